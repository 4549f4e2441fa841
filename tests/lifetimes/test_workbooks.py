from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

import bathtub_pymc as bt
from bathtub_pymc.lifetimes.files import content as limits

# Written with xlwt: a title above three units in the sheet Fleet, and a #DIV/0! in the hidden sheet Faulty.
XLS = Path(__file__).with_name("fleet.xls")
FLEET = [["Pump fleet"], [], [None, "Hours", "Status"], [None, 5, True], [None, "11,5", "S"], [None, 2100, 1]]


def saved(tmp_path, *merged, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for area in merged:
            sheet.merge_cells(area)
    book.save(tmp_path / "fleet.xlsx")
    return tmp_path / "fleet.xlsx"


def test_both_formats_give_the_table_under_its_title(tmp_path):
    for path in (XLS, saved(tmp_path, Notes=[["Ask the depot"]], Fleet=FLEET, Spare=[])):
        data = bt.read_lifetimes(path)
        assert_array_equal([data.lower, data.upper], [[5, 11.5, 2100], [5, np.inf, 2100]])
        assert "sheet 'Fleet'" in data.account


def test_two_sheets_of_data_need_a_choice(tmp_path):
    path = saved(tmp_path, North=FLEET, South=[["time"], [1.234], [950]])
    with pytest.raises(bt.DataError, match=r"'North', 'South' .* Choose with sheet="):
        bt.read_lifetimes(path)
    for sheet in ("south", 2):
        assert_array_equal(bt.read_lifetimes(path, sheet=sheet).time, [1.234, 950])


def test_date_cells_are_never_ambiguous(tmp_path):
    rows = [["Start", "End"], [date(2025, 4, 3), datetime(2025, 4, 5, 12)], [date(2025, 4, 3), None]]
    assert_array_equal(bt.read_lifetimes(saved(tmp_path, A=rows), as_of="2025-05-03").time, [2.5, 30])


def test_duration_cells_give_times(tmp_path):
    path = saved(tmp_path, A=[["Hours"], [timedelta(hours=36.5)], [timedelta(hours=6)]])
    assert_array_equal(bt.read_lifetimes(path).time, [36.5, 6])


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    rows = [["Start", "End"], [date(2025, 4, 1), date(2025, 4, 11)], [date(2025, 4, 2)], [date(2025, 4, 3)]]
    assert_array_equal(bt.read_lifetimes(saved(tmp_path, "B2:B4", A=rows)).upper, [10, 9, 8])


def test_rows_that_are_merged_whole_are_one_unit(tmp_path):
    path = saved(tmp_path, "A2:A3", "B2:B3", A=[["Hours", "Status"], [5, "F"], [], [8, "S"]])
    assert_array_equal(bt.read_lifetimes(path).upper, [5, np.inf])


def test_a_header_merged_over_two_rows(tmp_path):
    rows = [["Pumps"], ["Status", "Hours", None, "Qty", "Site"], [None, "Lower", "Upper"], ["F", 1, 2, 3, "a"]]
    data = bt.read_lifetimes(
        saved(tmp_path, "A1:E1", "A2:A3", "B2:C2", "D2:D3", "E2:E3", A=[*rows, ["S", 4, 4, 9, "b"]])
    )
    assert_array_equal([data.lower, data.upper, data.count], [[1, 4], [2, np.inf], [3, 9]])
    assert list(data.covariates) == ["Site"]


def test_a_warranty_chart_under_a_merged_header(tmp_path):
    months = [date(2025, month, 1) for month in (1, 2, 3)]
    rows = [["Month", "Shipped", "Returns"], [None, None, *months[1:]], [months[0], 50, 1, 2], [months[1], 60, None, 3]]
    data = bt.read_lifetimes(saved(tmp_path, "A1:A2", "B1:B2", "C1:D1", A=rows))
    assert_array_equal([data.lower, data.count], [[0, 1, 2, 0, 1], [1, 2, 47, 3, 57]])


def test_a_label_down_the_side_takes_no_row_for_the_header(tmp_path):
    path = saved(tmp_path, "A1:A3", A=[["North", "Hours"], [None, 5], [None, 8]])
    assert_array_equal(bt.read_lifetimes(path).time, [5, 8])


@pytest.mark.parametrize(("cell", "shown"), [("#N/A", "#N/A"), ("=1+1", "no saved value"), (True, "True")])
def test_a_faulty_cell_is_not_an_open_end(tmp_path, cell, shown):
    with pytest.raises(bt.DataError, match=f"row 2: upper is .*{shown}.* sheet row 3"):
        bt.read_lifetimes(saved(tmp_path, A=[["lower", "upper"], [1, 2], [1, cell]]))


def test_a_faulty_xls_cell_is_not_an_open_end():
    with pytest.raises(bt.DataError, match="row 1: upper is '#DIV/0!'"):
        bt.read_lifetimes(XLS, sheet="Faulty")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    path = saved(tmp_path, A=[["time"], *[[1]] * 1000])
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(bt.DataError, match="once unpacked, is past the limit"):
        bt.read_lifetimes(path)


def test_a_far_away_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD20000"] = "time", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(bt.DataError, match="cells reach XFD20000"):
        bt.read_lifetimes(tmp_path / "far.xlsx")
    book.create_sheet("Fleet").append([5])
    book.save(tmp_path / "far.xlsx")
    assert bt.read_lifetimes(tmp_path / "far.xlsx", sheet="Fleet").time == 5


def test_a_workbook_that_is_cut_short_is_refused(tmp_path):
    for path in (XLS, saved(tmp_path, A=FLEET)):
        (tmp_path / "cut").write_bytes(path.read_bytes()[:1500])
        with pytest.raises(bt.DataError, match="cannot be opened as a workbook"):
            bt.read_lifetimes(tmp_path / "cut")
