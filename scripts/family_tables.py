"""Write the tables of docs/families.md from the registry. Each formula is printed from the family's own graph."""

import re
from collections.abc import Callable, Sequence
from inspect import signature
from pathlib import Path
from typing import Any

import pytensor.tensor as pt
from pytensor.graph.basic import Constant

import bathtub_pymc as bt
from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.hazard_family import HazardFamily
from bathtub_pymc.distributions.parameters import Above, Parameter, Probability, Real, Whole

PAGE = Path(__file__).parents[1] / "docs" / "families.md"

# The code of these is arranged to keep its digits in the tails, and would not read as the formula of the paper.
# tests/docs/test_families_page.py holds each formula on the page to the family's values.
READABLE: dict[str, Callable[..., Tensor]] = {
    "TN": lambda t, alpha, beta: _tn(beta * t**alpha, beta),
    "SarhanN": lambda t, beta: _tn(beta * t, beta),
    "ExponentiatedWeibull": lambda t, k, scale, power: -pt.log(1 - (1 - pt.exp(-((t / scale) ** k))) ** power),
    "LogNormal": lambda t, mu, sigma: -pt.log(pt.erfc((pt.log(t) - mu) / (sigma * pt.sqrt(2.0))) / 2),
    "JiangCompetingRisk": lambda t, p, lam, power: -t * pt.log(1 - p) - pt.log(1 - pt.gammaincc(t, lam) ** power),
    "QuadraticHazardRate": lambda x, a, b, c: a * x**2 + b * x + c,
    "ExpQuadraticHazard": lambda x, a, b, c: 1 - pt.exp(-(a * x**2 + b * x + c)),
    "DiscretePower": lambda x, alpha, upper: x**alpha,
}
_HEADINGS = {"continuous": "$H(t)$", "discrete": "$H(t)$", "hazard": "$h(x)$", "mass": "Mass, up to a factor"}
_GREEK = {name: name for name in ("alpha", "beta", "gamma", "delta", "theta", "mu", "sigma")} | {"lam": "lambda"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a formula binds


def kind_of(family: Any) -> str:
    """The table that a family is in."""
    if family is bt.DiscretePower:
        return "mass"
    return "hazard" if issubclass(family, HazardFamily) else "discrete" if family.discrete else "continuous"


def formula_of(family: Any) -> Callable[..., Tensor]:
    return READABLE.get(family.__name__) or getattr(family, "hazard", family.cumulative_hazard)


def latex(graph: Tensor) -> str:
    return _printed(graph)[0]


def page() -> str:
    """The page with the tables between its markers made afresh."""
    return re.sub(
        r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}\n{_table(found[2])}\n\n{found[3]}",
        PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


def _tn(u: Tensor, beta: Tensor) -> Tensor:
    return u + pt.log((1 + beta) / (beta + (1 + u) * pt.exp(-u)))


def _table(kind: str) -> str:
    rows = [["Family", "Start", "Parameters", _HEADINGS[kind]], ["---"] * 4]
    for name, family in bt.families().items():
        if kind_of(family) == kind:
            formula = formula_of(family)
            graph = formula(*map(pt.dscalar, signature(formula).parameters))
            parameters = ", ".join(map(_with_range, family.parameters))
            rows.append([f"`{name}`", str(family.start), parameters, f"${latex(graph)}$"])
    return "\n".join(f"| {' | '.join([row[0], *row[1 + (kind == 'continuous') :]])} |" for row in rows)


def _with_range(parameter: Parameter) -> str:
    if isinstance(parameter, Above):
        return f"{parameter.name} > {parameter.description.replace('sqrt', '√')}"
    ranges: dict[type, str] = {Probability: " < 1", Real: " (real)", Whole: " (whole)"}
    return parameter.name + ranges.get(type(parameter), "")


def _symbol(name: str) -> str:
    stem, digits = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    text = f"\\{_GREEK[stem]}" if stem in _GREEK else stem if len(stem) == 1 else f"\\mathrm{{{stem}}}"
    return f"{text}_{digits}" if digits else text


def _bracketed(graph: Tensor, least: int) -> str:
    text, binding = _printed(graph)
    return text if binding >= least else f"({text})"


def _printed(graph: Tensor) -> tuple[str, int]:
    if isinstance(graph, Constant):
        return f"{float(graph.data):g}", _ATOM
    if graph.owner is None:
        return _symbol(graph.name), _ATOM
    inputs = graph.owner.inputs
    first, last = inputs[0], inputs[-1]
    match type(getattr(graph.owner.op, "scalar_op", graph.owner.op)).__name__:
        case "Add":
            return " + ".join(map(latex, inputs)), _SUM
        case "Sub":
            return f"{latex(first)} - {_bracketed(last, _PRODUCT)}", _SUM
        case "Neg":
            return f"-{_bracketed(first, _PRODUCT)}", _PRODUCT
        case "Mul":
            return _product(inputs), _PRODUCT
        case "TrueDiv":
            return f"{_bracketed(first, _PRODUCT)} / {_bracketed(last, _POWER)}", _PRODUCT
        case "Pow":
            return f"{_bracketed(first, _ATOM)}^{{{latex(last)}}}", _POWER
        case "Sqrt":
            return f"\\sqrt{{{latex(first)}}}", _ATOM
        case "Exp":
            return f"\\exp({latex(first)})", _POWER
        case "Expm1":
            return latex(pt.exp(first) - 1), _SUM
        case "Log":
            return f"\\log({latex(first)})", _POWER
        case "Log1p":
            return _printed(pt.log(1 + first))
        case "Log1mexp":
            return _printed(pt.log(1 - pt.exp(first)))
        case "Erfc":
            return f"\\mathrm{{erfc}}({latex(first)})", _POWER
        case "GammaIncC":
            return f"Q({latex(first)}, {latex(last)})", _ATOM
        case other:
            raise ValueError(f"{other} cannot be printed. Add the family's formula to READABLE in {__file__}.")


def _product(factors: Sequence[Tensor]) -> str:
    """a / b c would be read as a / (b c), and a -b as a difference."""
    texts = [_bracketed(factor, _PRODUCT) for factor in factors]
    gap = "\\ " if texts[0].startswith("\\mathrm") else " "  # a word would run into the next letter
    return gap.join(
        f"({text})" if re.search(r"/[^)}]*$", text) or (index and text[0] == "-") else text
        for index, text in enumerate(texts)
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
