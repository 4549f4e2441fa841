"""Fits of more distinct rows than are summed one by one, and requests too large for the memory."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import bathtub_pymc as bt
from bathtub_pymc.distributions.likelihood.rows import Rows
from bathtub_pymc.models.condensing import condensed, fewest_rows
from bathtub_pymc.models.log_density import quickest_density
from bathtub_pymc.models.model import Model
from bathtub_pymc.results.bayesian import posterior_of
from bathtub_pymc.samplers.laplace import find_mode

RNG = np.random.default_rng(1)
ROWS = 40_000
LIFETIMES, LIMITS = 45 * RNG.weibull(0.8, ROWS), RNG.exponential(100, ROWS)
TIME, EVENT = np.minimum(LIFETIMES, LIMITS), LIFETIMES <= LIMITS
DATA = bt.Lifetimes(TIME, EVENT)


def weibull_maximum(time, event):
    """By its profile equation in the shape."""
    logs = np.log(time)
    k = optimize.brentq(lambda k: 1 / k + logs[event].mean() - np.average(logs, weights=time**k), 0.1, 10, xtol=1e-14)
    return k, ((time**k).sum() / event.sum()) ** (1 / k)


def test_the_maximum_is_that_of_all_the_rows():
    (k, scale), fit = weibull_maximum(TIME, EVENT), bt.fit_mle(DATA, bt.Weibull)
    law = stats.weibull_min(k, scale=scale)
    assert_allclose(fit.summary()["estimate"], [k, scale], rtol=1e-6)
    assert fit.loglik == pytest.approx(np.where(EVENT, law.logpdf(TIME), law.logsf(TIME)).sum(), abs=1e-4)
    assert len(fit.data) == ROWS


def test_the_posterior_and_evidence_are_those_of_all_the_rows():

    fit = bt.fit(DATA, bt.Exponential, {"rate": pm.Gamma.dist(2.0, 3.0)}, "grid")
    shape, rate = 2 + EVENT.sum(), 3 + TIME.sum()
    assert len(posterior_of(fit).density.data["time"]) < ROWS / 20
    assert_allclose(fit.summary().loc["rate", ["estimate", "sd"]], [shape / rate, shape**0.5 / rate], rtol=1e-5)
    assert fit.log_evidence == pytest.approx(2 * np.log(3) + special.gammaln(shape) - shape * np.log(rate), abs=1e-3)


def test_each_level_of_a_covariate_keeps_its_own_rows():
    hot = np.arange(ROWS) % 3 == 0
    time = np.where(hot, TIME / 2, TIME)
    fit = bt.fit_mle(bt.Lifetimes(time, EVENT, covariates={"hot": 1.0 * hot}), bt.Exponential, formula="hot")
    cold_rate, hot_rate = (EVENT[part].sum() / time[part].sum() for part in (~hot, hot))
    assert_allclose(fit.summary()["estimate"], [cold_rate, np.log(cold_rate / hot_rate)], rtol=1e-6)


@pytest.mark.parametrize(
    "time",
    [TIME, np.append(1 + 1e-9 * TIME, [1e-30, 1e30]), np.exp(RNG.uniform(-50, 50, 5000))],
    ids=["spread", "a lump with outliers", "forty orders"],
)
def test_stand_ins_are_rows_with_the_same_sums(time):
    rows = Rows.of(
        bt.Lifetimes(time, np.arange(len(time)) % 4 > 0, count=1 + np.arange(len(time)) % 3), bt.Weibull
    ).columns
    fewer = condensed(rows, panels=26)
    assert len(fewer["time"]) < 800
    assert (fewer["count"] > 0).all()
    assert time.min() <= fewer["time"].min() <= fewer["time"].max() <= time.max()
    for width in (0, np.inf):
        sums = [
            [(r["count"] * (r["width"] == width)) @ f(r["time"]) for f in (np.ones_like, np.log, np.cbrt)]
            for r in (fewer, rows)
        ]
        assert_allclose(*sums, rtol=1e-9)


def test_a_likelihood_that_is_not_smooth_keeps_all_its_rows():
    rows = Rows.of(DATA, bt.Weibull).columns
    kept, _ = fewest_rows(rows, bt.Weibull, lambda _: None, lambda r, _: r["count"] @ np.abs(r["time"] - 45))
    assert kept is rows


@pytest.mark.parametrize(
    "request_",
    [
        lambda: bt.fit([1, 2, 4], bt.Weibull, draws=10**11),
        lambda: bt.fit([1, 2, 4], bt.Weibull, method="sir", candidates=10**11),
        lambda: bt.fit([1, 2, 4], bt.Weibull, method="rw", thin=10**9),
        lambda: bt.build_model(bt.Lifetimes([1, 2], count=[1, 10**12]), bt.Weibull),
        lambda: bt.simulation_study(bt.Exponential, {"rate": 1}, 10**11),
        lambda: bt.simulation_study(bt.Exponential, {"rate": 1}, 10, draws=10**11),
    ],
)
def test_a_request_that_cannot_fit_in_memory_is_refused_before_it_starts(request_):
    with pytest.raises(bt.DataError, match=r"would take about [\d,.]+ GB of memory"):
        request_()


def test_short_looks_at_old_units_fake_no_peak():
    """The entries and the exits nearly cancel, so their quadratures differ by more than the time at risk."""
    rng = np.random.default_rng(4)
    entry = rng.uniform(0, 1200, 20_000)
    life = 1000 * ((entry / 1000) ** 0.5 + rng.exponential(size=20_000)) ** 2
    data = bt.Lifetimes(np.minimum(life, entry + 2), life < entry + 2, entry=entry)
    density = quickest_density(Model.of(data, bt.Weibull))
    shape = np.exp(density.values(find_mode(density).mode)["k"])
    assert shape == pytest.approx(0.5, abs=0.25)
