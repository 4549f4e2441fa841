"""The papers' theorems on the hazard's shape, each checked by brute force as well."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bathtub_pymc as bt

STEPS = np.arange(3000.0)


def lowest_step(frozen):
    hazard = frozen.hazard(STEPS + frozen.family.start)
    return frozen.family.start + hazard.argmin()


@pytest.mark.parametrize("q", [0.01, 0.7, 1 - 1e-9])
def test_dtpbt_is_a_bathtub_below_its_threshold(q):
    threshold = np.log(np.log(2 * np.e - 1)) / np.log(2)
    assert threshold == pytest.approx(0.5752, abs=5e-5)
    assert np.log(2 * np.e - 1) / np.log(2) > 2  # the printed formula, which lacks a log
    below, above = (bt.DTPBT.freeze(q, threshold + change) for change in (-1e-6, 1e-6))
    assert (lowest_step(below), lowest_step(above)) == (2, 1)
    assert (below.hazard_shape(), above.hazard_shape()) == ("bathtub", "increasing")
    assert below.turning_point() == 2
    shapes = bt.DTPBT.freeze(q, [0.05, 0.2, 0.5, 0.6, 1.5]).hazard_shape()
    assert shapes.tolist() == ["bathtub"] * 3 + ["increasing"] * 2


@given(beta=st.floats(0.03, 0.995), log_lam=st.floats(-30, 5))
def test_chens_turning_point(beta, log_lam):
    frozen, printed = bt.Chen.freeze(beta, np.exp(log_lam)), (1 / beta - 1) ** (1 / beta)
    assert frozen.hazard(printed) < frozen.hazard(printed * np.array([0.99, 1.01])).min()
    assert frozen.hazard_shape() == "bathtub"
    assert frozen.turning_point() == pytest.approx(printed, rel=1e-6)


def test_chen_is_increasing_from_beta_one():
    assert bt.Chen.freeze([1, 1.001, 7], 0.1).hazard_shape().tolist() == ["increasing"] * 3
    assert np.isnan(bt.Chen.freeze(1, 0.1).turning_point())


@pytest.mark.parametrize("turn", [0.4, 0.9, 1.1, 2.5, 120.3, 1999.9])
def test_dqhms_change_point_is_one_step_after_the_printed_one(turn):
    c = 1e-3 / turn**2
    frozen = bt.DQHM.freeze(a=2e-3, b=-2 * c * turn, c=c)
    if turn < 1:  # the paper's condition is -b > 2c
        assert (frozen.hazard_shape(), lowest_step(frozen)) == ("increasing", 0)
    else:
        assert frozen.hazard_shape() == "bathtub"
        assert frozen.turning_point() == lowest_step(frozen) == np.floor(turn - 1) + 1


def test_dqhm_is_closed_under_series_residual_life_and_scaling():
    (a, b, c), other, x = (0.007, -5.8e-5, 2.4e-7), (0.01, 1e-5, 1e-8), np.arange(400.0)
    frozen = bt.DQHM.freeze(a, b, c)
    system = bt.series(one=bt.DQHM, two=bt.DQHM).freeze(a, b, c, *other)
    assert_allclose(system.pmf(x), bt.DQHM.freeze(*np.add((a, b, c), other)).pmf(x), rtol=1e-10)

    # The paper's X - t given X >= t is ours at age t - 1, less one.
    t = 60
    assert_allclose(frozen.residual(t - 1).pmf(x + 1), bt.DQHM.freeze(a + b * t + c * t**2, b + 2 * c * t, c).pmf(x))

    # k X lives on the multiples of k, so the theorem holds for P(k X >= y) there, and not for the mass.
    k, scaled = 3, bt.DQHM.freeze(a / 3, b / 9, c / 27)
    assert_allclose(scaled.sf(k * x - 1), frozen.sf(x - 1), rtol=1e-12)
    assert scaled.pmf(1) > 0


def test_the_quadratic_hazards_bound_is_not_the_printed_one():
    a, c = 0.00695, 2.42e-7
    assert -2 * np.sqrt(a * c) < -5.86e-5 < -np.sqrt(2 * a * c)
    assert bt.QuadraticHazard.freeze(a, -2 * np.sqrt(a * c) * (1 - 1e-9), c).hazard(STEPS).min() > 0


def test_the_exponential_quadratic_is_a_dqhm():
    a, b, c = 0.038, -0.002, 3.05e-5
    other = bt.ExpQuadraticHazard.freeze(a=c, b=b + c, c=a + b / 2 + c / 3)
    assert_allclose(other.logsf(STEPS), bt.DQHM.freeze(a, b, c).logsf(STEPS), rtol=1e-10)


@pytest.mark.parametrize(
    ("frozen", "shape"),
    [
        (bt.LinearWaring.freeze(0.0499, 1, 0.1), "bathtub"),  # alpha < theta beta / (1 + beta)
        (bt.LinearWaring.freeze(0.0501, 1, 0.1), "increasing"),
        (bt.DiscretePower.freeze(-1, 30), "bathtub"),
        (bt.DiscretePower.freeze(0.5, 30), "increasing"),
        (bt.Waring.freeze(1.32, 0.46), "decreasing"),
        (bt.DiscreteWeibull.freeze(0.9, 1), "constant"),
        (bt.DiscreteLogLogistic.freeze(0.01, 1), "decreasing"),
        (bt.modify_hazard(bt.DiscreteWeibull).freeze(0.9, 0.5), "bathtub"),
    ],
    ids=repr,
)
def test_nairs_shapes(frozen, shape):
    assert frozen.hazard_shape() == shape


def test_the_modified_waring_of_example_4_1_passes_one():
    """The paper takes h(x) <= P(X >= x) to hold, and finds a change point at 4.8."""
    a, b = 1.32, 0.46
    assert (a - b) / (a + 1) > b / a
    assert_array_equal(bt.modify_hazard(bt.Waring).freeze(a, b).support(), [0, 1])


def test_the_score_meets_theorem_one():
    frozen, x = bt.DTPBT.freeze(0.9, 0.3), np.arange(1.0, 300)
    assert_allclose(frozen.score(x), 1 - frozen.pmf(x + 1) / frozen.pmf(x), rtol=1e-9)
    assert_allclose(frozen.hazard(x + 1) - frozen.score(x), frozen.hazard(x + 1) / frozen.hazard(x) - 1, atol=1e-12)
    assert np.isnan(frozen.score([0, 1.5])).all()
    assert_array_equal(bt.DiscretePower.freeze(0, 3).score([3, 4]), [1, np.nan])

    family = bt.from_score("Scored", lambda x, a: a * (x - 5), start=1, a="positive")
    scored = family.freeze(h0=0.02, a=0.01)
    assert_allclose(scored.hazard(x[:20] + 1) - scored.score(x[:20]), 0.01 * (x[:20] - 5), atol=1e-12)
