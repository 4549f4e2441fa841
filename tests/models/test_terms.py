"""Formulas that would run without end are refused, and ordinary ones are not."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bathtub_pymc as bt
from bathtub_pymc.models.terms import Terms

MANY = [f"v{i}" for i in range(40)]
REFUSED = {
    "I(x + I(9)**I(9)**I(9))": "power must involve a column",
    "I(x + abs(9)**-I(-9)**I(9)**9)": "power must involve a column",
    "I(x + C(9, levels=x)**C(9, levels=x)**9**9)": "cannot be a part",
    "I(((x is x) + 8)**((x is x) + 8)**((x is x) + 8)**((x is x) + 8))": "not allowed",
    "I(((2 < 1 < x) + 9)**((2 < 1 < x) + 99999999999))": "not allowed",
    "I((abs(x > 0, dtype='O') + 8)**99999999999)": "arithmetic on text",
    "I(huge**99999999999)": "arithmetic on text",
    "I(site * 99999999999)": "arithmetic on text",
    "I(x + I('a') * 99999999999)": "arithmetic on text",
    "I(x + I([1]) * 99999999999)": "not allowed",
    "I(poly(x, 1) * scale(x))": "cannot be a part",
    "maximum(poly(x, 1), scale(x))": "cannot be a part",
    "poly(x, 999999)": "degree must be",
    "poly(x, degree=999 * 999, raw=True)": "degree must be",
    "bs(x, 999999)": "df must be",
    "bs(x, None, None, 999999)": "degree must be",
    "bs(x, knots=x)": "takes one column",
    f"bs(x, knots={list(range(1000))})": "up to 50 knots",
    "C(x)": "over 500 coefficients",
    "C(2 * x)": "over 500 coefficients",
    "serial": "over 500 coefficients",
    "poly(x, 50):poly(v0, 50):poly(v1, 50)": "over 500 coefficients",
    f"C(v0, levels={list(range(400))}):C(v1, levels={list(range(400))})": "over 500 coefficients",
    ":".join(f"C({name} > 9)" for name in MANY): "over 500 coefficients",
    "*".join(MANY): "over 500 coefficients",
    f"({'+'.join(MANY)})**9": "too many interactions",
    "(x)**999999999999": "too many interactions",
    "(" * 3000 + "x" + ")" * 3000: "nested too deeply",
    "I(" * 150 + "x" + ")" * 150: "nested too deeply",
    "I(" + "-" * 9000 + "x)": "nested too deeply",
    "I(" + "x+" * 150 + "x)": "nested too deeply",
    "I(" + "x+" * 4000 + "x)": "nested too deeply",
    "I(" + "x**" * 3000 + "x)": "nested too deeply",
    "x+" * 1_000_000 + "x": "characters",
}

# A formula that got through would meet the cap on memory or on processor time, and end this program.
UNDER_A_CAP = """
import json, resource, sys
from unittest import mock
import numpy as np, pandas as pd, psutil
import bathtub_pymc as bt

def answer(call, *arguments, **options):
    try:
        return repr(call(*arguments, **options))
    except bt.DataError as error:
        return str(error)[-300:]

n, path = 30_000, sys.argv[1]
table = pd.DataFrame({"x": np.arange(n) / n, "site": "a", "serial": [f"s{i}" for i in range(n)], "huge": 10**30})
table = table.assign(**{f"v{i}": np.arange(n) % 2 for i in range(40)})
data = bt.Lifetimes(np.arange(n) + 1.0, covariates=table)
formulas, dumps = json.load(sys.stdin), json.dumps
fit = bt.fit_mle(bt.Lifetimes([1, 2, 4], covariates={"x": [1, 3, 2]}), bt.Exponential, formula="I(x + 0)")
with mock.patch("json.dumps", lambda *given, **options: dumps(*given, **options).replace("I(x + 0)", formulas[0])):
    fit.save(path)

resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
print(json.dumps([answer(bt.load_fit, path), *(answer(bt.fit_mle, data, "Exponential", formula=f) for f in formulas)]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_a_formula_without_end_is_refused_whether_typed_or_saved(tmp_path):
    command = [sys.executable, "-c", UNDER_A_CAP, tmp_path / "fit.nc"]
    run = subprocess.run(command, input=json.dumps(list(REFUSED)), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    saved, *typed = json.loads(run.stdout)
    assert "power must involve a column" in saved
    assert {f[:70]: said for (f, why), said in zip(REFUSED.items(), typed, strict=True) if why not in said} == {}


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("poly(x, 3) + bs(x, df=5)", 8),
        ("scale(poly(x, degree=2)) + bs(x, knots=[1/3, 0.5], degree=1)", 5),
        ("I(2**x) + I(-x**-2 * (site == 'a')) + np.log(maximum(x, 0.3))", 3),
        ("C(site + site) + C(x > 0.5, levels=[True, False])", 2),
        ("*".join(f"C({name})" for name in MANY[:6]), 2**6 - 1),
        (f"({'+'.join(MANY[:10])})**3", 10 + 45 + 120),
        ("x/site + v0 %in% site", 5),
    ],
)
def test_an_ordinary_formula_has_all_its_columns(formula, columns):
    table = pd.DataFrame({"x": np.linspace(0.1, 1, 20), "site": ["a", "b"] * 10} | dict.fromkeys(MANY, (0, 1) * 10))
    assert Terms(formula).matrix(table).shape == (20, 1 + columns)


@pytest.mark.parametrize("formula", ["Intercept", "`Intercept`", "I(Intercept)"])
def test_a_covariate_named_intercept_is_used(formula):
    data = bt.Lifetimes([90, 61, 48, 25, 19, 8], covariates={"Intercept": [1, 2, 3, 4, 5, 6]})
    fit = bt.fit_mle(data, bt.Weibull, formula=formula)
    assert fit.free == ["k", "scale", formula.strip("`")]
    assert fit.loglik == pytest.approx(-17.766094, abs=1e-6)
    early, late = (fit.survival(30, at={"Intercept": x})["estimate"].item() for x in (1, 6))
    assert early > 0.9 > 0.1 > late


def test_a_category_named_intercept_keeps_its_name():
    table = pd.DataFrame({"kind": ["Intercept", "Slope"]})
    assert Terms("I(kind == 'Intercept')").matrix(table).iloc[:, 1].tolist() == [1, 0]
