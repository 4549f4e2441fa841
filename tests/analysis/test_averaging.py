"""Fits made of other fits, and of a user's own draws."""

import arviz as az
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bathtub_pymc as bt

RNG = np.random.default_rng(1)
DATA = bt.Lifetimes(np.ceil(np.append(10 * RNG.weibull(4, 45), RNG.lognormal(2, 0.8, 45)) * 2) / 2)
RATES = RNG.gamma(20, 0.005, (4, 500))


@pytest.fixture(scope="module")
def fits():
    return [bt.fit(DATA, family, draws=500, random_seed=1) for family in (bt.Weibull, bt.LogNormal)]


def sure(family, **params):
    return bt.from_draws(family, {name: [value, value] for name, value in params.items()})


def test_the_weights_are_arvizs_stacking():
    shares = (np.arange(40) + 0.5) / 40
    data = bt.Lifetimes(
        np.ceil(np.append(stats.weibull_min.ppf(shares, 2, scale=90), stats.lognorm.ppf(shares, 0.6, scale=75)))
    )
    fits = {family: bt.fit(data, family, draws=500, random_seed=1) for family in ("Weibull", "LogNormal")}
    expected = az.compare({name: fit.idata for name, fit in fits.items()}, round_to="none")["weight"]
    assert expected.min() > 0.05
    assert_allclose(bt.average(fits).weights, expected[list(fits)], atol=0.02)


@pytest.mark.filterwarnings("ignore::bathtub_pymc.FitWarning")
def test_groups_that_differ_win_the_weight():
    life = np.tile(-np.log1p(-(np.arange(15) + 0.5) / 15), 2) * np.repeat([1, 30], 15)
    data = bt.Lifetimes(life, covariates={"lot": np.repeat([*"ab"], 15)})
    fits = [bt.fit(data, bt.Exponential, method="sir", adapt=True, groups=x, random_seed=1) for x in ("lot", None)]
    assert bt.average(fits).weights["Exponential"] > 0.95


def test_an_average_is_the_mixture_of_its_fits(fits):
    mixed = bt.average(fits, [1, 3])
    draws = np.concatenate(
        [fit.draws_of(lambda d: d.sf(12)).ravel().repeat(n) for fit, n in zip(fits, (1, 3), strict=True)]
    )
    expected = [draws.mean(), draws.std(), *np.quantile(draws, [0.025, 0.975, 0.5])]
    assert_allclose(mixed.survival(12).iloc[0, :5], expected, rtol=2e-3)
    assert mixed.draws_of(lambda d: d.sf(12)).mean() == pytest.approx(draws.mean(), rel=0.01)
    assert mixed.hazard_shape()[["increasing", "upside-down"]].tolist() == pytest.approx([0.25, 0.75])
    assert mixed.turning_point()["estimate"].item() == pytest.approx(
        fits[1].turning_point()["estimate"].item(), rel=1e-3
    )
    assert list(mixed.summary().index) == ["Weibull.k", "Weibull.scale", "LogNormal.mu", "LogNormal.sigma"]
    assert "Weibull 0.250, LogNormal 0.750" in repr(mixed)


def test_a_decision_is_best_on_the_weighted_average():
    laws, weights = [stats.weibull_min(4, scale=100), stats.lognorm(0.3, scale=60)], np.array([0.8, 0.2])
    mixed = bt.average([sure(bt.Weibull, k=4, scale=100), sure(bt.LogNormal, mu=np.log(60), sigma=0.3)], weights)

    def cost(age):
        return weights @ [(1 + 4 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0] for law in laws]

    best, found = optimize.minimize_scalar(cost, bounds=(10, 100)), bt.optimal_replacement(mixed, 1, 5)
    assert (found.time, found.cost_rate) == pytest.approx((best.x, best.fun), rel=1e-4)
    expected = 10 * weights @ [1 - law.sf(70) / law.sf(40) for law in laws]
    assert bt.forecast_failures(mixed, 40, 30, count=10)["estimate"].item() == pytest.approx(expected)


def test_compare_keeps_its_fits_for_an_average():
    table = bt.compare(DATA, ["Exponential", "Weibull", "LogNormal"])
    assert list(table.fits) == list(table.index)
    assert [fit.aic for fit in table.fits.values()] == table["aic"].tolist()
    assert type(table.head(2)) is pd.DataFrame
    mixed = bt.average(table, table["weight"])
    expected = table["weight"] @ np.array([fit.distribution.sf(9) for fit in table.fits.values()])
    assert mixed.survival(9)["estimate"].item() == pytest.approx(expected)
    assert bt.average(table).weights["Exponential"] < 0.2


@pytest.mark.parametrize("plot", ["survival", "hazard", "qq", "pp", "predictive_check"])
def test_an_average_and_a_trace_go_into_the_plots(fits, plot):
    for fit in (bt.average(fits, [1, 1]), bt.from_draws(bt.Weibull, fits[0].idata, DATA)):
        ax = getattr(bt.plots, plot)(fit)
        assert all(np.isfinite(line.get_ydata()).all() for line in ax.lines)
        assert len(ax.lines) > 1 or ax.patches
        bt.plots.style.plt.close(ax.figure)


def test_own_draws_answer_as_a_posterior_does(fits):
    drawn = bt.from_draws("Exponential", {"rate": RATES, "unused": [1]})
    assert drawn.survival(7)["estimate"].item() == pytest.approx(np.exp(-7 * RATES).mean())
    assert_allclose(drawn.draws_of(lambda d: d.mean()), 1 / RATES, rtol=1e-8)
    assert_allclose(drawn.idata.posterior["rate"], RATES)
    assert bt.plots.trace(drawn)[0].get_ylabel() == "rate"
    again = bt.from_draws(bt.Weibull, fits[0].idata, DATA)
    assert bt.optimal_replacement(again, 1, 5).time == pytest.approx(bt.optimal_replacement(fits[0], 1, 5).time)
    assert bt.from_draws("Exponential", {"rate": [1, 3]}).hazard(1)["estimate"].item() == pytest.approx(2)
    assert bt.from_draws(bt.Weibull, {"k": 2, "scale": 1 / RATES}).free == ["scale"]


def test_own_chains_that_disagree_are_warned_of():
    with pytest.warns(bt.FitWarning) as caught:
        bt.from_draws("Exponential", {"rate": RATES * [[1], [1], [1], [2]]})
    assert "chains disagree" in str(caught[0].message)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fits: bt.from_draws(bt.Weibull, {"k": RATES}), "no scale, only k"),
        (lambda fits: bt.from_draws(bt.Weibull, {"k": RATES, "scale": RATES[0]}), "differ in shape"),
        (lambda fits: bt.from_draws(bt.Weibull, {"k": -RATES, "scale": RATES}), "k is -0.* must be positive"),
        (lambda fits: bt.plots.qq(sure(bt.Exponential, rate=1)), "has none"),
        (lambda fits: bt.fit(DATA, bt.Weibull, bt.average(fits, [1, 1])), "must be the result of fit"),
        (lambda fits: bt.average([]), "no fit"),
        (lambda fits: bt.average(fits, [1]), "must be 2 numbers"),
        (lambda fits: bt.average(fits, [2, -1]), "must be 2 numbers from 0"),
        (lambda fits: bt.average([fits[0], bt.fit_mle([1, 2, 4], bt.Weibull)]), "the same data"),
        (lambda fits: bt.average([fits[0], sure(bt.DiscreteWeibull, q=0.9, beta=1)], [1, 1]), "is discrete"),
        (lambda fits: bt.average(fits, [1, 1]).goodness_of_fit(), "Ask one of .fits"),
    ],
)
def test_what_makes_no_sense_is_refused(fits, call, message):
    with pytest.raises(bt.DataError, match=message):
        call(fits)
