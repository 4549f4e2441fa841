import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import bathtub_pymc as bt
from tests.distributions.helpers import typical


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (bt.Weibull.freeze([0.2, 1.7, 40], 3e7), stats.weibull_min([0.2, 1.7, 40], scale=3e7)),
        (bt.LogNormal.freeze(-14, [0.05, 3]), stats.lognorm([0.05, 3], scale=np.exp(-14))),
        (bt.LogLogistic.freeze(4.05, 2), stats.fisk(4.05, scale=2)),
        (bt.DiscreteWeibull.freeze([0.01, 0.9, 1 - 2.0**-30], 1), stats.geom([0.99, 0.1, 2.0**-30], loc=-1)),
        (bt.DiscretePower.freeze(0, 1000), stats.randint(1, 1001)),
        (bt.Waring.freeze(7.5, 1), stats.yulesimon(6.5, loc=-1)),
    ],
)
def test_four_moments_match_scipy(ours, theirs):
    assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), rtol=1e-7, atol=1e-9)
    assert_allclose(ours.std(), theirs.std(), rtol=1e-8)
    assert_allclose(ours.moment(2), theirs.var() + theirs.mean() ** 2, rtol=1e-8)


def test_a_tight_distribution_keeps_its_digits():
    # Its log is a Gumbel, whose skewness and kurtosis it tends to.
    _, variance, skewness, kurtosis = bt.Weibull.freeze(1e6, 1e9).stats("mvsk")
    assert_allclose([variance, skewness, kurtosis], [1e6 * np.pi**2 / 6, -1.139547, 2.4], rtol=1e-4)


def test_moments_are_infinite_where_they_diverge():
    assert_array_equal(bt.LogLogistic.freeze([0.5, 1], 3).mean(), np.inf)
    assert bt.LogLogistic.freeze(1.001, 1).mean() == pytest.approx(1 / np.sinc(1 / 1.001), rel=1e-7)
    assert_array_equal(bt.LogLogistic.freeze(2, 1).stats("vsk"), [np.inf, np.nan, np.nan])
    assert_array_equal(bt.LogLogistic.freeze(3, 1).stats("sk"), [np.inf, np.inf])
    assert_allclose(bt.Waring.freeze([3, 3.01], 2).mean(), [np.inf, 2 / 0.01], rtol=1e-7)
    assert bt.DiscreteLogLogistic.freeze(0.1, 1).mean_residual_life(5) == np.inf
    assert bt.LogNormal.freeze(0, 30).mean() == pytest.approx(np.exp(450), rel=1e-8)


def test_a_slow_infinite_sum():
    # The sum of 1 / (1 + x ** 2) over x from 1.
    assert bt.DiscreteLogLogistic.freeze(1, 2).mean() == pytest.approx((np.pi / np.tanh(np.pi) - 1) / 2, rel=1e-9)


def test_a_sum_that_cannot_be_bounded_says_so():
    with pytest.warns(bt.FitWarning, match="has not converged"):
        bt.LogLogistic.freeze(1 + 1e-8, 1).mean()


def test_mean_residual_life_far_into_the_tail():
    ages = np.array([0, 1, 30, 1e6])
    assert_allclose(
        bt.Weibull.freeze(2, 1).mean_residual_life(ages), np.sqrt(np.pi) / 2 * special.erfcx(ages), rtol=1e-8
    )
    geometric = bt.DiscreteWeibull.freeze(0.75, 1)
    assert_allclose(geometric.mean_residual_life([-3, -1, 0, 2.5, 1e9]), [6, 4, 4, 3.5, 4], rtol=1e-8)
    assert_allclose(bt.DiscretePower.freeze(0, 4).mean_residual_life([0, 3, 4]), [2.5, 1, np.nan])


def test_residual_life_is_a_distribution_of_its_own():
    frozen = bt.Weibull.freeze([[2], [3]], 10)
    twice = frozen.residual([1, 4, 6]).residual(5)
    assert_allclose(twice.ppf(0.3), frozen.ppf(1 - 0.7 * frozen.sf([6, 9, 11])) - [6, 9, 11], rtol=1e-9)
    assert bt.DTPBT.freeze(0.9, 0.3).residual(7).rvs(200, random_state=1).min() == 1
    for each, age in ((frozen, -1), (bt.DTPBT.freeze(0.9, 0.3), 1.5), (bt.DiscretePower.freeze(0, 4), 4)):
        with pytest.raises(bt.DataError, match="age"):
            each.residual(age)


def test_a_residual_life_starts_at_the_hazard_of_its_age():
    left = bt.Weibull.freeze(2, 3).residual([0, 1])
    assert_allclose(left.hazard(0), [0, 2 / 9])
    assert_allclose(left.mode(), 3 / np.sqrt(2) - np.array([0, 1]), rtol=1e-7)


def test_failure_rate_average():
    assert_allclose(bt.Weibull.freeze(2, 10).failure_rate_average([0, 5]), [0, 0.05])
    assert_allclose(bt.DiscreteWeibull.freeze(0.75, 1).failure_rate_average([0, 9]), -np.log(0.75))
    assert_allclose(bt.DTPBT.freeze(0.9, 0.5).failure_rate_average(4), -np.log(0.9) * np.expm1(2) / 4)


def test_modes():
    k = np.array([0.999, 1, 1.5, 60])
    assert_allclose(bt.Weibull.freeze(k, 7).mode(), 7 * np.maximum(1 - 1 / k, 0) ** (1 / k), rtol=1e-8)
    spiked, x = bt.DiscreteAdditiveWeibull.freeze(0.045, 0.75, 1e-167, 86.45), np.arange(100)
    assert spiked.mode() == spiked.pmf(x).argmax() > 80


def test_bad_requests():
    with pytest.raises(bt.DataError, match="mvsk"):
        bt.Exponential.freeze(1).stats("mx")
    with pytest.raises(bt.DataError, match="order"):
        bt.Exponential.freeze(1).moment(0.5)


def test_the_residual_distribution_is_the_conditional_one(some_family):
    frozen, age, x = some_family.freeze(**typical(some_family)), 20, np.array([1.0, 2, 9])
    residual = frozen.residual(age)
    assert_allclose(residual.mean(), frozen.mean_residual_life(age), rtol=1e-8)
    assert_allclose(residual.sf(x), frozen.sf(age + x) / frozen.sf(age), rtol=1e-10)
    assert_allclose(residual.hazard(x), frozen.hazard(age + x), rtol=1e-8)
