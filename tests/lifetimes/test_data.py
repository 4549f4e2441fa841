import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import bathtub_pymc as bt

INF, NAN = np.inf, np.nan


@pytest.mark.parametrize(
    ("name", "n", "total"),
    [
        ("devices", 18, 3098),
        ("aarset", 50, 2284.3),
        ("leukaemia", 51, 14902),
        ("recidivism", 61, 12915),
        ("repairs", 46, 165.9),
    ],
)
def test_bundled_data_sets(name, n, total):
    data = bt.load_dataset(name)
    assert (data.n, data.failures) == (n, n)
    assert data.time.sum() == pytest.approx(total)


def test_intervals_of_every_kind():
    data = bt.Lifetimes.from_intervals([0, None, 3, 6, 12, 5], [4, 4, 9, 14, INF, 5])
    assert_array_equal(data.event, [1, 1, 1, 1, 0, 1])
    assert_array_equal(data.exact, [0, 0, 0, 0, 0, 1])
    assert str(data) == "6 units: 5 failures (4 in intervals), 1 survivor"


def test_a_progressive_sample_counts_its_removals():
    data = bt.Lifetimes.from_progressive([1, 2, 4], [2, 0, 5])
    assert (data.failures, data.survivors) == (3, 7)
    assert_array_equal(data.time[~data.event], [1, 4])


@pytest.mark.parametrize("dtype", ["Int64", "Float64", object])
def test_pandas_columns_are_taken_by_position(dtype):
    frame = pd.DataFrame({"t": [4, 1, 8, 3], "e": [1, 0, 1, 1], "x": list("abcd")}, index=[7, 2, 9, 4])
    data = bt.Lifetimes(frame["t"].astype(dtype), frame["e"].astype("boolean"), covariates=frame[["x"]])
    assert_array_equal([data.lower, data.upper], [[4, 1, 8, 3], [4, INF, 8, 3]])
    assert list(data.covariates["x"]) == list("abcd")


def test_the_data_are_a_frozen_copy():
    times = np.array([1.0, 2.0])
    data = bt.Lifetimes(times)
    times[0] = 9
    assert data.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.lower[0] = 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bt.Lifetimes([]), "the data are empty"),
        (lambda: bt.Lifetimes([1, -2]), "row 2: time is -2, but it cannot be negative"),
        (lambda: bt.Lifetimes([1, NAN, None]), "rows 2 and 3: time is missing"),
        (lambda: bt.Lifetimes(pd.Series([1, None], dtype="Int64")), "row 2: time is missing"),
        (lambda: bt.Lifetimes(np.ma.array([1, 2], mask=[0, 1])), "row 2: time is missing"),
        (lambda: bt.Lifetimes([INF] * 8), "rows 1, 2, 3, 4, 5 and 3 more: time is inf, but it must be finite"),
        (lambda: bt.Lifetimes([1, "two"]), "row 2: time is 'two', which is not a number"),
        (lambda: bt.Lifetimes([[1, 2]]), r"shape \(1, 2\)"),
        (lambda: bt.Lifetimes(pd.to_timedelta([1, 2], "D")), "plain numbers"),
        (lambda: bt.Lifetimes([1, 2, 3, 4], [1, 2, 2, 1]), "the codes 1, 2 are ambiguous. Say which one means failure"),
        (lambda: bt.Lifetimes([1, 2], [1]), "event has 1 rows, but the times have 2"),
        (lambda: bt.Lifetimes([1, 2], count=[1, 0.5]), "row 2: count is 0.5"),
        (lambda: bt.Lifetimes([1, 2], count=0), "every count is 0"),
        (lambda: bt.Lifetimes([1, 2], entry=[0, 2]), "row 2: entry is 2"),
        (lambda: bt.Lifetimes(pd.Series([1, 2]), pd.Series([1, 0], index=[1, 0])), "different indexes"),
        (lambda: bt.Lifetimes.from_intervals([5], [3]), "row 1: lower is 5, which is above upper"),
        (lambda: bt.Lifetimes.from_intervals([NAN], [NAN]), "row 1: lower is missing, and so is upper"),
        (lambda: bt.Lifetimes.from_progressive([2, 1], [0, 0]), "row 2: .* in order"),
        (lambda: bt.Lifetimes([1]).discretize("round"), "unknown rounding"),
        (lambda: bt.Lifetimes([1]).discretize(step=0), "step is 0"),
        (lambda: bt.load_dataset("device"), "Did you mean 'devices'"),
    ],
)
def test_bad_data_are_named(make, message):
    with pytest.raises(bt.DataError, match=message):
        make()


def test_discretize_is_not_fooled_by_binary_fractions():
    data = bt.Lifetimes([0.3, 0.7, 1.1, 0.25])
    assert_array_equal(data.discretize("ceil", 0.1).time, [3, 7, 11, 3])
    assert_array_equal(data.discretize("floor", 0.1).time, [3, 7, 11, 2])


@given(st.lists(st.integers(1, 40), min_size=3, max_size=3, unique=True), st.sampled_from(["ceil", "floor"]))
def test_a_discretized_row_still_holds_its_lifetime(quarters, rounding):
    seen, lifetime, found = np.sort(quarters) / 4
    data = bt.Lifetimes.from_intervals([seen, seen], [found, INF], entry=seen).discretize(rounding)
    rounded = getattr(np, rounding)(lifetime)
    assert np.all((data.lower < rounded) & (rounded <= data.upper) & (data.entry < rounded))


@given(st.lists(st.tuples(st.integers(1, 4), st.booleans(), st.integers(0, 3)), min_size=1).filter(lambda r: r[0][2]))
def test_merging_loses_no_unit(rows):
    time, event, count = zip(*rows, strict=True)
    data = bt.Lifetimes(time, event, count=count)
    merged, position = data.merged()
    assert len(merged) == len({row[:2] for row in rows if row[2]})
    assert_array_equal(np.bincount(position.repeat(count)), merged.count)
    for end in ("lower", "upper"):
        assert_array_equal(getattr(merged, end)[position.repeat(count)], getattr(data.units(), end))


def test_a_cutoff_stays_with_its_row():
    data = bt.Lifetimes([7.5, 2, 2, 2], cutoff=[9.2, 4, np.nan, 4])
    assert str(data) == "4 units: 4 failures, 0 survivors, 3 right-truncated"
    merged = data.merged()[0]
    assert (merged.cutoff.tolist(), merged.count.tolist()) == ([4, np.inf, 9.2], [2, 1, 1])
    assert data.discretize("ceil").cutoff.tolist() == [10, 4, np.inf, 4]


@pytest.mark.parametrize(
    ("event", "cutoff", "message"),
    [([1, 1], [9, 4], "row 2: cutoff is 4, but the unit failed after"), ([0, 1], 9, "row 1: .* is a survivor")],
)
def test_a_unit_that_could_not_be_in_truncated_data_is_refused(event, cutoff, message):
    with pytest.raises(bt.DataError, match=message):
        bt.Lifetimes([3, 5], event, cutoff=cutoff)
