"""Point estimates, against maxima that differential evolution found apart from this package."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bathtub_pymc as bt
from tests.distributions.cases import CASES, FAMILIES, known

AARSET, DEVICES = bt.load_dataset("aarset"), bt.load_dataset("devices")


def quietly(method, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=bt.FitWarning):
        return method(*arguments, **options)


@pytest.mark.parametrize(
    ("family", "dataset", "loglik", "params"),
    [
        ("DTPBT", "devices", -109.6079, (0.989888, 0.288682)),
        ("DTPBT", "aarset:ceil", -229.8728, (0.975804, 0.335178)),
        ("Chen", "aarset", -233.1681, (0.344351, 0.0204782)),
        ("TN", "aarset", -239.8382, (0.892399, 0.0257345)),
        ("TN", "recidivism", -382.9042, (1.25508, 0.000844183)),
        ("TN", "repairs", -104.5271, (0.838856, 0.31033)),
        ("DiscreteLogLogistic", "leukaemia", -336.669, (8.04071e-06, 2.16468)),
        ("DiscreteWeibull", "aarset:floor", -241.6101, (0.98054, 1.02339)),
        ("DiscreteModifiedWeibull", "aarset:floor", -229.0995, (0.940232, 0.34482, 1.02414)),
        ("DiscreteReducedModifiedWeibull", "aarset:floor", -210.7883, (0.885761, 2.20264e-35, 2.54394)),
        ("DiscreteModifiedWeibullExtension", "aarset:floor", -233.0546, (0.991841, 0.620081, 15.6673)),
        ("DiscreteAdditiveWeibull", "aarset:floor", -207.7816, (0.0451168, 0.750508, 1.0451e-167, 86.4529)),
        ("DQHM", "aarset:floor", -222.9596, (0.0380638, -0.00200704, 3.05174e-05)),
        ("DiscreteWeibull", "devices", -110.4657, (0.997557, 1.15712)),
        ("DiscreteModifiedWeibull", "devices", -109.0158, (0.986033, 0.65894, 1.00358)),
        ("DiscreteReducedModifiedWeibull", "devices", -108.9291, (0.969162, 0.191667, 1.0078)),
        ("DiscreteModifiedWeibullExtension", "devices", -109.1805, (0.997456, 0.765155, 139.441)),
        ("DQHM", "devices", -108.2127, (0.00695073, -5.85685e-05, 2.42179e-07)),
    ],
)
def test_the_global_maximum_is_reached(family, dataset, loglik, params):
    name, _, rounding = dataset.partition(":")
    data = bt.load_dataset(name)
    fit = bt.fit_mle(data.discretize(rounding) if rounding else data, family)
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    table = fit.summary()
    assert (np.abs(table["estimate"] - np.array(params)) < 1e-3 * table["sd"] + 5e-6 * np.abs(params)).all()


def test_progressive_censoring_matches_survreg():
    data = bt.Lifetimes.from_progressive([0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35], [0, 0, 3, 0, 3, 0, 0, 5])
    fit = bt.fit_mle(data, bt.Weibull)
    k, scale = fit.summary()["estimate"]
    assert_allclose([k, np.log(scale), fit.loglik], [0.974323, 2.221963, -25.650320], atol=2e-6)


@pytest.mark.parametrize(
    "family", [f for f in FAMILIES.values() if not f.discrete and f not in (bt.Chen, bt.TN, bt.SarhanN)]
)
def test_the_maximum_does_not_depend_on_the_unit(family):
    original, *others = (
        quietly(bt.fit_mle, AARSET.time * unit, family).loglik + 50 * np.log(unit) for unit in (1, 1e-6, 1e7)
    )
    assert_allclose(others, original, atol=1e-3)


@pytest.mark.parametrize("unit", [1e-7, 1e7])
def test_a_family_without_a_scale_at_extreme_times(unit):
    times = DEVICES.time * unit

    def profile(beta):
        lam = len(times) / np.expm1(times**beta).sum()
        return -(np.log(lam * beta) + (beta - 1) * np.log(times) + times**beta - 1).sum()

    best = optimize.minimize_scalar(profile, bounds=(0.01, 3 if unit < 1 else 0.25), method="bounded")
    assert bt.fit_mle(times, bt.Chen).loglik == pytest.approx(-best.fun, abs=1e-5)


def test_discrete_times_near_a_billion_approach_the_continuous_fit():
    times = DEVICES.time * 2_000_000
    pairs = [
        (bt.DQHM, bt.QuadraticHazard),
        (bt.QuadraticHazardRate, bt.QuadraticHazard),
        (bt.DiscreteWeibull, bt.Weibull),
    ]
    for discrete, continuous in pairs:
        assert bt.fit_mle(times, discrete).loglik == pytest.approx(bt.fit_mle(times, continuous).loglik, abs=1e-4)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_method_gives_back_the_distribution_of_a_large_sample(family):
    truth = family.freeze(**CASES[family.__name__].typical)
    times = truth.ppf((np.arange(400) + 0.5) / 400)
    data, at = bt.Lifetimes(times), truth.ppf([0.2, 0.5, 0.8])
    fixed = known(family, data)
    fit = quietly(bt.fit_mle, data, family, fixed=fixed)
    log_density = truth.logpmf if family.discrete else truth.logpdf
    assert fit.loglik >= log_density(times).sum() - 1e-6
    assert_allclose(fit.distribution.sf(at), truth.sf(at), atol=0.01)
    # A discrete family's mass blurs the plotting positions and the quantiles.
    blur = 0.02 + (truth.pmf(at).max() if family.discrete else 0)
    assert_allclose(
        quietly(bt.fit_least_squares, data, family, fixed=fixed).distribution.sf(at), truth.sf(at), atol=blur
    )


def test_an_unbounded_likelihood_is_named():
    with pytest.warns(bt.FitWarning, match="unbounded as .*beta goes to infinity"):
        fit = bt.fit_mle(AARSET, bt.AdditiveWeibull)
    assert fit.status == "unbounded"
    assert fit.summary().loc["beta", "estimate"] < 100
    assert bt.fit_mle(bt.Lifetimes([*AARSET.time, 87], np.arange(51) < 50), bt.AdditiveWeibull).status == "converged"


def test_a_maximum_on_the_boundary_is_named():
    with pytest.warns(bt.FitWarning, match="boundary.*beta goes to infinity"):
        fit = bt.fit_mle(DEVICES, bt.DiscreteAdditiveWeibull)
    assert (fit.status, fit.loglik > -107.736) == ("boundary", True)
    assert np.isnan(fit.summary().loc["beta", "sd"])

    with pytest.warns(bt.FitWarning, match="boundary.*b goes to infinity"):
        fit = bt.fit_mle(DEVICES, bt.Waring)
    geometric = bt.fit_mle(DEVICES, bt.DiscreteWeibull, fixed={"beta": 1})
    assert fit.loglik == pytest.approx(stats.geom(1 / (1 + DEVICES.time.mean()), loc=-1).logpmf(DEVICES.time).sum())
    assert_allclose(fit.survival(100), geometric.survival(100), rtol=1e-3)
    assert fit.summary(interval="profile")["upper"].tolist() == [np.inf, np.inf]


def test_a_flat_direction_is_named():
    with pytest.warns(bt.FitWarning, match="flat along a_rate and b_rate"):
        fit = bt.fit_mle(DEVICES, bt.series(a=bt.Exponential, b=bt.Exponential))
    assert fit.status == "flat"
    assert fit.summary()["sd"].isna().all()
    assert_allclose(fit.hazard(5), bt.fit_mle(DEVICES, bt.Exponential).hazard(5), rtol=1e-3)


def test_no_finite_maximum_is_an_error():
    survivors = [4200, 6500, 8800]
    with pytest.raises(bt.FitError, match="no finite maximum"):
        bt.fit_mle(bt.Lifetimes([9100, *survivors], [1, 0, 0, 0]), bt.Weibull)
    assert bt.fit_mle(bt.Lifetimes([5000, *survivors], [1, 0, 0, 0]), bt.Weibull).status == "converged"
    for data in ([7] * 5, bt.Lifetimes([7], count=[5])):
        for family in (bt.Weibull, bt.DTPBT):
            with pytest.raises(bt.FitError, match="same moment"):
                bt.fit_mle(data, family)
    with pytest.raises(bt.DataError, match="no failures"):
        bt.fit_mle(bt.Lifetimes([3, 4], 0), bt.Exponential)


def test_criteria_count_units_and_free_parameters():
    counted = bt.fit_mle(bt.Lifetimes([3, 11, 12, 30], count=[1, 8, 6, 9]), bt.Weibull, fixed={"k": 1})
    loglik = -24 * (1 + np.log((3 + 88 + 72 + 270) / 24))
    assert_allclose(
        [counted.loglik, counted.aic, counted.aicc, counted.bic],
        [loglik, 2 - 2 * loglik, 2 - 2 * loglik + 4 / 22, np.log(24) - 2 * loglik],
    )
    assert list(counted.summary().index) == counted.free == ["scale"]


def estimates(fit):
    return list(fit.distribution.params.values())


def test_sarhans_quartile_and_least_squares_estimates():
    ceiled = AARSET.discretize("ceil")
    assert_allclose(estimates(bt.fit_quantiles(ceiled, bt.DTPBT)), [0.957005, 0.283156], atol=1e-6)
    assert_allclose(estimates(bt.fit_quantiles(DEVICES, bt.DTPBT)), [0.976891, 0.248373], atol=1e-6)
    assert_allclose(estimates(bt.fit_least_squares(ceiled, bt.DTPBT)), [0.97205, 0.31574], atol=1e-5)
    assert_allclose(estimates(bt.fit_least_squares(DEVICES, bt.DTPBT)), [0.98575, 0.27175], atol=1e-5)


def test_the_two_stage_fit_of_nair():
    start = bt.fit_least_squares(DEVICES, bt.DQHM, "cumulative_hazard")
    assert_allclose(estimates(start), [5.32272e-3, -3.03786e-5, 1.37231e-7], rtol=2e-5)
    fit = bt.fit_two_stage(DEVICES)
    assert (fit.method, round(fit.loglik, 3)) == ("two-stage", -108.213)


def test_least_squares_on_the_hazard_is_a_regression():
    times, x = bt.load_dataset("aarset").discretize("floor").time, np.arange(86)
    observed = np.array([(times == at).sum() / (times >= at).sum() for at in x])
    expected = np.linalg.lstsq(np.column_stack([x, 1 / (1 + x)]), observed)[0]
    fit = bt.fit_least_squares(times, bt.LinearWaring, "hazard", fixed={"beta": 1})
    assert_allclose(estimates(fit)[::2], expected, rtol=1e-4)
    rate = bt.fit_least_squares(DEVICES, bt.Exponential, "hazard").distribution.params["rate"]
    assert rate == pytest.approx(bt.empirical_hazard(DEVICES)["estimate"].mean(), rel=1e-5)


def test_fixed_parameters_hold_in_every_method():
    for method in (bt.fit_mle, bt.fit_least_squares, bt.fit_quantiles, bt.fit_two_stage):
        held, simpler = method(DEVICES, bt.Weibull, fixed={"k": 1}), method(DEVICES, bt.Exponential)
        assert_allclose(held.distribution.sf(100), simpler.distribution.sf(100), rtol=1e-5)
    assert bt.fit_quantiles(DEVICES, bt.Exponential).distribution.median() == pytest.approx(145)


def test_quantiles_for_more_parameters():
    fit = bt.fit_quantiles(AARSET, bt.ModifiedWeibull, [0.1, 0.5, 0.9])
    assert_allclose(fit.distribution.cdf([1, 47, 85]), [0.1, 0.5, 0.9], rtol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1, 2, 2, 2, 2, 2, 2, 3], bt.DTPBT), bt.FitError, "25% and 75% points are both 2"),
        ((bt.Lifetimes([1, 2, 3, 4], [1, 1, 0, 0]), bt.Weibull), bt.FitError, "no 75% point"),
        ((DEVICES, bt.Waring, [0.5, 0.9]), bt.FitError, "no Waring has the data's quantiles, 145, 350"),
        ((DEVICES, bt.Weibull, [0.5]), bt.DataError, "2 rising numbers"),
        ((bt.Lifetimes.from_intervals([1, 4], [3, 8]), bt.Weibull), bt.DataError, "known times"),
    ],
)
def test_the_quantile_method_says_why_it_fails(arguments, error, message):
    with pytest.raises(error, match=message):
        bt.fit_quantiles(*arguments)


def test_a_component_that_can_shrink_onto_a_failure_makes_the_likelihood_unbounded():
    with pytest.warns(bt.FitWarning, match="unbounded as the component"):
        fit = bt.fit_mle(AARSET, bt.series(a=bt.Weibull, b=bt.Weibull))
    assert fit.family.freeze(0.7, 61.7, 1e12, 86).logpdf(AARSET.time).sum() > fit.loglik + 10


def test_what_cannot_be_fitted_is_not_called_converged():
    with pytest.raises(bt.FitError, match="too few points, 1, to fix 2"):
        bt.fit_least_squares(bt.Lifetimes([5000, 4200, 6500], [1, 0, 0]), bt.Weibull)
    with pytest.raises(bt.FitError, match="no unit is left at risk after 3"):
        bt.fit_quantiles(bt.Lifetimes([2, 3, 12, 15, 19], entry=[0, 0, 10, 10, 10]), bt.Weibull)
    with pytest.warns(bt.FitWarning, match="q would have to be within 1e-300 of 1"):
        assert bt.fit_mle([1001, 1003, 1004, 1005, 1007, 1010, 1012], bt.DiscreteWeibull).status == "boundary"
