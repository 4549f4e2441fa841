"""One sheet of an xlsx or xls workbook as a grid. A formula gives the value saved with it and is never run."""

import io
import re
import zipfile
import zlib
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes.files.cells import Grid, is_value
from bathtub_pymc.lifetimes.files.content import check_size

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb'(<c\s[^<>]*?\bt=)"e"')
_UNSAVED_FORMULA = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, name: str, wanted: str | int | None, notes: list[str]) -> Grid:
    try:
        checked = _checked_xlsx(content, name) if content.startswith(_ZIP) else content
        with CalamineWorkbook.from_filelike(io.BytesIO(checked)) as book:
            sheet = _find_sheet(book, name) if wanted is None else _named_sheet(book, wanted)
            rows = sheet.to_python(skip_empty_area=False)
            others = [repr(other) for other in book.sheet_names if other != sheet.name]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). If it is damaged or has a password, save it again "
            "as a plain xlsx or CSV file."
        ) from None
    if content.startswith(_XLS):
        _show_xls_errors(content, name, sheet.name, rows)
    notes.append(f"sheet {sheet.name!r}" + (f", not {', '.join(others)}" if others else ""))
    return Grid(pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object))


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


def _show_xls_errors(content: bytes, name: str, sheet_name: str, rows: list[list[Any]]) -> None:
    """Put back, as text, the error cells that calamine gives as empty."""
    if not any("" in row for row in rows):
        return
    import xlrd

    try:
        sheet = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).sheet_by_name(
            sheet_name
        )
    except Exception as error:  # xlrd reports damage with any kind of exception
        raise DataError(f"{name} cannot be checked for faulty cells ({error}). Save it again as xlsx or CSV.") from None
    for i, row in enumerate(rows[: sheet.nrows]):
        for j, kind in enumerate(sheet.row_types(i)[: len(row)]):
            if kind == xlrd.XL_CELL_ERROR:
                row[j] = xlrd.error_text_from_code.get(sheet.cell_value(i, j), "#ERROR")


def _check_extent(sheet: bytes, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can take all the memory."""
    if places := _FILLED_CELL.findall(sheet):
        letters, rows = map(set, zip(*places, strict=True))
        last = max(letters, key=lambda column: (len(column), column.upper())).upper()
        width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last)))
        height = max(map(int, rows))
        check_size(f"{name}, whose cells reach {last.decode()}{height},", rows=height, columns=width)


def _named_sheet(book: CalamineWorkbook, wanted: str | int) -> CalamineSheet:
    names = book.sheet_names
    found = [name for name in names if name.strip().lower() == str(wanted).strip().lower()]
    found += [name for number, name in enumerate(names, start=1) if str(number) == str(wanted)]
    if not found:
        raise unknown("sheet", wanted, names)
    return book.get_sheet_by_name(found[0])


def _find_sheet(book: CalamineWorkbook, name: str) -> CalamineSheet:
    """The one visible sheet with data. A cover or a page of notes has no two rows with numbers."""
    filled = {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(about.name)
            if rows := sheet.to_python(nrows=200):
                filled[about.name] = sheet, min(2, sum(any(map(is_value, row)) for row in rows))
    if not filled:
        raise DataError(f"{name} is empty.")
    most = max(score for _, score in filled.values())
    found = [sheet for sheet, score in filled.values() if score == most]
    if len(found) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in found)
        raise DataError(f"the sheets {listed} of {name} each hold data. Choose with sheet=.")
    return found[0]
