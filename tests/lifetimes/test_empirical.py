import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bathtub_pymc as bt


def test_kaplan_meier_matches_scipys():
    rng = np.random.default_rng(1)
    times, failed = rng.integers(1, 30, 80), rng.random(80) < 0.6
    table = bt.kaplan_meier(bt.Lifetimes([*times, 40], [*failed, False]), prob=0.9)
    curve = stats.ecdf(stats.CensoredData(times[failed], right=[*times[~failed], 40])).sf
    interval = curve.confidence_interval(0.9, method="log-log")
    expected = [part.evaluate(table.index) for part in (curve, interval.low, interval.high)]
    assert_allclose(table[["estimate", "lower", "upper"]].T, expected)


def test_the_empirical_hazard_counts_trials_or_time():
    table = bt.empirical_hazard([0, 0, 1, 3, 3], bins=[0, 1, 2, 3])
    assert_allclose(table["estimate"], [2 / 5, 1 / 3, 0, 1])
    table = bt.empirical_hazard(bt.Lifetimes([1.5, 4, 6], [1, 0, 1], entry=[0, 0, 3]), bins=[2, 6])
    assert_allclose(table["exposure"], [3.5, 5])
    assert_allclose(table.iloc[0][["lower", "upper"]], stats.chi2([2, 4]).ppf([0.025, 0.975]) / 2 / 3.5)
    with pytest.raises(bt.DataError, match="bins must be"):
        bt.empirical_hazard([1, 2, 3], bins=[2, 1])


def test_the_total_time_on_test_is_aarsets_formula():
    x = bt.load_dataset("devices").time
    rank = np.arange(1, 19)
    expected = np.column_stack([rank / 18, (x.cumsum() + (18 - rank) * x) / x.sum()])
    assert_allclose(bt.total_time_on_test(x).curve, expected)


@pytest.mark.parametrize(
    ("frozen", "shape"),
    [
        (bt.Weibull.freeze(2, 1), "increasing"),
        (bt.Weibull.freeze(0.6, 1), "decreasing"),
        (bt.Exponential.freeze(3), "constant"),
        (bt.QuadraticHazard.freeze(0.038, -0.002, 3.05e-5), "bathtub"),
        (bt.LogNormal.freeze(0, 1), "upside-down"),
    ],
)
def test_the_shape_that_the_curve_suggests(frozen, shape):
    found = bt.total_time_on_test(frozen.ppf((np.arange(500) + 0.5) / 500))
    assert found.shape == shape
    assert (found.p_value > 0.05) == (shape == "constant")


def test_late_entrants_are_at_risk_only_after_entry():
    data = bt.Lifetimes([2, 4, 6, 8], [1, 1, 0, 1], entry=[0, 2, 3, 0])
    assert list(bt.kaplan_meier(data)["at_risk"]) == [2, 3, 1]
    assert bt.empirical_hazard(data)["estimate"].item() == 3 / (2 + 2 + 3 + 8)


def test_the_binned_hazard_of_a_geometric_sample_is_its_chance():
    bins = bt.empirical_hazard(bt.Lifetimes(np.random.default_rng(1).geometric(0.2, 100_000)))
    assert_allclose(bins["estimate"], 0.2, rtol=0.05)


def test_turnbulls_estimate_matches_its_likelihoods_maximum():
    # The mass p on (3, 4] and the rest on (6, 9] give the likelihood p (1 - p) ** 2.
    table = bt.kaplan_meier(bt.Lifetimes.from_intervals([0, 3, 6], [4, 9, 14], count=[1, 5, 2]))
    assert_allclose(table["estimate"][[4, 9]], [2 / 3, 0], atol=1e-6)
    times, failed, entry = [2, 4, 6, 8, 9], np.array([1, 1, 0, 1, 0], bool), [0, 1, 3, 0, 5]
    narrow = bt.Lifetimes.from_intervals(times - 0.01 * failed, np.where(failed, times, np.inf), entry=entry)
    assert_allclose(
        bt.kaplan_meier(narrow)["estimate"],
        bt.kaplan_meier(bt.Lifetimes(times, failed, entry=entry))["estimate"],
        atol=1e-6,
    )
