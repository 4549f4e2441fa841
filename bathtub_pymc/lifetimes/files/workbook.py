"""One sheet of an xlsx or xls workbook as a grid. A formula gives the value saved with it and is never run."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes.files.cells import Grid, is_value, label
from bathtub_pymc.lifetimes.files.content import check_size

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb'(<c\s[^<>]*?\bt=)"e"')
_UNSAVED_FORMULA = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class _Sheet(NamedTuple):
    name: str
    visible: bool
    rows: Callable[[int | None], list[list[Any]]]  # so many from the top, or all


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, name: str, wanted: str | int | None, notes: list[str]) -> Grid:
    try:
        sheets = _xlsx_sheets(content, name) if content.startswith(_ZIP) else _xls_sheets(content)
        sheet = _find_sheet(sheets, name) if wanted is None else _named_sheet(sheets, wanted)
        rows = sheet.rows(None)
    except DataError:
        raise
    except Exception as error:  # the parsers report damage with exceptions of any kind
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). If it is damaged or has a password, save it again "
            "as a plain xlsx or CSV file."
        ) from None
    others = [repr(other.name) for other in sheets if other is not sheet]
    notes.append(f"sheet {sheet.name!r}" + (f", not {', '.join(others)}" if others else ""))
    return Grid(pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object))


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
    tops = {sheet: [row for row in sheet.rows(500) if any(map(label, row))] for sheet in visible}
    scores = {sheet: min(2, sum(any(map(is_value, row)) for row in top)) for sheet, top in tops.items() if top}
    if not scores:
        raise DataError(f"{name} is empty.")
    found = [sheet for sheet in scores if scores[sheet] == max(scores.values())]
    if len(found) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in found)
        raise DataError(f"the sheets {listed} of {name} each hold data. Choose with sheet=.")
    return found[0]


def _xls_sheets(content: bytes) -> list[_Sheet]:
    """Read with xlrd, since calamine gives an error cell as empty and panics at a damaged file."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    readers = {
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_DATE: partial(xlrd.xldate_as_datetime, datemode=book.datemode),
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.__getitem__,
    }

    def rows(sheet: Any, limit: int | None) -> list[list[Any]]:
        return [
            [readers[cell.ctype](cell.value) if cell.ctype in readers else cell.value for cell in sheet.row(row)]
            for row in range(sheet.nrows)[:limit]
        ]

    return [_Sheet(sheet.name, not sheet.visibility, partial(rows, sheet)) for sheet in book.sheets()]


def _xlsx_sheets(content: bytes, name: str) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(_checked_xlsx(content, name)))

    def rows(sheet: str, limit: int | None) -> list[list[Any]]:
        return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=limit)

    return [
        _Sheet(about.name, about.visible == SheetVisibleEnum.Visible, partial(rows, about.name))
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]


def _checked_xlsx(content: bytes, name: str) -> bytes:
    """The workbook, known to fit in memory, and with its faulty cells turned into text.

    Calamine gives an error such as #DIV/0!, or a formula saved without its value, as an empty cell. That would
    pass for the open end of an interval.
    """
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(packed, "w") as copy:
        # zipfile stops at the size that an entry declares, so a false size cannot get round this.
        check_size(f"{name}, once unpacked,", size=sum(entry.file_size for entry in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(f"{name} is an archive, but not an xlsx workbook. Save it as xlsx or CSV.")
        for entry in {entry.filename: entry for entry in archive.infolist()}.values():
            with archive.open(entry) as file:
                part = file.read(entry.file_size + 1)
            if b"sheetData" in part:
                _check_extent(part, name)
                if b't="e"' in part:
                    part = _ERROR_CELL.sub(rb'\1"str"', part)
                if b"<f" in part:
                    part = _UNSAVED_FORMULA.sub(rb'<c \1 t="str"><v>=(a formula with no saved value)</v></c>', part)
            copy.writestr(entry.filename, part)
    return packed.getvalue()


def _check_extent(sheet: bytes, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can take all the memory."""
    if places := _FILLED_CELL.findall(sheet):
        letters, rows = map(set, zip(*places, strict=True))
        last = max(letters, key=lambda column: (len(column), column.upper())).upper()
        width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last)))
        height = max(map(int, rows))
        check_size(f"{name}, whose cells reach {last.decode()}{height},", rows=height, columns=width)
