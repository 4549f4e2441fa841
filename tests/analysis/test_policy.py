"""Burn-in and replacement together, and the cases in which no action is advised."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bathtub_pymc as bt
from bathtub_pymc.analysis.decisions.basis import Basis
from bathtub_pymc.analysis.decisions.burn_in import BurnIns
from bathtub_pymc.analysis.decisions.goal import Goal
from bathtub_pymc.analysis.decisions.replacement import replacement_by_ratio

COSTS_OF_BURN_IN = {"time_cost": 0.001, "scrap_cost": 0.2, "failure_cost": 20}
COSTS = COSTS_OF_BURN_IN | {"planned_cost": 1}
TWO = bt.series(early=bt.Weibull, wear=bt.Weibull)
TUB = {"early_k": 0.5, "early_scale": 1000, "wear_k": 4, "wear_scale": 500}


def tub(t):
    return np.exp(-((t / 1000) ** 0.5) - (t / 500) ** 4)


def cost_rate(sf, b, end):
    spent = 0.001 * integrate.quad(sf, 0, b)[0] + 0.2 * (1 - sf(b)) + 20 * (sf(b) - sf(end)) + sf(end)
    return spent / integrate.quad(sf, b, end)[0]


def drawn(family, data=None, **draws):
    """A fit with these draws, each repeated to fill a chain."""
    return bt.from_draws(family, {name: np.resize(np.array(x, float), 200) for name, x in draws.items()}, data)


def seen_until(last, entry=None):
    return bt.Lifetimes([0.9 * last, last], [1, 0], entry=entry)


def test_the_joint_optimum_is_the_one_computed_apart():
    policy = bt.optimal_policy(TWO.freeze(**TUB), **COSTS)
    assert_allclose([policy.burn_in, policy.replacement, policy.cost_rate], [63.534, 189.579, 0.0386015], rtol=1e-5)
    assert policy.saving == pytest.approx(1 - 0.0386015 / cost_rate(tub, 0, 5000), rel=1e-5)
    assert "Burn in for 63.53" in policy.advice
    assert "Replace after 189.6 in use" in repr(policy)

    unreplaced = bt.optimal_policy(TWO.freeze(**TUB), **COSTS_OF_BURN_IN)
    best = optimize.minimize_scalar(lambda b: cost_rate(tub, b, 5000), bounds=(0, 200))
    assert_allclose([unreplaced.burn_in, unreplaced.replacement], [best.x, np.inf], rtol=1e-4)


def test_without_early_failures_the_policy_is_a_replacement_alone():
    policy = bt.optimal_policy(bt.Weibull.freeze(2.5, 1000), failure_cost=5, planned_cost=1, scrap_cost=1)
    assert_allclose([policy.burn_in, policy.replacement, policy.cost_rate], [0, 493.047, 0.00346204], rtol=2e-6)
    policy = bt.optimal_policy(bt.Exponential.freeze(0.1), **COSTS)
    assert (policy.burn_in, policy.replacement, policy.saving, policy.probability_pays) == (0, np.inf, 0, 0)


def test_units_that_never_fail_are_burnt_in_for_the_least_cost_and_never_replaced():
    def sf(t):
        return 1 - 0.1 * stats.weibull_min(1.3, scale=50).cdf(t)

    def spent(b):
        return 0.001 * integrate.quad(sf, 0, b)[0] + 0.2 * (1 - sf(b)) + 20 * (sf(b) - 0.9)

    frozen = bt.limited(bt.Weibull).freeze(share=0.1, k=1.3, scale=50)
    policy, best = bt.optimal_policy(frozen, **COSTS), optimize.minimize_scalar(spent, bounds=(50, 400))
    assert_allclose([policy.burn_in, policy.saving], [best.x, 1 - best.fun / spent(0)], rtol=1e-5)
    assert (policy.replacement, policy.cost_rate) == (np.inf, 0)
    mission = optimize.minimize_scalar(lambda b: spent(b) / sf(b), bounds=(50, 400))
    assert bt.optimal_burn_in(frozen, 1e4, **COSTS_OF_BURN_IN).time == pytest.approx(mission.x, rel=1e-5)
    found = bt.optimal_replacement(frozen, 1, 5)
    assert (found.time, found.saving) == (np.inf, 0)
    assert np.isfinite(found.table.to_numpy()).all()


def test_the_chance_of_paying_is_the_share_of_draws_that_gain_and_a_loss_is_called_one():
    shapes = np.array([3, 3.5, 4, 0.8])
    found = bt.optimal_replacement(drawn(bt.Weibull, k=shapes, scale=100), 1, 5)
    law = stats.weibull_min(shapes, scale=100)
    ratios = (1 + 4 * law.cdf(found.time)) / integrate.quad_vec(law.sf, 0, found.time)[0] / (5 / law.mean())
    assert found.probability_pays == (ratios < 1).mean() == 0.75
    assert_allclose(found.table.loc["saving", ["lower", "upper"]], [0, 1 - ratios.min()], rtol=1e-6)
    assert found.table.loc["loss", "upper"] == pytest.approx(ratios.max() - 1)


def test_a_fit_advises_nothing_on_a_negligible_or_an_unlikely_gain():
    exact = bt.optimal_replacement(bt.Weibull.freeze(1.3, 100), 1, 3)
    assert 0 < exact.saving < 0.01
    found = bt.optimal_replacement(drawn(bt.Weibull, k=1.3, scale=100), 1, 3)
    assert (found.time, found.saving, found.probability_pays) == (np.inf, 0, 0)
    assert "would save only 0." in found.advice
    unlikely = bt.optimal_replacement(drawn(bt.Weibull, k=[8, 1, 1, 1], scale=100), 1, 50)
    assert (unlikely.time, unlikely.probability_helps) == (np.inf, 0.25)
    assert bt.optimal_burn_in(drawn(bt.Weibull, k=0.9995, scale=100), 10).time == 0


def test_a_fit_advises_nothing_on_a_gain_outside_its_data():
    def replaced(last):
        return bt.optimal_replacement(drawn(bt.Weibull, seen_until(last), k=2.5, scale=1000), 1, 5)

    assert replaced(700).time == pytest.approx(493.047, rel=1e-5)
    assert replaced(450).time == np.inf
    assert "rests on the time after age 450" in replaced(450).advice
    assert "If the failure rate rises no further after age 550" in replaced(550).advice
    late = drawn(bt.Weibull, seen_until(2000, entry=600), k=2.5, scale=1000)
    assert "no unit was seen that young" in bt.optimal_replacement(late, 1, 5).advice
    for entry, advised in ((0, True), (150, False)):
        fit = drawn(TWO, seen_until(600, entry), **TUB)
        assert (bt.optimal_policy(fit, **COSTS).burn_in > 0) == (bt.optimal_burn_in(fit, 100).time > 0) == advised


def test_a_test_at_high_stress_speaks_for_later_ages_at_low_stress():
    stress = np.arange(40) % 2
    times = stats.weibull_min(3, scale=100).ppf((np.arange(40) + 0.5) / 40) / 10.0**stress
    fit = bt.fit_mle(bt.Lifetimes(times, covariates={"x": stress}), bt.Weibull, formula="x", replicates=50)
    with pytest.warns(bt.FitWarning):
        low, middle = (bt.optimal_replacement(fit, 1, 5, at={"x": x}).time for x in (-1, 0))
    assert times.max() < low == pytest.approx(10 * middle, rel=0.06)


def test_the_tables_for_unknown_costs():
    basis = Basis.of(TWO.freeze(**TUB))
    table = BurnIns(Goal(basis, "reliability", 100)).break_even()
    assert len(table) > 3
    for b, row in table.iterrows():
        gain = tub(b + 100) / tub(b) - tub(100)
        even = [gain, gain * tub(b) / integrate.quad(tub, 0, b)[0], gain * tub(b) / (1 - tub(b))]
        assert_allclose(row[["lost", "budget", "time_cost", "scrap_cost"]], [1 - tub(b), *even], rtol=1e-4)
    ratios = replacement_by_ratio(Basis.of(bt.Weibull.freeze(2.5, 1000)))
    assert ratios.loc[5, "time"] == pytest.approx(493.047, rel=1e-5)
    assert ratios["time"].is_monotonic_decreasing
