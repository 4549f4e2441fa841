import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import bathtub_pymc as bt
from bathtub_pymc.lifetimes.empirical import exact_risk_table, has_empirical_curves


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


@pytest.mark.parametrize(
    ("lower", "upper", "entry"),
    [
        ([1, 6, 8, 9], [3, 8, np.inf, 12], [0, 5, 5, 5]),
        ([3, 8, 8, 12], [3, 8, np.inf, 12], [0, 5, 5, 5]),
        ([2, 3, 8, 12], [2, np.inf, 8, 12], [0, 0, 5, 5]),  # the curve stays above 0
        ([1, 3, 6, 9], [2, np.inf, 8, 12], [0, 0, 5, 5]),
        ([3, 8], [np.inf, np.inf], [0, 5]),
    ],
)
def test_a_gap_with_nobody_at_risk_is_named(lower, upper, entry):
    with pytest.warns(bt.FitWarning, match="at risk after 3.*enter at 5.*not identified beyond"):
        bt.kaplan_meier(bt.Lifetimes.from_intervals(lower, upper, entry=entry))
    bridged = bt.Lifetimes.from_intervals([*lower, 5], [*upper, np.inf], entry=[*entry, 0])
    assert bt.kaplan_meier(bridged)["estimate"].iloc[0] > 0  # and no warning


def test_survivors_alone_give_a_curve_at_one_and_a_hazard_of_zero():
    data = bt.Lifetimes([5, 9], [0, 0], count=[4, 6])
    table = bt.kaplan_meier(data)
    assert table[["estimate", "at_risk"]].to_dict("list") == {"estimate": [1, 1], "at_risk": [10, 6]}
    assert_allclose(table["lower"], [stats.binomtest(n, n).proportion_ci().low for n in (10, 6)])
    hazard = bt.empirical_hazard(data).iloc[0]
    assert_allclose(hazard[["estimate", "exposure", "upper"]], [0, 74, stats.chi2(2).ppf(0.975) / 2 / 74])
    ax = Figure().subplots()
    assert bt.plots.kaplan_meier(data, ax=ax).lines[0].get_xydata().tolist() == [[0, 1], [9, 1]]
    with pytest.raises(bt.DataError, match="every unit is a survivor"):
        bt.total_time_on_test(data)


@pytest.mark.parametrize("width", [0, 2])
def test_times_that_differ_by_rounding_are_a_tie(width):
    rng = np.random.default_rng(1)
    upper, failed = rng.integers(3, 25, 300), rng.random(300) < 0.7
    entry = rng.integers(0, upper - 2) * (rng.random(300) < 0.5)

    def tenths(start):
        """Ages as the differences of two dates, each column from its own."""
        lower, ends, entries = (
            (start * k + x / 10) - start * k for k, x in enumerate((upper - width, upper, entry), 1)
        )
        lower = np.where(failed & (width == 0), ends, lower)
        return bt.Lifetimes.from_intervals(lower, np.where(failed, ends, np.inf), entry=entries)

    clean, rounded = tenths(0), tenths(rng.uniform(0, 2000, 300))
    assert len(np.unique(rounded.time)) > 2 * len(np.unique(clean.time))
    tables = [bt.kaplan_meier]
    if not width:
        tables += [bt.empirical_hazard, lambda data: bt.total_time_on_test(data).curve]
        tables += [lambda data: bt.empirical_hazard(data, np.arange(3, 24) / 10)]
    for table in tables:
        assert_allclose(table(rounded), table(clean), rtol=1e-8, atol=1e-9)


def test_a_tie_keeps_the_plain_time_and_distinct_times_stay_apart():
    assert bt.kaplan_meier([0.1 + 0.2, 0.3, 0.7 + 0.1, 0.8])["failures"].to_dict() == {0.3: 2, 0.8: 2}
    assert bt.kaplan_meier(bt.Lifetimes([0.1 + 0.2, 1], entry=[0.3, 0]))["estimate"].tolist() == [0.5, 0]
    for times in ([1e12, 1e12 + 1], [1e-30, 2e-30, 5], 1 + 4e-11 * np.arange(9)):
        assert len(bt.kaplan_meier(times)) == len(times)


def right_truncated(n=400):
    rng = np.random.default_rng(2)
    times, cutoff = np.ceil(20 * rng.weibull(1.5, n)), rng.integers(5, 40, n)
    return times[times <= cutoff], cutoff[times <= cutoff]


def test_with_cutoffs_the_curve_is_lynden_bells():
    times, cutoff = right_truncated()
    ends = np.unique(times)
    stay = [1 - (times == t).sum() / ((times <= t) & (t <= cutoff)).sum() for t in ends]
    expected = [1 - np.prod(stay[i + 1 :]) for i in range(len(ends))]
    # An interval that passes its cutoff ends there.
    passing = bt.Lifetimes.from_intervals(times - 1, np.where(times == cutoff, times + 9, times), cutoff=cutoff)
    for data in (bt.Lifetimes(times, cutoff=cutoff), passing):
        with pytest.warns(bt.FitWarning, match="units that fail by 39"):
            table = bt.kaplan_meier(data)
        assert list(table.index) == list(ends)
        assert_allclose(table["estimate"], expected, atol=1e-7)


def test_truncation_on_both_sides_gives_the_likelihoods_maximum():
    # The cutoff at 2 makes (2, 3] worth more than (1, 2] to the second row, though no interval starts there.
    rows = [(0, 1, 0, 2), (1, 3, 0, 9), (0, 2, 0, 4), (3, 4, 1, 4), (1, 4, 1, 9), (4, 9, 3, 9), (3, 4, 3, 9)]
    rows = np.repeat(rows, [2, 3, 1, 1, 1, 1, 1], axis=0)  # lower, upper, entry, cutoff
    grid = np.arange(1, 10)
    within, visible = ((rows[:, [a]] < grid) & (grid <= rows[:, [a + 1]]) for a in (0, 2))

    def loss(logs):
        return np.log((visible @ np.exp(logs)) / (within @ np.exp(logs))).sum()

    best = optimize.minimize(loss, np.zeros(9), tol=1e-10)
    lower, upper, entry, cutoff = rows.T
    table = bt.kaplan_meier(
        bt.Lifetimes.from_intervals(lower, upper, entry=entry, cutoff=np.where(cutoff < 9, cutoff, np.inf))
    )
    assert_allclose(table["estimate"], 1 - special.softmax(best.x).cumsum()[table.index.astype(int) - 1], atol=1e-4)
    assert 3 in table.index


def test_cutoffs_that_leave_the_failures_unlinked_are_named():
    with pytest.warns(bt.FitWarning, match="cutoff above 3.*not identified"):
        bt.kaplan_meier(bt.Lifetimes([1, 2, 6, 7], cutoff=[3, 3, np.inf, np.inf]))


@pytest.mark.parametrize("call", [bt.empirical_hazard, bt.total_time_on_test, exact_risk_table])
def test_what_needs_the_time_at_risk_refuses_a_cutoff(call):
    data = bt.Lifetimes([1, 2, 3, 4], cutoff=[5, np.inf, np.inf, np.inf])
    assert not has_empirical_curves(data)
    with pytest.raises(bt.DataError, match="needs data without a cutoff"):
        call(data)
