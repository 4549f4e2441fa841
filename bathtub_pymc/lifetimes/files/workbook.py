"""One sheet of an xlsx or xls workbook as a grid. A formula gives the value saved with it and is never run."""

import io
import re
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes.files.cells import Grid, Merged, is_value, label
from bathtub_pymc.lifetimes.files.content import check_spread
from bathtub_pymc.lifetimes.files.xlsx import checked_xlsx

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)


class _Sheet(NamedTuple):
    name: str
    visible: bool
    read: Callable[[int | None], tuple[list[list[Any]], list[Merged]]]  # so many rows from the top, or all


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, name: str, wanted: str | int | None, notes: list[str]) -> Grid:
    try:
        sheets = _xlsx_sheets(content, name) if content.startswith(_ZIP) else _xls_sheets(content, name)
        sheet = _find_sheet(sheets, name) if wanted is None else _named_sheet(sheets, wanted)
        rows, merged = sheet.read(None)
    except DataError:
        raise
    except Exception as error:  # the parsers report damage with exceptions of any kind
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). If it is damaged or has a password, save it again "
            "as a plain xlsx or CSV file."
        ) from None
    others = [repr(other.name) for other in sheets if other is not sheet]
    notes.append(f"sheet {sheet.name!r}" + (f", not {', '.join(others)}" if others else ""))
    cells = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object)
    height, width = cells.shape
    merged = [Merged(top, min(bottom, height), left, min(right, width - 1)) for top, bottom, left, right in merged]
    merged = [area for area in merged if area.top <= area.bottom and area.left <= area.right]
    if sum((area.bottom - area.top + 1) * (area.right - area.left + 1) for area in merged) > cells.size:
        raise DataError(f"{name} has merged cells that overlap. Save it again as a plain xlsx or CSV file.")
    return Grid(cells, merged=merged)


def _named_sheet(sheets: list[_Sheet], wanted: str | int) -> _Sheet:
    found = [sheet for sheet in sheets if sheet.name.strip().lower() == str(wanted).strip().lower()]
    found += [sheet for number, sheet in enumerate(sheets, start=1) if str(number) == str(wanted)]
    if not found:
        raise unknown("sheet", wanted, [sheet.name for sheet in sheets])
    return found[0]


def _find_sheet(sheets: list[_Sheet], name: str) -> _Sheet:
    """The one visible sheet with data. A cover or a page of notes has no two rows with numbers."""
    visible = [sheet for sheet in sheets if sheet.visible]
    if len(visible) == 1:
        return visible[0]
    tops = {sheet: [row for row in sheet.read(500)[0] if any(map(label, row))] for sheet in visible}
    scores = {sheet: min(2, sum(any(map(is_value, row)) for row in top)) for sheet, top in tops.items() if top}
    if not scores:
        raise DataError(f"{name} is empty.")
    found = [sheet for sheet in scores if scores[sheet] == max(scores.values())]
    if len(found) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in found)
        raise DataError(f"the sheets {listed} of {name} each hold data. Choose with sheet=.")
    return found[0]


def _xls_sheets(content: bytes, name: str) -> list[_Sheet]:
    """Read with xlrd, since calamine gives an error cell as empty and panics at a damaged file."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if _ELAPSED.search(book.format_map[book.xf_list[cell.xf_index].format_key].format_str):
                return timedelta(milliseconds=round(cell.value * 86_400_000))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any, limit: int | None) -> tuple[list[list[Any]], list[Merged]]:
        rows = [[value(cell) for cell in sheet.row(row)] for row in range(sheet.nrows)[:limit]]
        for row in rows:  # cells that are only formatted
            while row and row[-1] == "":
                row.pop()
        width = max(map(len, rows), default=0)
        check_spread(name, len(rows), width, sum(map(len, rows)))
        merged = [Merged(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return [row + [""] * (width - len(row)) for row in rows], merged

    return [_Sheet(sheet.name, not sheet.visibility, partial(read, sheet)) for sheet in book.sheets()]


def _xlsx_sheets(content: bytes, name: str) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    checked, refusals = checked_xlsx(content, name)
    book = CalamineWorkbook.from_filelike(io.BytesIO(checked))

    def read(title: str, limit: int | None) -> tuple[list[list[Any]], list[Merged]]:
        sheet = book.get_sheet_by_name(title)
        rows = sheet.to_python(skip_empty_area=False, nrows=limit)
        if rows and rows[0] and rows[0][0] in refusals:
            raise refusals[str(rows[0][0])]
        areas = sheet.merged_cell_ranges or []
        return rows, [Merged(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in areas]

    return [
        _Sheet(about.name, about.visible == SheetVisibleEnum.Visible, partial(read, about.name))
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]
