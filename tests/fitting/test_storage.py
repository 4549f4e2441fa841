import json
import os
import subprocess
import sys
from pathlib import Path

import arviz as az
import h5netcdf
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bathtub_pymc as bt

DEVICES = bt.load_dataset("devices")
KEPT = Path(__file__).parent / "saved"
THEN = json.loads((KEPT / "format-1.json").read_text())  # what the release that saved each fit answered
COVARIATES = pd.DataFrame(
    {
        "load (kN)": np.linspace(1, 3, 18),
        "site": pd.Categorical(["b", "a", "<ü>"] * 6, ["b", "<ü>", "a"]),
        "note": ["x", None] * 9,
        "seen": pd.date_range("2025-01-01", periods=18),
        "spare": [True, False] * 9,
    }
)
RICH = bt.Lifetimes(
    DEVICES.time, DEVICES.time < 400, count=2, entry=1, cause=["wear", "shock", None] * 6, covariates=COVARIATES
)
SYSTEM = bt.series(wear=bt.Weibull, shock=bt.Exponential)
PRIORS = {"q": pm.Uniform.dist(0.9, 1), "beta": pm.Truncated.dist(pm.LogNormal.dist(-1, 0.5), upper=0.6)}
FITS = {
    "grid": lambda: bt.fit(DEVICES, bt.DTPBT, "moment-matched", "grid", 50),
    "chains": lambda: bt.fit(DEVICES, bt.DTPBT, PRIORS, "ind", 100, random_seed=1),
    "groups": lambda: bt.fit(
        RICH,
        bt.Weibull,
        method="sir",
        draws=50,
        formula="log(`load (kN)`)",
        groups="site",
        fixed={"k": 1},
        random_seed=1,
    ),
    "causes": lambda: bt.fit_mle(RICH, SYSTEM, formula="site + scale(`load (kN)`)", effect="hazard"),
    "least squares": lambda: bt.fit_least_squares(DEVICES, bt.discretize(bt.Chen, 1), replicates=30, random_seed=5),
    "quantiles": lambda: bt.fit_quantiles(DEVICES, bt.DTPBT, [0.2, 0.7], replicates=30),
}

NEWER = {
    "a formula for each": lambda: bt.fit_mle(RICH, bt.Weibull, formula={"k": "site", "scale": "`load (kN)`"}),
    "pooled": lambda: bt.fit(RICH, bt.Weibull, method="sir", draws=50, groups={"k": "site"}, random_seed=1),
    "a cutoff": lambda: bt.fit_mle(
        bt.Lifetimes(DEVICES.time, cutoff=500), bt.limited(bt.Exponential), fixed={"share": 0.5}
    ),
    "glfp": lambda: bt.fit(DEVICES, bt.GLFP, {"wear_b20": (200, 400)}, "sir", 50, random_seed=1),
    "a b-life": lambda: bt.fit(DEVICES, bt.AdditiveWeibull, {"b10": (5, 50)}, "sir", 50, random_seed=1),
    "an update": lambda: bt.fit([5, 70, 900], bt.DTPBT, FITS["grid"](), "sir", 50, random_seed=1),
    "a prior": lambda: bt.prior_check(bt.Weibull, {"b10": (8, 20)}, draws=50, random_seed=1),
    "own draws": lambda: bt.from_draws(bt.Weibull, {"k": 2, "scale": np.arange(50, 90)}, DEVICES),
    "an average": lambda: bt.average([FITS["grid"](), FITS["quantiles"]()], [1, 2]),
}

pytestmark = pytest.mark.filterwarnings("ignore::bathtub_pymc.FitWarning")


@pytest.mark.parametrize("name", FITS | NEWER)
def test_a_fit_comes_back_whole_also_from_a_second_save(name, tmp_path):
    fit, path = (FITS | NEWER)[name](), tmp_path / "fit.nc"
    fit.save(path)
    bt.load_fit(path).save(path)
    loaded = bt.load_fit(path)
    assert repr(loaded) == repr(fit)
    assert loaded.family is fit.family
    at = {"site": "a", "load (kN)": 2} if name != "a prior" and fit.data.covariates is not None else None
    assert_frame_equal(loaded.survival([10, 100], at=at), fit.survival([10, 100], at=at), check_exact=True)
    if at:
        assert_frame_equal(loaded.data.covariates.fillna({"note": ""}), COVARIATES.fillna({"note": ""}))
        assert pd.Series(loaded.data.cause).equals(pd.Series(RICH.cause))
    with az.from_netcdf(path) as opened:
        assert opened.attrs["bathtub_format"] == (2 if name in NEWER else 1)
        assert "observed_data" in opened or name in ("a prior", "an average")
        if isinstance(fit, bt.BayesianFit):
            assert opened.posterior.equals(fit.idata.posterior)
            assert loaded.idata.sample_stats.equals(fit.idata.sample_stats)
    assert [file.name for file in tmp_path.iterdir()] == ["fit.nc"]


def test_a_new_process_loads_it(tmp_path):
    fit = FITS["chains"]()
    fit.save(tmp_path / "fit.nc")
    script = "import bathtub_pymc as bt; print(bt.load_fit('fit.nc'))"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == repr(fit)


def test_files_of_format_1_open():
    """The figures are the independent ones of the devices data, and survreg's for the stress test."""
    posterior = bt.load_fit(KEPT / "format-1-posterior.nc")
    table = posterior.summary()
    assert (np.abs(table["estimate"] - np.array([0.986477, 0.283947])) < 4 * table["mcse"]).all()
    assert bt.load_fit(KEPT / "format-1-weak-prior.nc").summary().index[-1] == "maker[c]"
    estimate = bt.load_fit(KEPT / "format-1-estimate.nc")
    assert estimate.loglik == pytest.approx(-607.776892, abs=1e-5)


@pytest.mark.parametrize("name", THEN)
def test_a_fit_of_format_1_answers_as_it_did_also_after_another_save(name, tmp_path):
    then, path = THEN[name], tmp_path / "again.nc"
    bt.load_fit(KEPT / f"format-1-{name}.nc").save(path)
    fit = bt.load_fit(path)
    assert fit.summary()["estimate"].to_dict() == pytest.approx(then["summary"], rel=1e-8)
    assert_allclose(fit.survival(200, at=then["at"]).iloc[0, :4], then["survival"], rtol=1e-5)
    with h5netcdf.File(path) as file:
        assert file.attrs["bathtub_format"] == (2 if name.startswith("discretized") else 1)


@pytest.mark.parametrize(("name", "then"), json.loads((KEPT / "format-2.json").read_text()).items())
def test_a_fit_of_format_2_answers_as_it_did(name, then):
    fit = bt.load_fit(KEPT / f"format-2-{name}.nc")
    assert str(fit.data) == then["data"]
    assert_allclose(fit.survival(100, at=then["at"]).iloc[0, :4], then["survival"], rtol=1e-5)


def test_what_is_code_is_passed_in_again(tmp_path):
    def make(power):
        return bt.from_cumulative_hazard("Mine", lambda t, a: (t / a) ** power, a="positive")

    prior = {"a": pm.Wald.dist(200.0, 300.0)}
    fit, path = bt.fit(DEVICES, make(2), prior, "sir", 100, random_seed=1), tmp_path / "fit.nc"
    fit.save(path)
    for options, message in (
        ({}, "family=..."),
        ({"family": make(2)}, 'prior={"a"'),
        ({"family": make(3), "prior": prior}, "does not come out again"),
        ({"family": bt.Weibull}, "not the family that was saved"),
    ):
        with pytest.raises(bt.DataError, match=message):
            bt.load_fit(path, **options)
    assert_allclose(bt.load_fit(path, family=make(2), prior=prior).summary(), fit.summary())


def test_damaged_newer_and_foreign_files(tmp_path):
    path = tmp_path / "fit.nc"
    bt.fit_mle(DEVICES, bt.Weibull).save(path)
    whole = path.read_bytes()
    last = np.float64(420).tobytes()
    for content in (b"", b"time\n5\n", whole[: len(whole) // 2], whole.replace(last, np.float64(421).tobytes())):
        path.write_bytes(content)
        with pytest.raises(bt.DataError, match="damaged, or is not a fit"):
            bt.load_fit(path)
    path.write_bytes(whole)
    with h5netcdf.File(path, "a") as file:
        file.attrs["bathtub_format"] = 3
    with pytest.raises(bt.DataError, match=r"format 3.*Upgrade"):
        bt.load_fit(path)
    with pytest.raises(bt.DataError, match="cannot read"):
        bt.load_fit(tmp_path / "absent.nc")


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.nc"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(bt.DataError, match="No space left"):
        bt.fit_mle(DEVICES, bt.Weibull).save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
