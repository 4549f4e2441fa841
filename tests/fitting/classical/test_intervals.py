import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import bathtub_pymc as bt
from bathtub_pymc.errors import quietly
from bathtub_pymc.results.classical import INTERVALS

AARSET, DEVICES = bt.load_dataset("aarset").discretize("ceil"), bt.load_dataset("devices")
ENDS = ["lower", "upper"]
Z = stats.norm.ppf(0.975)


@pytest.mark.parametrize(
    ("data", "errors", "profile"),
    [
        (AARSET, (0.009893, 0.02204), [(0.94862, 0.98967), (0.29045, 0.37688)]),
        (DEVICES, (0.00728, 0.024208), [(0.96306, 0.99781), (0.23788, 0.33320)]),
    ],
)
def test_errors_and_profile_intervals_computed_apart(data, errors, profile):
    fit = bt.fit_mle(data, bt.DTPBT)
    assert list(fit.summary()) == ["estimate", "sd", *ENDS]
    assert_allclose(fit.summary()["sd"], errors, atol=1e-6)
    assert_allclose(np.sqrt(np.diag(fit.covariance())), errors, atol=1e-6)
    assert_allclose(fit.summary(interval="profile")[ENDS], profile, atol=1e-5)


def test_wald_stays_in_range_unless_the_symmetric_one_is_asked_for():
    fit = bt.fit_mle(DEVICES, bt.DTPBT)
    q, sd, *ends = fit.summary().loc["q"]
    assert_allclose(stats.logistic.ppf(ends), np.log(q / (1 - q)) + np.array([-Z, Z]) * sd / q / (1 - q), rtol=1e-6)
    assert fit.summary(interval="wald-symmetric").loc["q", "upper"] == pytest.approx(q + Z * sd)
    assert q + Z * sd > 1 > fit.estimate(lambda d: d.params["q"]).loc[0, "upper"]
    assert bt.fit_mle(DEVICES, bt.DiscreteModifiedWeibull).summary().loc["c", "lower"] > 1


def test_every_interval_of_an_exponential_has_its_closed_form():
    n, total, fit = 18, DEVICES.time.sum(), bt.fit_mle(DEVICES, bt.Exponential)
    wald = n / total * np.exp(np.array([-Z, Z]) / np.sqrt(n))
    roots = [optimize.brentq(lambda r: n * (np.log(r) - r + 1) + Z**2 / 2, *ends) for ends in ((0.1, 1), (1, 9))]
    for interval, rates in (("wald", wald), ("profile", n / total * np.array(roots))):
        expected = {
            "hazard": rates,
            "survival": np.exp(-300 * rates)[::-1],
            "mean_residual_life": 1 / rates[::-1],
        }
        for method, ends in expected.items():
            assert_allclose(getattr(fit, method)(300, interval=interval)[ENDS].iloc[0], ends, rtol=1e-5)
        assert_allclose(fit.quantile(0.5, interval=interval)[ENDS].iloc[0], np.log(2) / rates[::-1], rtol=1e-5)
        assert_allclose(fit.estimate(lambda d: d.std(), interval=interval)[ENDS].iloc[0], 1 / rates[::-1], rtol=1e-5)
    # The density at the mean is highest at the estimate itself.
    peak = fit.density(total / n, interval="profile").iloc[0]
    assert peak["upper"] == pytest.approx(peak["estimate"], rel=1e-6)


def test_a_functions_profile_is_that_of_a_parameterisation_by_it():
    b10 = bt.from_cumulative_hazard("B10", lambda t, k, b: -np.log(0.9) * (t / b) ** k, k="positive", b="positive")
    ends = bt.fit_mle(DEVICES, bt.Weibull).quantile(0.1, interval="profile")[ENDS].iloc[0]
    best = bt.fit_mle(DEVICES, b10).loglik
    assert_allclose([best - bt.fit_mle(DEVICES, b10, fixed={"b": end}).loglik for end in ends], Z**2 / 2, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:lam2 is too close")
def test_profile_ends_of_four_parameters_are_where_the_likelihood_has_dropped():
    data = bt.load_dataset("aarset").discretize("floor")
    fit = bt.fit_mle(data, bt.DiscreteAdditiveWeibull)
    for name, ends in fit.summary(interval="profile").loc[["alpha", "beta"], ENDS].iterrows():
        drops = [fit.loglik - bt.fit_mle(data, fit.family, fixed={name: end}).loglik for end in ends]
        assert_allclose(drops, Z**2 / 2, rtol=1e-3)


def test_a_whole_numbered_quantile_has_whole_ends():
    discrete, continuous = bt.fit_mle(DEVICES, bt.DiscreteWeibull), bt.fit_mle(DEVICES.time + 0.5, bt.Weibull)
    ends = discrete.quantile(0.5, interval="profile")[ENDS].iloc[0]
    assert_array_equal(ends, np.floor(continuous.quantile(0.5, interval="profile")[ENDS].iloc[0]))
    wald = discrete.quantile(0.5)[ENDS].iloc[0]
    assert_array_equal(wald % 1, 0)
    assert_allclose(wald, ends, rtol=0.15)


def test_far_survival_stays_within_bounds():
    fit = bt.fit_mle(bt.Lifetimes([25, 41, 58, 75], [1, 1, 1, 0], count=[1, 1, 1, 1200]), bt.Weibull)
    for interval in ("wald", "profile"):
        table = fit.survival([0, 900, 1e6], interval=interval)
        assert table.loc[0].tolist() == [1, 0, 1, 1]
        assert ((table >= 0) & (table <= 1)).all(axis=None)
        assert table.loc[1e6, "upper"] > table.loc[1e6, "estimate"]


def test_the_bootstrap_matches_scipys():
    fit = bt.fit_mle(DEVICES, bt.Exponential, replicates=4000)
    for ours, theirs in (("percentile", "percentile"), ("pivotal", "basic")):
        expected = stats.bootstrap([DEVICES.time], np.mean, method=theirs, rng=1, n_resamples=40_000)
        row = fit.quantile(1 - np.exp(-1), interval=f"bootstrap-{ours}").iloc[0]
        # A 2.5% point of 4,000 draws has a standard error of 0.04 sds.
        assert_allclose(row[ENDS], expected.confidence_interval, atol=0.17 * expected.standard_error)
        assert row["sd"] == pytest.approx(expected.standard_error, rel=0.05)
    row = fit.summary(interval="bootstrap-normal").iloc[0]
    assert_allclose(row[ENDS], row["estimate"] + np.array([-Z, Z]) * row["sd"])


def test_a_seed_fixes_the_bootstrap_and_a_fit_pickles():
    one, same, other = (bt.fit_least_squares(DEVICES, bt.DTPBT, replicates=50, random_seed=s) for s in (1, 1, 2))
    assert one.summary().equals(pickle.loads(pickle.dumps(same)).summary())
    assert not one.summary().equals(other.summary())
    assert "bootstrap-percentile" in repr(one)
    assert "<table" in one._repr_html_()


def test_failed_resamples_are_counted():
    fit = bt.fit_quantiles([1, 2, 2, 2, 2, 3, 3, 4], bt.DTPBT, replicates=200)
    with pytest.warns(bt.FitWarning, match=r"fails on \d+ of 200 resamples"):
        fit.summary()


def test_the_likelihood_region():
    fit = bt.fit_mle(DEVICES, bt.DTPBT)
    outline = fit.likelihood_region(prob=0.9)
    heights = bt.DTPBT.freeze(**{name: outline[[name]].to_numpy() for name in outline}).logpmf(DEVICES.time).sum(axis=1)
    assert_allclose(fit.loglik - heights, stats.chi2(2).ppf(0.9) / 2, rtol=2e-3)
    assert_allclose(outline.iloc[0], outline.iloc[-1])

    fit = bt.fit_mle(AARSET, bt.DQHM)
    outline = fit.likelihood_region(prob=-np.expm1(-(Z**2) / 2), pair=["b", "a"])
    profile = fit.summary(interval="profile").loc[["b", "a"]]
    assert (
        0.02 * profile["sd"].to_numpy() > np.abs(outline.agg(["min", "max"]).T.to_numpy() - profile[ENDS].to_numpy()).T
    ).all()


def test_shape_and_turning_point_of_both_kinds_of_fit():
    data = [2, 6, 7, 8, 9, 9, 11, 13]
    bayesian, classical = bt.fit(data, bt.DTPBT, random_seed=1), bt.fit_mle(data, bt.DTPBT)
    for fit in (bayesian, classical):
        bathtub = (fit.draws_of(lambda d: d.params["beta"]) < 0.57522).mean()
        assert 0.02 < bathtub < 0.98
        assert fit.hazard_shape()[["bathtub", "increasing"]].tolist() == pytest.approx([bathtub, 1 - bathtub], abs=1e-3)
        assert fit.turning_point().loc["bathtub", "probability"] == fit.hazard_shape()["bathtub"]

    times = bt.load_dataset("aarset")
    for fit in (bt.fit(times, bt.Chen, random_seed=1), bt.fit_mle(times, bt.Chen)):
        expected = fit.estimate(
            lambda d: (1 / d.params["beta"] - 1) ** (1 / d.params["beta"]),
            interval="bootstrap-percentile" if fit.method == "mle" else None,
        )
        assert_allclose(fit.turning_point()[list(expected)[:4]], expected.iloc[:, :4], rtol=1e-6)

    with pytest.warns(bt.FitWarning, match="'constant' in this fit"):
        assert bt.fit(DEVICES, bt.Exponential, random_seed=1).turning_point()["estimate"].isna().all()


def test_an_interval_that_does_not_apply_is_refused():
    with pytest.raises(bt.DataError, match="needs a fit by likelihood"):
        bt.fit_quantiles(DEVICES, bt.DTPBT).summary(interval="wald")
    with pytest.raises(bt.DataError, match="unknown interval 'hdi'"):
        bt.fit_mle(DEVICES, bt.DTPBT).summary(interval="hdi")


def test_an_infinite_end_is_infinite():
    fit = bt.fit_mle([1, 3, 9, 30, 200, 15, 4], bt.LogLogistic, replicates=100)
    assert fit.mean_residual_life(0, interval="bootstrap-percentile")["upper"].item() == np.inf


@pytest.mark.parametrize("interval", INTERVALS)
def test_a_mean_that_may_be_infinite_has_a_finite_lower_end(interval):
    fit = bt.fit_mle([0.2, 2, 9, 12, 20, 41, 130, 450], bt.LogLogistic, replicates=200)
    estimate, sd, lower, upper = fit.estimate(lambda d: d.mean(), interval=interval).iloc[0]
    assert estimate == sd == upper == np.inf
    assert 10 < lower < 83  # the sample's own mean is 83


@pytest.mark.parametrize("interval", INTERVALS)
def test_a_group_without_failures_has_an_open_interval(interval):
    """At the lower end, the profile of an exponential has fallen by 5 log(1 + 320 / (208 exp(b)))."""
    data = bt.Lifetimes([12, 30, 41, 55, 70, *[80] * 4], [1] * 5 + [0] * 4, covariates={"group": [*"aaaaabbbb"]})
    with pytest.warns(bt.FitWarning, match="goes to infinity"):
        fit = bt.fit_mle(data, bt.Exponential, formula="group", replicates=50)
    with quietly():  # a resample can lose all of a group
        row = fit.summary(interval=interval).loc["group[T.b]"]
    assert row["lower"] == pytest.approx(np.log(320 / 208 / np.expm1(3.841459 / 10)), rel=1e-4)
    assert row["lower"] < row["estimate"] < row["upper"] == np.inf
