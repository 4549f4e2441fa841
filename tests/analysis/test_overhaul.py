"""Overhauls, and forecasts of repairs and of returns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bathtub_pymc as bt
from tests.logs import simulated

pytestmark = pytest.mark.filterwarnings("ignore:the forecast reaches")

WORN = simulated(np.random.default_rng(0), 20, k=2.5, scale=4)


@pytest.fixture(scope="module")
def worn():
    return bt.fit_mle(WORN, bt.Weibull, replicates=200)


@pytest.mark.parametrize(("k", "scale", "ratio"), [(2, 100, 9), (1.05, 1e-3, 1e4), (12, 1e6, 0.01)])
def test_a_weibull_rate_has_the_textbook_age(k, scale, ratio):
    found, age = bt.optimal_overhaul(bt.Weibull.freeze(k, scale), 3 * ratio, 3), scale * (ratio / (k - 1)) ** (1 / k)
    assert_allclose([found.time, found.cost_rate], [age, 3 * (ratio + (age / scale) ** k) / age], rtol=1e-5)


def test_a_bathtub_pays_for_its_early_repairs_again():
    life = bt.series(early=bt.Weibull, wear=bt.Weibull).freeze(0.5, 10, 4, 500)
    best = optimize.minimize_scalar(lambda t: (2 + (t / 10) ** 0.5 + (t / 500) ** 4) / t, bounds=(100, 2000))
    assert bt.optimal_overhaul(life, 2, 1).time == pytest.approx(best.x, rel=1e-5)


@pytest.mark.parametrize(
    "life",
    [
        bt.Weibull.freeze(0.7, 5),
        bt.Exponential.freeze(2),
        bt.LogLogistic.freeze(3, 5),
        bt.limited(bt.Weibull).freeze(0.1, 3, 5),
    ],
)
def test_a_rate_that_does_not_end_higher_gets_no_overhaul(life):
    found = bt.optimal_overhaul(life, 0.001, 1)
    assert (found.time, found.saving, found.advice) == (np.inf, 0, "No overhaul. None pays at any age.")


def test_a_fit_is_followed_only_as_far_as_its_data_go(worn):
    k, scale = worn.summary()["estimate"]
    found, late = bt.optimal_overhaul(worn, 3, 1), bt.optimal_overhaul(worn, 300, 1)
    assert found.time == pytest.approx(scale * (3 / (k - 1)) ** (1 / k), rel=1e-5)
    assert found.saving == pytest.approx(1 - found.cost_rate / ((10 / scale) ** k - (9 / scale) ** k))
    assert found.probability_pays > 0.99
    assert (late.time, late.probability_pays) == (np.inf, 0)
    assert f"the best age is about {scale * (300 / (k - 1)) ** (1 / k):.2g}" in late.advice
    assert bt.plots.overhaul(found).lines[-1].get_xdata()[0] == found.time


def test_a_posterior_gets_the_age_that_is_best_on_average():
    scales = np.tile([2.0, 6.0], 500)
    found = bt.optimal_overhaul(bt.from_draws(bt.Weibull, {"k": 2, "scale": scales}, WORN), 4, 1)
    assert found.time == pytest.approx(np.sqrt(4 / np.mean(scales**-2)), rel=1e-5)


def test_the_repairs_of_a_constant_rate_are_negative_binomial():
    log = simulated(np.random.default_rng(0), 6, scale=3)
    fit = bt.fit(log, bt.Exponential, "vague", "grid", random_seed=1)
    time = log.machines["end"].sum()
    for options, machines in (({}, 6), ({"ages": [0, 50], "count": [10, 30]}, 40)):
        law = stats.nbinom(log.failures, time / (time + 5 * machines))
        row = bt.forecast_failures(fit, horizon=5, repair_cost=7, **options).iloc[0]
        assert_allclose(row[["estimate", "sd", "cost"]], [law.mean(), law.std(), 7 * law.mean()], rtol=0.04)
        assert_allclose(row[["lower", "upper"]], law.interval(0.95), rtol=0.05, atol=1)
        assert row["cost_upper"] == 7 * row["upper"]


def test_a_machines_own_record_moves_its_forecast():
    log = simulated(np.random.default_rng(0), 8, sd=1)
    fit = bt.fit_mle(log, bt.Exponential, frailty=True, fixed={"frailty_sd": 0.5}, replicates=50)
    rate, machines = fit.summary()["estimate"].item(), log.machines
    own = (4 + machines["repairs"]) / (4 + rate * machines["end"])
    assert bt.forecast_failures(fit, horizon=2)["estimate"].item() == pytest.approx(2 * rate * own.sum())
    assert bt.forecast_failures(fit, [3], 2, count=8)["estimate"].item() == pytest.approx(2 * rate * 8)


@pytest.mark.filterwarnings("ignore::bathtub_pymc.FitWarning")
def test_each_new_machine_has_an_effect_of_its_own():
    known = {"rate": 2, "unit_sd": 0.5}
    log = simulated(np.random.default_rng(0), 2)
    fit = bt.fit(log, bt.Exponential, method="sir", draws=200, groups="unit", fixed=known, random_seed=1)
    own = stats.lognorm(0.5, scale=2 * 3)
    row = bt.forecast_failures(fit, [1], 3, count=100).iloc[0]
    assert_allclose(row[["estimate", "sd"]], [100 * own.mean(), 10 * np.sqrt(own.mean() + own.var())], rtol=0.06)


def test_units_past_their_warranty_are_no_longer_observed():
    returns = {
        month: np.where(np.isin(np.arange(4), [i - 1, i]), 10, np.nan)
        for i, month in enumerate(["Feb", "Mar", "Apr", "May"])
    }
    chart = pd.DataFrame({"Month": ["Jan", "Feb", "Mar", "Apr"], "Shipped": 1000, **returns})
    with pytest.warns(bt.DataWarning, match="the returns stop at an age of 2"):
        whole = bt.fit_mle(bt.read_lifetimes(chart), bt.Exponential, replicates=20)
    with pytest.warns(bt.FitWarning, match="counts units past the warranty"):
        bt.forecast_returns(whole, 1, warranty=2)
    fit = bt.fit_mle(bt.read_lifetimes(chart, warranty=2), bt.Exponential, replicates=20)
    assert bt.forecast_returns(fit, 1, warranty=2)["estimate"].item() == pytest.approx(990 * 70 / (4000 + 2970))
    assert "leaves out 30 later failures" in bt.read_lifetimes(chart, warranty=1).account


def test_costs_that_vary_widen_the_forecast_of_their_total():
    costs = np.where(WORN.event, np.arange(len(WORN)) % 2 * 10.0, 0)
    log = bt.Repairs(WORN.unit, WORN.age, WORN.event, cost=costs)
    row = bt.forecast_failures(bt.from_draws("Exponential", {"rate": np.tile([2, 2.0001], 50)}, log), horizon=1).iloc[0]
    variance = 40 * 50 + 40**2 * 25 / WORN.failures  # of a compound Poisson, and from the doubt about the mean cost
    assert_allclose([row["cost"], row["cost_upper"] - row["cost_lower"]], [200, 3.92 * variance**0.5], rtol=0.04)


@pytest.mark.parametrize("prompt", [False, True])
def test_returns_follow_each_shipment_until_its_warranty_ends(prompt):
    returns = {"Jan": [1, None]} if prompt else {}
    chart = pd.DataFrame(
        {"Month": ["Jan", "Feb"], "Shipped": [100, 150], **returns, "Feb": [3, 2 if prompt else None], "Mar": [5, 2]}
    )
    data, law = bt.read_lifetimes(chart), stats.weibull_min(2, scale=6)
    fit = bt.from_draws(bt.Weibull, {"k": 2, "scale": np.tile([6, 6 + 1e-9], 50)}, data)
    table = bt.forecast_returns(fit, 4, shipments=[200, 0, 300], warranty=3.5)

    left = [(91, 3), (146, 2)] if prompt else [(92, 2), (148, 1)]
    cohorts = [*left, (200, prompt - 1), (300, prompt - 3)]
    chances = np.array([np.diff(law.cdf(np.minimum(age + np.arange(5), 3.5))) / law.sf(age) for _, age in cohorts])
    sizes = np.array([size for size, _ in cohorts])
    assert_allclose(table[["estimate", "total"]].T, [sizes @ chances, (sizes @ chances).cumsum()], rtol=1e-6)
    assert_allclose(table["sd"] ** 2, sizes @ (chances * (1 - chances)), rtol=1e-6)
    total = chances.sum(axis=1)
    normal = stats.norm(sizes @ total, np.sqrt(sizes @ (total * (1 - total))))
    assert_allclose(table.loc[4, ["total_lower", "total_upper"]], normal.interval(0.95), atol=1.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 2.5}, "must be a whole number"),
        ({"shipments": [1, 2, 3]}, "shipments has 3 periods"),
        ({"shipments": [5, -1]}, "row 2: shipments is -1"),
        ({"warranty": 0}, "warranty is 0"),
    ],
)
def test_a_faulty_plan_is_refused(options, message):
    with pytest.raises(bt.DataError, match=message):
        bt.forecast_returns(bt.fit_mle(bt.Lifetimes([1, 2], [1, 0]), bt.Exponential), **{"periods": 2} | options)


def test_the_plots_of_a_log_show_its_repairs(worn):
    events = bt.plots.events(WORN)
    assert sorted(events.lines[0].get_xdata()) == sorted(WORN.age[WORN.event])
    fitted, observed = bt.plots.mean_count(worn).lines
    k, scale = worn.summary()["estimate"]
    assert_allclose(fitted.get_ydata(), (fitted.get_xdata() / scale) ** k)
    assert observed.get_ydata()[-1] == bt.plots.mean_count(WORN).lines[0].get_ydata()[-1] > 0
    assert bt.plots.hazard(worn).get_ylabel() == "rate of repairs"
