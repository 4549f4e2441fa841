"""Families whose cumulative hazard has a finite limit, so that some units never fail."""

import pickle
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytensor.graph.traversal import toposort
from scipy import integrate, stats

import bathtub_pymc as bt
from bathtub_pymc.backend.kernel import Kernel
from bathtub_pymc.backend.numpy_function import simplify
from bathtub_pymc.distributions import find_family
from bathtub_pymc.distributions.effects import affected
from bathtub_pymc.distributions.graphs.direct import DirectLaw
from tests.distributions.helpers import ON_NUMPY, evaluate, log_likelihood, typical

Fading = bt.from_cumulative_hazard("Fading", lambda t, a: a * (1 - pt.exp(-t)), a="positive")
Gompertz = bt.from_cumulative_hazard("Gompertz", lambda t, a, b: a / b * pt.expm1(b * t), a="positive", b="real")
LimitedWeibull = bt.limited(bt.Weibull)
STEPS = np.arange(200.0)


def modified_survival():
    """Of a limited geometric with share 0.3 and q = 0.8, once each hazard is divided by the survival."""
    reached = 0.7 + 0.3 * 0.8**STEPS
    return np.prod(1 - 0.06 * 0.8**STEPS / reached**2)


# name -> the distribution, and the share of it that never fails
ENDLESS = {
    "own": (lambda: Fading.freeze(0.3), np.exp(-0.3)),
    "discretized": (lambda: bt.discretize(Fading).freeze(0.3), np.exp(-0.3)),
    "series": (lambda: bt.series(a=Fading, b=LimitedWeibull).freeze(0.3, 0.2, 0.5, 5), 0.8 * np.exp(-0.3)),
    "mixture": (lambda: bt.mixture(a=Fading, b=bt.Exponential).freeze(0.3, 0.5, 0.9), 0.9 * np.exp(-0.3)),
    "modified": (lambda: bt.modify_hazard(bt.limited("DiscreteWeibull")).freeze(0.3, 0.8, 1), modified_survival()),
    "residual": (lambda: Fading.freeze(0.3).residual(1), np.exp(-0.3 / np.e)),
    "stretched": (lambda: affected(Fading, "time").freeze(0.3, 1.0), np.exp(-0.3)),
    "multiplied": (lambda: affected(LimitedWeibull, "hazard").freeze(0.3, 0.5, 3, np.log(2)), 0.7**2),
    "limited twice": (lambda: bt.limited(Fading).freeze(0.5, 0.3), (1 + np.exp(-0.3)) / 2),
    "limited sum": (lambda: bt.limited(bt.Waring).freeze(0.3, 5, 2), 0.7),
    # Wallis's product.
    "own hazard": (lambda: bt.from_hazard("H", lambda x, a: a / x**2, start=1, a="positive").freeze(0.25), 2 / np.pi),
}


@pytest.mark.parametrize(("make", "never"), ENDLESS.values(), ids=ENDLESS)
def test_some_units_never_fail(make, never):
    frozen = make()
    assert_allclose([frozen.sf(np.inf), frozen.cdf(np.inf)], [never, 1 - never], rtol=1e-10)
    assert_allclose([frozen.logsf(np.inf), frozen.logcdf(np.inf)], np.log([never, 1 - never]), rtol=1e-10)
    assert_array_equal(np.isinf(frozen.ppf((1 - never) * np.array([0.5, 0.999, 1.001]))), [False, False, True])
    assert frozen.mean() == frozen.var() == frozen.support()[1] == np.inf
    endless = frozen.rvs(2000, random_state=1) == (2**62 + frozen.family.start if frozen.family.discrete else np.inf)
    assert stats.binomtest(endless.sum(), 2000, never).pvalue > 1e-4
    hazard = frozen.hazard([*(STEPS + 1), 700, 800, 1e9, 1e200, np.inf])
    assert np.all(np.diff(hazard) <= 0)
    assert hazard[-2] < 1e-300
    assert (frozen.hazard_shape(), frozen.mode()) == ("decreasing", frozen.family.start)


def test_the_limit_can_depend_on_the_parameters():
    frozen = Gompertz.freeze(0.3, [-1, 1])
    assert_allclose(frozen.sf(np.inf), [np.exp(-0.3), 0])
    assert_allclose(frozen.median(), [np.inf, np.log1p(np.log(2) / 0.3)])
    left = integrate.quad(lambda t: np.exp(-0.3 * (np.exp(t) - np.e)), 1, 20)[0]
    assert_allclose(frozen.mean_residual_life(1), [np.inf, left])


def test_slow_growth_is_not_taken_for_a_limit():
    slow = bt.from_cumulative_hazard("Slow", lambda t, a: a * pt.log1p(pt.log1p(t)), a="positive")
    harmonic = bt.from_hazard("Harmonic", lambda x, a: a / (x + 1), a="probability")
    for frozen in (slow.freeze(0.3), harmonic.freeze(1e-3), bt.LogLogistic.freeze(1e-20, 1)):
        assert frozen.sf(np.inf) == 0
        assert not frozen.family.formula().has_limit
    assert bt.limited(bt.LogLogistic).freeze(0.3, 1e-20, 1).sf(np.inf) == pytest.approx(0.7)


def test_the_hazard_keeps_its_digits_as_it_dies_away():
    x = np.array([1.0, 20, 27, 35, 50, 600])
    assert_allclose(Fading.freeze(0.3).hazard(x), 0.3 * np.exp(-x), rtol=1e-10)
    assert_allclose(bt.discretize(Fading).freeze(0.3).hazard(x), -np.expm1(0.3 * np.exp(-x) * np.expm1(-1)), rtol=1e-3)


def test_a_hump_is_found_however_few_units_fail():
    share = np.array([1e-12, 1e-3])
    frozen, defective = LimitedWeibull.freeze(share, 30, 5), stats.weibull_min(30, scale=5)
    assert frozen.hazard_shape().tolist() == ["upside-down"] * 2
    assert_allclose(frozen.mode(), 5 * (29 / 30) ** (1 / 30), rtol=1e-8)
    x = np.linspace(4, 6, 200_001)[:, None]
    assert_allclose(frozen.turning_point(), x[(defective.pdf(x) / (1 - share * defective.cdf(x))).argmax(0), 0], 1e-5)


def test_the_residual_life_of_a_unit_that_has_outlived_the_defective_ones():
    frozen = LimitedWeibull.freeze(0.3, 1, 1).residual(50)
    assert frozen.cdf(np.inf) == pytest.approx(0.3 * np.exp(-50) / 0.7, rel=1e-9, abs=0)
    assert frozen.hazard(0) == pytest.approx(0.3 * np.exp(-50) / 0.7, rel=1e-9, abs=0)
    assert (frozen.hazard_shape(), frozen.mean()) == ("decreasing", np.inf)


@pytest.mark.parametrize(("effect", "stretch", "power"), [("time", 2, 1), ("hazard", 1, 2)])
def test_covariates_act_on_a_limited_family(effect, stretch, power):
    x, defective = np.array([0.5, 4, 300]), stats.weibull_min(2, scale=3 * stretch)
    survival, family = 1 - 0.3 * defective.cdf(x), affected(LimitedWeibull, effect)
    params = [pt.constant(np.float64(value)) for value in (0.3, 2, 3, np.log(2))]
    expected = np.log(0.3 * power) + defective.logpdf(x) + (power - 1) * np.log(survival)
    assert_allclose(family.freeze(0.3, 2, 3, np.log(2)).logpdf(x), expected)
    failing = np.log(1 - ((1 - 0.3 * defective.cdf(5)) / survival[1]) ** power)
    for law in (family.law(params), DirectLaw(family.law(params))):
        assert_allclose(evaluate(law.log_failure(pt.constant(4.0), 1.0, False)), failing)


@pytest.mark.parametrize(
    ("family", "params"), [(Fading, [0.3]), (bt.limited("Exponential"), [-np.expm1(-0.3), 1.0])], ids=["own", "limited"]
)
def test_pymc_knows_of_the_units_that_never_fail(family, params):
    rv, never = family.dist(*params), np.exp(-0.3)
    tails = [evaluate(function(rv, np.inf)) for function in (pm.logccdf, pm.logcdf, pm.logp)]
    assert_allclose(tails, [-0.3, np.log(1 - never), -np.inf])
    assert_array_equal(np.isinf(evaluate(pm.icdf(rv, np.array([0.25, 0.26])))), [False, True])
    draws = pm.draw(family.dist(*params, shape=1000), random_seed=1, mode=ON_NUMPY)
    assert stats.binomtest(np.isinf(draws).sum(), 1000, never).pvalue > 1e-4
    with pm.Model() as model:
        family("x", *params)
    assert family.freeze(*params).cdf(np.exp(model.initial_point()["x_log__"])) == pytest.approx((1 - never) / 2)


def test_the_limit_does_not_spoil_a_survivors_gradient():
    family = bt.from_cumulative_hazard("Tanh", lambda t, a, k: a * pt.tanh(t**k), a="positive", k="positive")
    k, x = pt.dscalar("k"), pt.dscalar("x")
    slope = evaluate(pt.grad(pm.logccdf(family.dist(0.3, k), x), k), k=3.0, x=0.5)
    assert slope == pytest.approx(-0.3 * np.log(0.5) / 8 / np.cosh(1 / 8) ** 2)


EARLY, WEAR = stats.weibull_min(0.8, scale=3), stats.weibull_min(4.7, scale=70)
# name -> the distribution, and the density of failures from each of its causes
WITH_CAUSES = {
    "GLFP": (
        lambda: bt.GLFP.freeze(0.15, 0.8, 3, 4.7, 70),
        [lambda t: 0.15 * EARLY.pdf(t) * WEAR.sf(t), lambda t: (1 - 0.15 * EARLY.cdf(t)) * WEAR.pdf(t)],
    ),
    "limited series": (
        lambda: bt.limited(bt.series(early="Weibull", wear="Weibull")).freeze(0.15, 0.8, 3, 4.7, 70),
        [lambda t: 0.15 * EARLY.pdf(t) * WEAR.sf(t), lambda t: 0.15 * EARLY.sf(t) * WEAR.pdf(t)],
    ),
    "series of limited": (
        lambda: bt.series(early=LimitedWeibull, wear=LimitedWeibull).freeze(0.15, 0.8, 3, 0.01, 4.7, 70),
        [
            lambda t: 0.15 * EARLY.pdf(t) * (1 - 0.01 * WEAR.cdf(t)),
            lambda t: (1 - 0.15 * EARLY.cdf(t)) * 0.01 * WEAR.pdf(t),
        ],
    ),
}


@pytest.mark.parametrize(("make", "densities"), WITH_CAUSES.values(), ids=WITH_CAUSES)
def test_the_causes_share_out_the_units_that_fail(make, densities):
    frozen = make()
    found = np.array([frozen.cumulative_incidence([40, np.inf], cause) for cause in ("early", "wear")])
    assert_allclose(found, [[integrate.quad(f, 0, end)[0] for end in (40, 300)] for f in densities], atol=2e-6)
    assert_allclose(found.sum(axis=0), frozen.cdf([40, np.inf]), rtol=1e-9)


@pytest.mark.parametrize("name", ["GLFP", "limited series"])
def test_the_likelihood_counts_the_causes(name):
    make, (early, wear) = WITH_CAUSES[name]
    frozen = make()
    data = bt.Lifetimes.from_intervals([1, 50, 4, 60], [1, 50, 30, None], cause=["early", "wear", "early", None])
    failed = integrate.quad(lambda t: early(t) + wear(t), 0, 60)[0]
    expected = np.log([early(1), wear(50), integrate.quad(early, 4, 30)[0], 1 - failed]).sum()
    assert log_likelihood(data, frozen) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", [LimitedWeibull, bt.GLFP])
def test_the_direct_likelihood_is_a_small_kernel(family):
    params, times = [pt.dscalar() for _ in family.parameters], np.array([0.5, 4.0, 30.0])
    law = DirectLaw(family.law(params))
    terms = simplify([(law.logsf(pt.constant(times)) + law.log_hazard(pt.constant(times), False)).sum()])
    kernel = Kernel.of(params, terms)
    found = kernel.bind(kernel.table({}))(np.array([list(typical(family).values())]))
    assert_allclose(found, family.freeze(**typical(family)).logpdf(times).sum(), rtol=1e-12)
    for_each_row = [str(node.op) for node in toposort(terms) if node.outputs[0].type.shape == (3,)]
    assert 0 < sum(name.startswith(("Exp", "Log", "Softplus", "Sigmoid", "Pow")) for name in for_each_row) <= 6


def test_the_direct_likelihood_gives_way_where_hardly_a_unit_is_left():
    law = DirectLaw(LimitedWeibull.law([pt.constant(np.float64(value)) for value in (1 - 1e-13, 1, 1)]))
    assert_allclose(evaluate(law.logsf(np.array([2.0, 25.0]))), [-2, np.nan])


@dataclass
class Given:
    """The scale of data in which 0.25% had failed by a mean time of 66,000 hours, in some unit."""

    family: type
    unit: float
    k: float

    def __getitem__(self, name):
        assert name.endswith("k")
        return pt.constant(np.float64(self.k))

    def __getattr__(self, name):
        values = {"log_time": 66_000 * self.unit, "log_last": 81_000 * self.unit, "log_hazard": 0.0025}
        return pt.constant(np.log(values[name]))


@pytest.mark.parametrize(("family", "scale"), [(LimitedWeibull, "scale"), (bt.GLFP, "early_scale")])
def test_the_weak_prior_allows_a_few_very_early_failures_in_any_unit(family, scale):
    def score(name, value, unit):
        mean, sd = family.rule(name).normal(Given(family, unit, 3))
        return float(evaluate((family.parameter(name).link(np.float64(value)) - mean) / sd))

    assert abs(score("share", 0.0025, 1)) < 1
    assert abs(score(scale, 160, 1)) < 2
    assert score(scale, 160e-6, 1e-6) == pytest.approx(score(scale, 160, 1))


def test_a_share_is_linked_by_its_logit():
    share, x = bt.GLFP.parameter("share"), pt.constant(np.float64(0.2))
    found = [share.link(x), share.unlink(np.log(0.25)), share.log_link_slope(x)]
    assert_allclose([evaluate(value) for value in found], [np.log(0.25), 0.2, -np.log(0.16)])


def test_the_order_of_early_and_wear_survives_a_construction():
    family = bt.discretize(bt.limited(bt.series(disk=bt.GLFP, shock=bt.Exponential)))
    below = {name: family.rule(name).below for name in family.parameter_names() if family.rule(name).below}
    assert below == {"disk_early_k": "disk_wear_k", "disk_early_scale": "disk_wear_scale"}


def test_names():
    assert LimitedWeibull.parameter_names() == ["share", "k", "scale"]
    for name in ("limited(weibull)", "limited-weibull", "LimitedWeibull"):
        assert find_family(name) is bt.limited("Weibull") is pickle.loads(pickle.dumps(LimitedWeibull))
    assert find_family("glfp") is bt.GLFP
    assert len(bt.families()) == 31
    with pytest.raises(bt.DataError, match="Did you mean 'Weibull'"):
        find_family("limited(weibul)")
    for family in (bt.GLFP, LimitedWeibull):
        with pytest.raises(bt.DataError, match=r"called share, and .* has one already"):
            bt.limited(family)
