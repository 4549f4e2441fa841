"""Warranty charts and life tables. The files are made up, and the expected rows are worked out on paper."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import bathtub_pymc as bt

INF = np.inf


def tally(data):
    found = Counter()
    for lower, upper, count in zip(data.lower, data.upper, data.count, strict=True):
        found[lower, upper] += count
    return +found


CHART = {(0, 1): 3 + 2 + 4, (1, 2): 0 + 6, (2, 3): 5, (3, INF): 1192, (2, INF): 142, (1, INF): 196}


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Feb,Mar,Apr / Jan,1200,3,0,5 / Feb,150,,2,6 / Mar,200,,,4",
        "Month,Shipped,Feb,Mar,Apr / Jan,1200,3,,5 / Feb,150,,2,6 / Mar,200,,,4",
        "Month,Units sold,Dec,Jan,Feb / Nov,1200,3,0,5 / Dec,150,0,2,6 / Jan,200,0,0,4",
        'North / ,Qty,2024-12,2025-01,2025-02 / 2025-01,200,,,4 / 2024-12,150,,2,6 / 2024-11,"1,200",3,0,5',
        "Ship date,Qty,Feb-24,Mar-24,Apr-24,Total / 2024-01-15,1200,3,0,5,8 / "
        "2024-02-11,150,-,2,6,8 / 2024-03-02,200,-,-,4,4",
        "Week;Shipped;08.01.2024;15.01.2024;22.01.2024 / 01.01.2024;1.200;3;0;5 / "
        "08.01.2024;150;;2;6 / 15.01.2024;200;;;4",
        "Quarter,Sales,Q4 2024,Q1 2025,Q2 2025 / Q3 2024,1200,3,0,5 / Q4 2024,150,0,2,6 / Q1 2025,200,0,0,4",
        "Month,Shipped,Jan,Feb,Mar,Apr / Jan,1200,,3,0,5 / Feb,150,,,2,6 / Mar,200,,,,4",
        "Month,Shipped,Jan,Feb,Mar / Jan,1200,3,0,5 / Feb,150,,2,6 / Mar,200,,,4",
        "Apr,Mar,Feb,Shipped,Month / 4,0,0,200,Mar / 6,2,0,150,Feb / 5,0,3,1200,Jan",
        "Month,Shipped,Jan,Feb,Mar,Apr / Jan,1200,0,3,0,5 / Feb,150,,0,2,6 / Mar,200,,,0,4",
        "Week,Sold,2024-W52,2025-W01,2025-W02 / 2024-W51,1200,3,0,5 / 2024-W52,150,0,2,6 / 2025-W01,200,0,0,4",
        "Ship,Month1,Month2,Month3 / 1200,3,0,5 / 150,*,2,6 / 200,*,*,4",
        "Lot,Size,1,2,3 / A,1200,3,0,5 / B,150,0,2,6 / C,200,0,0,4",
        "Month,Shipped,1,2,3 / Jan,1200,3,0,5 / Feb,150,2,6 / Mar,200,4",  # by age
        "Month,Shipped,0,1,2,3 / Jan,1200,0,3,0,5 / Feb,150,0,2,6 / Mar,200,0,4",
        "Cohort,Cohort size,R1,R2,R3 / a,1200,3,0,5 / b,150,2,6 / c,200,4",
        "Month,Pumps delivered,Failed in Feb,Failed in Mar,Failed in Apr / Jan,1200,3,0,5 / Feb,150,,2,6 / Mar,200,,,4",
        "Month,Shipped,02/24,03/24,04/24 / 01/24,1200,3,0,5 / 02/24,150,0,2,6 / 03/24,200,0,0,4",
        "Month,Shipped,Feb,Mar,Apr / Jan,1200,3,0,5 / Feb,150,,2,6 / Mar,200,,,4 / Total,1550,3,2,15",
        "Month,Shipped,Feb,Mar,Apr / Jan,1200,3,0,5 / Feb,150,,2,6 / Mar,200,,,4 / ,1550,3,2,15",
        "Shipped 2021,Shipped 2022,Shipped 2023 / 1200,150,200 / 3,2,4 / 0,6,* / 5,*,*",  # a column for each shipment
        ",Jan,Feb,Mar / Shipped,1200,150,200 / 1 month later,3,2,4 / 2 months later,0,6, / 3 months later,5,,",
        ",2024-01,2024-02,2024-03 / Sold,1200,150,200 / 2024-02,3,0,0 / 2024-03,0,2,0 / 2024-04,5,6,4",
    ],
)
def test_a_warranty_chart_is_recognised(read_lines, text):
    assert tally(read_lines(text)) == tally(read_lines(text, layout="warranty")) == CHART


def test_a_chart_with_other_names_needs_the_layout(read_lines):
    text = "Los,Stück,Mai,Juni,Juli / A,1200,3,0,5 / B,150,,2,6 / C,200,,,4"
    with pytest.raises(bt.DataError, match="layout="):
        read_lines(text)
    assert tally(read_lines(text, layout="warranty")) == CHART


def test_shipments_are_placed_by_their_labels_and_keep_their_covariates():
    months = pd.period_range("2024-01", periods=4, freq="M")
    rows = [[months[0], "a", 10, 1, 0, 0], [months[0], "b", 20, 0, 0, 2], [months[2], "a", 30, 0, 0, 3]]
    data = bt.read_lifetimes(pd.DataFrame(rows, columns=["Month", "Plant", "Shipped", *months[1:]]))
    assert tally(data) == {(0, 1): 4, (2, 3): 2, (3, INF): 27, (1, INF): 27}
    assert data.count[data.covariates["Plant"] == "b"].tolist() == [2, 18]


TABLE = {(0, 10): 3, (10, 20): 5, (20, 30): 2, (10, INF): 1, (30, INF): 39}


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,failures,withdrawals / 0,10,3,1 / 10,20,5,0 / 20,30,2,39",
        "Start,End,Number failed,Number censored / 0,10,3,1 / 10,20,5, / 20,30,2,4 / 30,,0,35",
        "Hours,Failed,Suspended / 10,3,1 / 20,5,0 / 30,2,39",
        "Age,Deaths,Lost,Withdrawn / 0,3,1,0 / 10,5,0,0 / 20,2,9,30",
        "Interval,At risk,Failures / 0-10,50,3 / 10-20,46,5 / 20-30,41,2",
        "Age,Entering,Died,Withdrawn / 0-9,50,3,1 / 10-19,46,5,0 / 20-29,41,2,4",
        'Period,Failures,Removed / "(0,10]",3,1 / "(10, 20]",5,0 / "(20,30]",2,0 / 30+,0,39',
        "Inspection,Units at start,Failures,Rate / 30,41,2,0.049 / 20,46,5,0.109 / 10,50,3,0.06",
        "Plant,Month,Failures,Withdrawals / a,10,1,1 / b,10,2,0 / a,20,5,0 / b,20,0,0 / a,30,2,9 / b,30,0,30",
        "Hours,F,S / 10,3,1 / 20,5,0 / 30,2,39",
        "Hours,Cumulative failures,Withdrawn / 10,3,1 / 20,8,0 / 30,10,39",
        "Month,Failures,Lost,Surviving / 10,3,1,46 / 20,5,0,41 / 30,2,0,39",
        "Month,In service,Returns,Withdrawn / 10,50,3,1 / 20,46,5,0 / 30,41,2,0",
        "Hours,Failures,Withdrawn / <10 h,3,1 / 10-20 h,5,0 / 20-30 h,2,0 / >30 h,0,39",
        "Hours,Failures,Withdrawn / 0-10,3,1 / 10-20,5,0 / 20-30,2,39 / Total,10,40",
    ],
)
def test_a_life_table_is_recognised(read_lines, text):
    assert tally(read_lines(text)) == tally(read_lines(text, layout="life-table")) == TABLE


@pytest.mark.parametrize(
    "text",
    [
        "x,lx,dx / 0,50,3 / 1,47,5",
        "Period,Failures,Survivors / Year 1,3,47 / Year 2,5,42",
        "Years,Count / 0-1,3 / 1-2,5 / 2+,42",
    ],
)
def test_a_table_with_no_withdrawals(read_lines, text):
    assert tally(read_lines(text)) == {(0, 1): 3, (1, 2): 5, (2, INF): 42}


def test_totals_are_skipped_only_where_they_add_up(read_lines):
    rows = [["Jan", 100, 3, 5], ["Feb", 150, None, 2], ["Total", 250, 3, 7]]
    assert bt.read_lifetimes(pd.DataFrame(rows, columns=["Month", "Shipped", "Feb", "Mar"])).n == 250
    assert read_lines("Note,Hours,Temp / a,5,20 / b,8,20 / ,13,40").n == 3
    with pytest.raises(bt.DataError, match="skip_footer=1"):
        read_lines("Month,Shipped,Feb,Mar / Jan,100,3,5 / Feb,150,,2 / Total,250,3,8")


def test_numbered_covariates_beside_an_age_are_no_chart(read_lines):
    assert list(read_lines("Miles,Qty,M1,M2 / 5,1,0,0.5 / 8,2,1.5,2").covariates) == ["M1", "M2"]


def test_counts_may_have_thousands_separators(read_lines):
    assert read_lines("Month;At risk;Failures / 1;1.500;3 / 2;1.496;5").n == 1500


def test_a_table_from_survfit_has_exact_times(read_lines):
    data = read_lines("time,n.risk,n.event,n.censor / 3,5,2,0 / 8,3,1,2")
    assert tally(data) == {(3, 3): 2, (8, 8): 1, (8, INF): 2}


def test_flags_and_a_history_are_no_life_table(read_lines):
    assert tally(read_lines("time,failed,removed / 5,1,1 / 8,0,1 / 9,0,0")) == {(5, 5): 1, (8, INF): 1, (9, INF): 1}
    assert read_lines("time,event,risk / 5,1,3 / 8,0,2").n == 2
    assert read_lines("time,status,failures,removals / 5,F,3,2 / 8,S,0,4").n == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Month,Shipped,Feb,Mar / Jan,10,3,8 / Feb,15,,2", "row 1: 'Shipped' is 10, which is fewer than"),
        ("Month,Shipped,Feb,Mar,Apr / Jan,10,3,1,1 / Apr,15,2,0,0", "row 2: the chart has returns under 'Feb', before"),
        ("Month,Shipped,Feb,Mar / Jan,10,3,1.5 / Feb,15,,2", "row 1: 'Mar' is 1.5, but it must be a whole"),
        ("Month,Shipped,Feb,Mar / Jan,10,3,1 / Feb,,,2", "row 2: 'Shipped' is missing"),
        ("Month,Shipped,Feb,Mar / All,25,3,3 / Jan,10,3,1 / Feb,15,,2", "row 1: .* the sum of all the others"),
        (",Jan,Feb / Shipped,10,1 / Feb,3, / Mar,1,2", "turned into a row, row 2: 'Shipped' is 1, which is fewer"),
        ("Time,Failures,Lost / Day 7,3,1 / Day 14,2,0", "rows 1 and 2: time is 'Day 7'"),
        ("Month,Cumulative failures,Lost / 1,3,1 / 2,2,0", "row 2: .* fewer than in the period before"),
        ("Month,At risk,Failures,Withdrawn / 1,50,3,1 / 2,45,5,0", "row 1: 'At risk' is '50', but 3 failed and 1"),
        ("Month,Failures,Withdrawn / 1,3,1 / 1,5,0", "row 2: time is 1, which an earlier row has too"),
        ("Age,Failures,Withdrawn / 0-5,3,1 / 5-9,2,1 / 9+,5,0", "row 3: .* its period has no end"),
    ],
)
def test_a_table_that_does_not_add_up_names_the_row(read_lines, text, message):
    with pytest.raises(bt.DataError, match=message):
        read_lines(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Month,Shipped,Mar,Apr / Jan,10,3,1 / Feb,15,1,2", "begins at 'Mar', after the first period of row 1"),
        ("Month,Shipped,Feb,Mar,Apr / Jan,10,3,0, / Feb,15,,2,1", "empty cells in row 1 were taken as no returns"),
        ("Hours,Failures,Suspensions / 13,2,0 / 58,1,4 / 70,3,9", "between one time in 'Hours' and the next"),
        ("Age,Deaths,Lost / 60,2,0 / 61,1,4 / 62,3,9", "taken as the end of each period"),
        ("Month,Failures,Lost,Surviving / 1,2,0,98 / 2,1,4,90", "'Surviving' may count units"),
        ("Lower,Upper,Failures,Fleet / 0,10,3,50 / 10,20,5,46", "'Fleet' may count units"),
        ("Month,Total failures,Lost / 1,3,1 / 2,8,0 / 3,10,39", "may be a running total"),
        ("Month,Shipped,Feb,Mar,Apr / Jan,10,3,1, / Feb,15,,2,", "'Apr' is empty"),
        ("Month,Shipped,Feb,Mar,Apr / Jan,10,3,0,1 / Febuary,15,0,2,1 / Apr,20,0,0,0", "'Febuary' .* is no period"),
    ],
)
def test_what_a_table_leaves_open_is_a_warning(read_lines, text, message):
    with pytest.warns(bt.DataWarning, match=message):
        read_lines(text)
