"""An xlsx workbook made safe to load."""

import io
import re
import zipfile

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files.content import check_size, check_spread

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>(?!\s*</)""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^<>]*\br\s*=)")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^<>]*?\br\s*=\s*["'](\d{1,10}))?""")
_ERROR_CELL = re.compile(rb'(<c\s[^<>]*?\bt=)"e"')
_UNSAVED_FORMULA = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ONE_CELL = '<worksheet><sheetData><row r="1"><c r="A1" t="str"><v>{}</v></c></row></sheetData></worksheet>'


def checked_xlsx(content: bytes, name: str) -> tuple[bytes, dict[str, DataError]]:
    """The workbook, known to fit in memory, and with its faulty cells turned into text.

    Calamine gives an error such as #DIV/0!, or a formula saved without its value, as an empty cell. That would
    pass for the open end of an interval. A sheet that is too large is replaced by one cell, whose text is the key of
    its refusal, so that the other sheets can still be read.
    """
    packed = io.BytesIO()
    refusals: dict[str, DataError] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(packed, "w") as copy:
        # zipfile stops at the size that an entry declares, so a false size cannot get round this.
        check_size(f"{name}, once unpacked,", size=sum(entry.file_size for entry in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(f"{name} is an archive, but not an xlsx workbook. Save it as xlsx or CSV.")
        for entry in {entry.filename: entry for entry in archive.infolist()}.values():
            with archive.open(entry) as file:
                part = file.read(entry.file_size + 1)
            if b"sheetData" in part:
                try:
                    _check_extent(part, name)
                except DataError as error:
                    key = f"\ue000{len(refusals)}"
                    refusals[key], part = error, _ONE_CELL.format(key).encode()
                if b't="e"' in part:
                    part = _ERROR_CELL.sub(rb'\1"str"', part)
                if b"<f" in part:
                    part = _UNSAVED_FORMULA.sub(rb'<c \1 t="str"><v>=(a formula with no saved value)</v></c>', part)
            copy.writestr(entry.filename, part)
    return packed.getvalue(), refusals


def _check_extent(sheet: bytes, name: str) -> None:
    places = _FILLED_CELL.findall(sheet)
    last = max({letters for letters, _ in places}, key=lambda column: (len(column), column.upper()), default=b"")
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last.upper())))
    height, filled = max((int(row) for row in {row for _, row in places}), default=0), len(places)
    if _UNPLACED_CELL.search(sheet):  # a cell or a row with no address follows the one before
        _, *parts = _ROW.split(sheet)
        numbers, lengths = parts[::2], [len(_UNPLACED_CELL.findall(row)) for row in parts[1::2]]
        height = max([height, *(int(number) for number in numbers if number)]) + numbers.count(None)
        check_spread(name, height, width + max(lengths, default=0), filled + sum(lengths))
    check_spread(f"{name}, whose cells reach {last.decode()}{height},", height, width, filled)
