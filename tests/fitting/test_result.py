"""A fit's tables, against a conjugate posterior.

With k fixed at 1 and an inverse-gamma prior on the scale, the scale's posterior is inverse-gamma too.
"""

import dataclasses
import pickle

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import optimize, special, stats

import bathtub_pymc as bt

DATA = bt.Lifetimes([2, 5, 9, 14, 20], event=[1, 1, 1, 1, 0], count=[1, 2, 1, 1, 3])
PRIOR = {"scale": pm.InverseGamma.dist(np.float64(3), np.float64(20))}
SHAPE, TOTAL = 3 + 5, 20 + 95
SCALE = stats.invgamma(SHAPE, scale=TOTAL)


@pytest.fixture(scope="module", params=["grid", "ar"])
def fit(request):
    return bt.fit(DATA, bt.Weibull, PRIOR, request.param, 10_000, random_seed=1, fixed={"k": 1})


def assert_row(fit, table, mean, transform, prob=0.95):
    ends = np.sort(transform(SCALE.interval(prob)))
    expected = [mean, *ends, transform(SCALE.median())]
    found = table[["estimate", "lower", "upper", "median"]].iloc[-1]
    assert_allclose(found, expected, rtol=1e-6 if fit.method == "grid" else 0.03)


def test_summary(fit):
    table = fit.summary(prob=0.8)
    assert list(table.columns) == ["estimate", "sd", "lower", "upper", "median", "mcse", "ess", "r_hat"]
    assert list(table.index) == ["scale"]
    assert_row(fit, table, SCALE.mean(), np.asarray, 0.8)
    assert table["sd"].item() == pytest.approx(SCALE.std(), rel=1e-5 if fit.method == "grid" else 0.05)


def test_hdi(fit):
    below = optimize.brentq(lambda p: SCALE.pdf(SCALE.ppf(p)) - SCALE.pdf(SCALE.ppf(p + 0.9)), 1e-6, 0.09)
    found = fit.summary(prob=0.9, interval="hdi")[["lower", "upper"]].iloc[0]
    assert_allclose(found, SCALE.ppf([below, below + 0.9]), rtol=1e-4 if fit.method == "grid" else 0.03)


def test_predictions(fit):
    assert list(fit.survival([3, 10]).index) == [3, 10]
    assert_row(fit, fit.survival([3, 10]), (1 + 10 / TOTAL) ** -SHAPE, lambda s: np.exp(-10 / np.array(s)))
    assert_row(fit, fit.hazard(4), SHAPE / TOTAL, lambda s: 1 / np.array(s))
    assert_row(fit, fit.quantile(0.1), -np.log(0.9) * SCALE.mean(), lambda s: -np.log(0.9) * np.array(s))
    expected = stats.lomax(SHAPE, scale=TOTAL).pdf(4)
    assert abs(fit.density(4)["estimate"].item() - expected) < 4 * fit.density(4)["mcse"].item() + 1e-9


def test_evidence(fit):
    expected = 3 * np.log(20) - special.gammaln(3) + special.gammaln(SHAPE) - SHAPE * np.log(TOTAL)
    assert abs(fit.log_evidence - expected) < 4 * fit.diagnostics["log_evidence_mcse"] + 1e-7


@pytest.mark.parametrize(
    "function",
    [
        lambda d: d.sf(30) / d.sf(20),
        lambda d: [d.sf(1), d.sf(10)],
        lambda d: d.sf([1, 10]),
        lambda d: d.sf([10, 1])[0],
        lambda d: np.prod(d.sf([4, 6])),
        lambda d: float(d.sf(10)) if d.sf(10) > 0 else 0,
        lambda d: d.sf(10) / np.max(d.sf(10)) * d.sf(10),
    ],
)
def test_estimate_takes_any_function_of_one_distribution(function):
    fit = bt.fit(DATA, bt.Weibull, PRIOR, "grid", 100, random_seed=1, fixed={"k": 1})
    assert_row(fit, fit.estimate(function), (1 + 10 / TOTAL) ** -SHAPE, lambda s: np.exp(-10 / np.array(s)))


def test_estimate_of_an_event_is_its_probability(fit):
    row = fit.estimate(lambda d: d.params["scale"] > 15).iloc[0]
    assert row["estimate"] == pytest.approx(SCALE.sf(15), abs=0.01)
    assert (row["lower"], row["upper"]) == (0, 1)


def test_undefined_and_tail_driven_estimates_warn(fit):
    with pytest.warns(bt.FitWarning, match="undefined"):
        fit.estimate(lambda d: np.log(d.params["scale"] - 15))
    with pytest.warns(bt.FitWarning, match="far tail dominates"):
        fit.estimate(lambda d: d.params["scale"] ** 12)


def test_it_reads_in_a_terminal_and_a_notebook(fit):
    for shown in (repr(fit), fit._repr_html_()):
        assert "Weibull fit to 8 units: 5 failures, 3 survivors" in shown
        assert "k fixed at 1; scale InverseGamma(3, 20)" in shown
        assert f"{fit.summary()['estimate'].item():.2f}" in shown
    assert "<table" in fit._repr_html_()


def test_it_is_immutable_and_pickles(fit):
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.data = None
    assert fit.model.free_RVs
    copy = pickle.loads(pickle.dumps(fit))
    assert_frame_equal(copy.survival(5), fit.survival(5))
    assert_array_equal(copy.idata.log_likelihood["time"], fit.idata.log_likelihood["time"])


def test_idata_and_model_describe_the_same_units(fit):
    posterior = fit.idata.isel(draw=slice(5), missing_dims="ignore")
    options = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}, "extend_inferencedata": False}
    recomputed = pm.compute_log_likelihood(posterior, model=fit.model, **options)
    assert_allclose(posterior.log_likelihood["time"], recomputed["time"])
    assert_array_equal(fit.idata.observed_data["time"], [2, 5, 5, 9, 14, 20, 20, 20])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.summary(prob=95), "prob is 95"),
        (lambda fit: fit.summary(interval="wald"), "unknown interval 'wald'"),
        (lambda fit: fit.survival([1, -1]), "t is -1"),
        (lambda fit: fit.survival([]), "t is empty"),
        (lambda fit: fit.hazard(np.nan), "t is nan"),
        (lambda fit: fit.density(2.5), "only at whole numbers"),
        (lambda fit: fit.quantile(10), "p is 10.0, but it must be from 0 to 1"),
        (lambda fit: fit.estimate(lambda d: "text"), "must give a number"),
    ],
)
def test_bad_questions_are_named(call, message):
    with pytest.raises(bt.DataError, match=message):
        call(bt.fit(DATA, bt.DTPBT, random_seed=1))


def test_a_life_in_hours_is_printed_without_an_exponent():
    # The scale of an exponential life is the mean, and its sd the mean over the root of the failures.
    row = repr(bt.fit_mle([10_000, 20_000, 40_000, 50_000], bt.Weibull, fixed={"k": 1})).splitlines()[-1]
    assert row.split()[:3] == ["scale", "30000", "15000"]
