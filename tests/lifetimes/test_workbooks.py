from datetime import date, datetime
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


def saved(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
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


def test_a_workbook_that_is_cut_short_is_refused(tmp_path):
    for path in (XLS, saved(tmp_path, A=FLEET)):
        (tmp_path / "cut").write_bytes(path.read_bytes()[:1500])
        with pytest.raises(bt.DataError, match="cannot be opened as a workbook"):
            bt.read_lifetimes(tmp_path / "cut")
