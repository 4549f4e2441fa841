"""A delimited text file as a table of text cells."""

import codecs
import csv
import io
from pathlib import Path

import pandas as pd

from bathtub_pymc.errors import DataError

_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),  # first, as UTF-16's mark begins one of these
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_cells(path: Path) -> pd.DataFrame:
    """The file's cells under its header. A bare list of numbers gets the header "time"."""
    text = _decode(path)
    first_line = next((line for line in text.splitlines() if line.strip()), "")
    delimiter = next((mark for mark in "\t;" if mark in first_line), ",")
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        rows = [[cell.strip() for cell in row] for row in reader]
    except csv.Error as error:
        raise DataError(f"{path.name} is not valid CSV at line {reader.line_num}: {error}.") from None
    # An empty line is only spacing. A lone "" is how a one-column table writes a missing value.
    quoted = ['"' in line for line in text.splitlines()] if max(map(len, rows), default=0) == 1 else []
    rows = [row for i, row in enumerate(rows) if any(row) or any(quoted[i : i + 1])]
    if not any(map(any, rows)):
        raise DataError(f"{path.name} is empty.")

    header = rows.pop(0) if not _starts_as_number(next(filter(None, rows[0]), "0")) else None
    if header is None and any(any(row[1:]) for row in rows):
        raise DataError(f"{path.name} has several columns and no header. Name them in a first row: time,event.")
    header = header or ["time"]
    for number, row in enumerate(rows, start=1):
        if any(row[len(header) :]):
            raise DataError(
                f"row {number}: there are more cells than the header's {len(header)}. The header must be the "
                "first row, and numbers need a decimal point and no thousands separator."
            )
    table = pd.DataFrame([(row + [""] * len(header))[: len(header)] for row in rows], columns=header, dtype=object)
    return table.loc[:, (table.columns != "") | (table != "").any().to_numpy()]


def _decode(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}.") from None
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS if content.startswith(marks)), "utf-8-sig")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise DataError(f'{path.name} is not UTF-8 or UTF-16 text. Save it as "CSV UTF-8".')
    return text


def _starts_as_number(cell: str) -> bool:
    return cell.lstrip("+-.")[:1].isdigit()
