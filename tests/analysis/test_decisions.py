import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bathtub_pymc as bt

CHEN, AARSET = bt.Chen.freeze(beta=0.344351, lam=0.0204782), bt.load_dataset("aarset")


def least(function, high):
    return optimize.minimize_scalar(function, bounds=(1e-9, high), method="bounded", options={"xatol": 1e-8})


def test_values_computed_apart():
    burn_in = bt.optimal_burn_in(CHEN, mission=10)
    assert_allclose([burn_in.time, burn_in.reliability], [3.0389, 0.86776], rtol=2e-5)
    assert burn_in.lost == pytest.approx(CHEN.cdf(burn_in.time))
    replacement = bt.optimal_replacement(bt.Weibull.freeze(2.5, 1000), planned_cost=1, failure_cost=5)
    assert_allclose([replacement.time, replacement.cost_rate], [493.047, 0.00346204], rtol=2e-6)
    assert replacement.saving == pytest.approx(1 - 0.00346204 * stats.weibull_min(2.5, scale=1000).mean() / 5, rel=1e-5)
    assert bt.plots.burn_in(burn_in).has_data()
    assert bt.plots.replacement(replacement).has_data()


def test_burn_in_for_mean_residual_life_and_for_cost():
    frozen = bt.Chen.freeze(0.25, 0.1)
    # The mean residual life peaks where it is the inverse of the hazard.
    found = bt.optimal_burn_in(frozen)
    assert found.table.loc["mean_residual_life", "estimate"] == pytest.approx(1 / frozen.hazard(found.time), rel=1e-5)

    def cost(b):
        spent = 0.2 * integrate.quad(frozen.sf, 0, b)[0] + 3 * frozen.cdf(b)
        return spent / frozen.sf(b) + 50 * (1 - frozen.sf(b + 10) / frozen.sf(b))

    found, expected = bt.optimal_burn_in(frozen, 10, failure_cost=50, scrap_cost=3, time_cost=0.2), least(cost, 50)
    assert_allclose([found.time, found.table.loc["cost", "estimate"]], [expected.x, expected.fun], rtol=1e-4)


def test_none_and_never():
    for frozen in (bt.Exponential.freeze(0.1), bt.Weibull.freeze(2, 10), bt.DiscreteWeibull.freeze(0.88, 1)):
        for found in (bt.optimal_burn_in(frozen, 5), bt.optimal_burn_in(frozen)):
            assert (found.time, found.lost, found.probability_helps) == (0, 0, 0)
            assert "No burn-in" in repr(found)
    for frozen, planned in (
        (bt.Exponential.freeze(0.1), 1),
        (bt.Weibull.freeze(0.7, 10), 1),
        (bt.Weibull.freeze(3, 10), 6),
    ):
        found = bt.optimal_replacement(frozen, planned, 5)
        assert (found.time, found.saving) == (np.inf, 0)
        assert found.cost_rate == pytest.approx(5 / frozen.mean())
        assert "Never" in repr(found)
        assert bt.plots.replacement(found).has_data()
    with pytest.warns(bt.FitWarning, match="longer burn-in is better still"):
        assert bt.optimal_burn_in(bt.Weibull.freeze(0.5, 10), 5, max_lost=0.2).lost == pytest.approx(0.2)


@pytest.mark.parametrize("frozen", [bt.DTPBT.freeze(0.976, 0.335), bt.DQHM.freeze(0.038, -0.002, 3.05e-5)], ids=repr)
def test_discrete_decisions_match_a_full_search(frozen):
    x = np.arange(400)
    lasting = frozen.sf(x + frozen.family.start - 1)  # x steps
    assert bt.optimal_burn_in(frozen, 10).time == (lasting[10:100] / lasting[:90]).argmax()
    rates = (1 + 1.5 * (1 - lasting[1:])) / frozen.sf(x).cumsum()[:-1]
    found = bt.optimal_replacement(frozen, 1, 2.5)
    assert_allclose([found.time, found.cost_rate], [rates.argmin() + 1, rates.min()], rtol=1e-9)


def test_a_posterior_is_served_on_average():
    fit = bt.fit(AARSET, bt.Chen, draws=500, random_seed=1)
    beta, lam = fit.draws_of(lambda d: list(d.params.values())).reshape(-1, 2).T

    def reliability(b):
        return np.exp(lam * (np.exp(b**beta) - np.exp((b + 10) ** beta)))

    found, expected = bt.optimal_burn_in(fit, mission=10), least(lambda b: -reliability(b).mean(), 30)
    assert_allclose([found.time, found.reliability], [expected.x, -expected.fun], rtol=1e-4)
    assert_allclose(
        found.table.loc["reliability", ["lower", "upper"]],
        np.quantile(reliability(found.time), [0.025, 0.975]),
        rtol=1e-3,
    )

    weibull = bt.fit(bt.load_dataset("devices"), bt.Weibull, draws=500, random_seed=1)
    falling = (weibull.draws_of(lambda d: d.params["k"]) < 1).mean()
    found = bt.optimal_burn_in(weibull, mission=10)
    assert found.probability_helps == pytest.approx(falling, abs=0.002)


def test_a_classical_fit_decides_at_its_estimate_and_flags_extrapolation():
    fit = bt.fit_mle(AARSET, bt.Chen, replicates=200)
    found = bt.optimal_burn_in(fit, mission=10)
    assert found.time == pytest.approx(3.0389, rel=1e-4)
    assert found.table.loc["reliability", "sd"] > 0.01
    with pytest.warns(bt.FitWarning, match="extrapolation"):
        bt.optimal_burn_in(fit, mission=200)


def test_a_burn_in_is_not_sought_far_past_the_last_failure():
    fit = bt.fit(
        bt.Lifetimes([5.5, 9, 14, 2000], [1, 1, 1, 0], count=[1, 1, 1, 200]), bt.Weibull, draws=250, random_seed=1
    )
    with pytest.warns(bt.FitWarning) as caught:
        assert bt.optimal_burn_in(fit, 10).time == 1.5 * 14
    assert "far past the data's last failure" in str(caught[-1].message)


def test_a_forecast_from_known_parameters_is_poisson_binomial():
    frozen, ages = bt.Weibull.freeze(2, 100), np.array([0, 30, 30, 80, 150.0] * 4)
    table = bt.forecast_failures(frozen, ages, [20, 0])
    exact = stats.poisson_binom(1 - frozen.sf(ages + 20) / frozen.sf(ages))
    assert_allclose(table.loc[20], [exact.mean(), exact.std(), *exact.ppf([0.025, 0.975, 0.5])])
    assert_allclose(list(table.attrs["pmf"][20].values())[:8], exact.pmf(np.arange(8)), atol=0.004)
    assert table.loc[0].tolist() == [0] * 5


def test_a_forecast_holds_the_posteriors_uncertainty_and_each_units_covariates():
    fit = bt.fit(AARSET, bt.Exponential, "vague", "ar", random_seed=1)
    # The mean of exp(-s rate) under its gamma posterior.
    once, twice = ((1 + s / AARSET.time.sum()) ** -50 for s in (10, 20))
    variance = 1000 * (once - twice) + 1000**2 * (twice - once**2)
    row = bt.forecast_failures(fit, [5], 10, count=1000).iloc[0]
    assert_allclose(row[["estimate", "sd"]], [1000 * (1 - once), np.sqrt(variance)], rtol=0.04)

    x = np.arange(50) % 2
    fit = bt.fit_mle(bt.Lifetimes(AARSET.time * 3**x, covariates={"x": x}), bt.Weibull, formula="x", replicates=50)
    each = [
        1 - fit.survival(age + 10, at={"x": value}, given=age)["estimate"].item() for age, value in ((5, 0), (20, 1))
    ]
    assert bt.forecast_failures(fit, [5, 20], 10, at={"x": [0, 1]})["estimate"].item() == pytest.approx(sum(each))


def test_without_ages_the_forecast_is_for_the_survivors_with_their_own_covariates():
    times, failed, x = np.array([3, 9, 14, 20, 8, 25, 31, 12.0]), np.array([1, 1, 0, 1, 0, 1, 0, 1]), np.arange(8) // 4
    count = np.array([1, 2, 30, 1, 20, 1, 10, 2])
    data = bt.Lifetimes(times, failed, count=count, covariates={"x": x})
    rates = np.array([(count * failed)[x == i].sum() / (count * times)[x == i].sum() for i in (0, 1)])
    with pytest.warns(bt.FitWarning, match="the forecast reaches 36"):
        table = bt.forecast_failures(bt.fit_mle(data, bt.Exponential, formula="x", replicates=50), horizon=5)
    assert table["estimate"].item() == pytest.approx(30 * (1 - np.exp(-5 * rates)).sum(), rel=1e-5)
    with pytest.raises(bt.DataError, match="no survivors"):
        bt.forecast_failures(bt.fit_mle(AARSET, bt.Exponential), horizon=5)


def test_b_lives_and_remaining_life():
    fit = bt.fit_mle(AARSET, bt.Weibull)
    k, scale = fit.summary()["estimate"]
    assert_allclose(fit.b_life([1, 10])["estimate"][[1, 10]], stats.weibull_min(k, scale=scale).ppf([0.01, 0.1]))
    median = scale * ((30 / scale) ** k + np.log(2)) ** (1 / k)
    assert fit.quantile(0.5, given=30)["estimate"].item() == pytest.approx(median)
    assert fit.remaining_life(30).loc[0.5, "estimate"] == pytest.approx(median - 30)
    assert_allclose(fit.survival([10, 30, median], given=30)["estimate"], [1, 1, 0.5])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bt.optimal_burn_in(CHEN, mission=-1), "mission is -1"),
        (lambda: bt.optimal_burn_in(CHEN, criterion="cost"), "mission is None"),
        (lambda: bt.optimal_burn_in(CHEN, 10, scrap_cost=2), "failure_cost is None"),
        (lambda: bt.optimal_burn_in(bt.DTPBT.freeze(0.9, 0.3), 2.5), "whole numbers"),
        (lambda: bt.optimal_replacement(bt.Chen.freeze([0.3, 0.4], 0.1), 1, 5), "one number for each parameter"),
        (lambda: bt.optimal_replacement(AARSET, 1, 5), "not a Lifetimes"),
        (lambda: bt.optimal_policy(CHEN, failure_cost=5, time_cost=-1), "time_cost is -1"),
        (lambda: bt.forecast_failures(CHEN, horizon=5), "needs ages"),
        (lambda: bt.forecast_failures(CHEN, [1]), "needs a horizon"),
        (lambda: bt.forecast_failures(CHEN, [1, -2], 5), "row 2: age is -2"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(bt.DataError, match=message):
        call()
