"""What is particular to a family, and to the way that one is called."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bathtub_pymc as bt
from bathtub_pymc.distributions import find_family
from bathtub_pymc.distributions.family import ContinuousFamily
from bathtub_pymc.distributions.parameters import Positive


def test_dtpbt_is_sarhans_mass_function():
    x, q, beta = np.arange(1, 30), 0.9, 0.3
    assert_allclose(bt.DTPBT.freeze(q, beta).pmf(x), (q ** np.exp((x - 1) ** beta) - q ** np.exp(x**beta)) / q)


def test_weibull_is_scipys():
    x = np.array([0.1, 3, 20])
    assert_allclose(bt.Weibull.freeze(k=1.7, scale=12).logpdf(x), stats.weibull_min(1.7, scale=12).logpdf(x))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (bt.Exponential.freeze(0.2), stats.expon(scale=5)),
        (bt.LogLogistic.freeze(1.7, 12), stats.fisk(1.7, scale=12)),
        (bt.LogNormal.freeze(-1, 2), stats.lognorm(2, scale=np.exp(-1))),
        (bt.ExponentiatedWeibull.freeze(1.7, 12, 0.4), stats.exponweib(0.4, 1.7, scale=12)),
        (bt.ExponentialPower.freeze(0.7, 12), stats.exponpow(0.7, scale=12)),
    ],
)
def test_the_other_families_that_scipy_has(ours, theirs):
    assert_allclose(ours.logpdf([0.1, 3, 20]), theirs.logpdf([0.1, 3, 20]))


def test_the_hazard_at_zero_is_its_limit():
    assert_allclose(bt.Weibull.freeze(k=[0.5, 1, 2], scale=4).hazard(0), [np.inf, 0.25, 0])
    assert_allclose(bt.Chen.freeze(beta=[0.5, 1, 2], lam=3).pdf(0), [np.inf, 3, 0])


def test_a_far_survivor_through_pm_censored():
    k = pt.dscalar("k")
    logp = pm.logp(pm.Censored.dist(bt.Weibull.dist(k=k, scale=10), lower=None, upper=120), 120.0)
    assert logp.eval({k: 3}) == pytest.approx(-1728)
    assert pt.grad(logp, k).eval({k: 3}) == pytest.approx(-1728 * np.log(12))


def test_a_formula_with_sums_keeps_its_tails():
    class Mixed(ContinuousFamily):
        parameters = (Positive("a"), Positive("b"))

        @staticmethod
        def cumulative_hazard(t, a, b):
            return a * pt.sqrt(t) + 2 * pt.log1p(t / b) + t**3 * pt.exp(-b)

    frozen = Mixed.freeze(a=1e-300, b=1000.0)
    assert frozen.logcdf(1e-320) == pytest.approx(np.log(2) + np.log(1e-320) - np.log(1000), rel=1e-12)
    assert frozen.logsf(1e200) == pytest.approx(-np.exp(600 * np.log(10) - 1000), rel=1e-11)


def test_observed_times_are_checked_and_kept_whole():
    with pm.Model() as model:
        with pytest.raises(bt.DataError, match=r"row 2: time is 2\.5, but DTPBT takes whole numbers from 1"):
            bt.DTPBT("x", q=0.9, beta=0.3, observed=[1, 2.5])
        with pytest.raises(bt.DataError, match="row 1: time is 0, but Chen is continuous"):
            bt.Chen("x", beta=0.3, lam=1, observed=pm.Data("times", [0.0, 1.0]))
        with pytest.raises(bt.DataError, match="must be failure times or Lifetimes"):
            bt.Chen("x", beta=0.3, lam=1, observed=["a", "b"])
        x = bt.DTPBT("x", q=0.9, beta=0.03, observed=np.array([3 * 10**9]))
    assert_array_equal(model.rvs_to_values[x].data, [3 * 10**9])


def test_a_wrong_call_is_explained():
    with pytest.raises(bt.DataError, match="Weibull takes k, scale, but was given shape, scale"):
        bt.Weibull.freeze(shape=2, scale=1)
    with pytest.raises(bt.DataError, match="unknown Weibull parameter 'loc'"):
        bt.Weibull.freeze(k=2, scale=1, loc=0)
    with pytest.raises(bt.DataError, match="do not broadcast"):
        bt.Weibull.freeze(k=[1, 2], scale=[1, 2, 3])
    with pytest.raises(TypeError, match=r"Weibull\.freeze"):
        bt.Weibull(2, 1)


def test_families_are_found_by_name():
    assert find_family("dtpbt") is bt.families()["DTPBT"] is bt.DTPBT
    with pytest.raises(bt.DataError, match=r"unknown family 'weibul'\. Did you mean 'Weibull'"):
        find_family("weibul")
