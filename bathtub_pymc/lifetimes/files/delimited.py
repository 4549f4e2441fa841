"""Delimited text as a grid of text cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import chain, islice, zip_longest

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files.cells import TEXT, Grid, is_value
from bathtub_pymc.lifetimes.files.content import MAX_COLUMNS, check_size, check_spread
from bathtub_pymc.lifetimes.files.names import Rank, name_test
from bathtub_pymc.lifetimes.files.options import Options

_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_WHOLE_LINES = "\0"  # a delimiter that no text holds
_COMMA_NUMBER = re.compile(r"\d[\d.\s]*(,\d+)*(\.\d+)?([eE][+-]?\d+)?\+?")
_BATCH = 20_000
_LONG_LIST = 100


def read_text(text: str, name: str, options: Options) -> Grid:
    lines = text.count("\n") + (not text.endswith("\n"))
    check_size(name, rows=lines)
    if text.lstrip().startswith("```"):  # pasted from Markdown
        text = re.sub(r"(?m)^```\w* *$", "", text)
    delimiter = _NAMES.get(options.delimiter or "", options.delimiter)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's own hint
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise DataError(f'the delimiter cannot be {delimiter!r}. Give one character, or delimiter="tab".')
    delimiter = delimiter or _find_delimiter(text, options)

    if delimiter == " ":
        text = re.sub(r"(?m) +$", "", text)
    if '" ' in text:  # padding after a closing quote, which strict parsing would take for damage
        text = (
            re.sub(rf'(?m)(?<=[^"\n{re.escape(delimiter)}])" +(?={re.escape(delimiter)}|$)', '"', text)
            if delimiter != " "
            else text
        )
    if delimiter == _WHOLE_LINES and '""' in text:
        # An empty line is only spacing. A lone "" is how a one-column table writes a missing value.
        text = re.sub(r'(?m)^""$', "NA", text)
    if delimiter != " " and '"' not in text:  # then every delimiter starts a cell
        check_size(name, rows=lines, columns=min(text.count(delimiter) // lines + 1, MAX_COLUMNS))
    cells = _split(text, name, delimiter, options.skip_rows or 0)
    # A cell with a line break in it makes the count of rows differ from that of lines.
    by_line = len(cells) == lines or cells.index.has_duplicates
    return Grid(cells, None if delimiter == _WHOLE_LINES else delimiter, "line" if by_line else "sheet row")


def _split(text: str, name: str, delimiter: str, skipped: int) -> pd.DataFrame:
    """The csv module splits, since pandas neither takes ragged title rows nor reports a stray quote."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="\n")
    blanked = ["\n" for _ in islice(lines, skipped)]  # skipped lines need not be valid CSV
    reader = csv.reader(chain(blanked, lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    parts: list[pd.DataFrame] = []
    height = width = filled = 0
    try:
        while rows := list(islice(reader, _BATCH)):
            if not parts and len(rows) < _BATCH and (listed := _long_list(rows)) is not None:
                return listed
            index = pd.RangeIndex(height + 1, height + len(rows) + 1)
            height, width = height + len(rows), max(width, max(map(len, rows)))
            filled += sum(map(len, rows))
            check_spread(name, height, width, max(filled, height))
            columns = (pd.array(cells, dtype=TEXT) for cells in zip_longest(*rows))
            parts.append(pd.DataFrame(dict(enumerate(columns)), index=index))
    except csv.Error as error:
        raise DataError(
            f"{name} is not valid CSV at line {reader.line_num}: {error}. Look for a quotation mark that is not closed."
        ) from None
    return pd.concat(parts).astype(TEXT) if parts else pd.DataFrame()


def _long_list(rows: list[list[str]]) -> pd.DataFrame | None:
    """Many numbers on one line as a column, since a column for each would take minutes."""
    wide = [row for row in rows if len(row) > 1]
    if len(wide) != 1 or len(wide[0]) < _LONG_LIST or not all(map(is_value, wide[0][:_LONG_LIST])):
        return None
    if any(row for row in rows[rows.index(wide[0]) + 1 :]):
        return None
    lines = np.arange(1, len(rows) + 1).repeat([len(row) or 1 for row in rows])
    return pd.DataFrame({0: pd.array([cell for row in rows for cell in row or [""]], dtype=TEXT)}, index=lines)


def _find_delimiter(text: str, options: Options) -> str:
    """The delimiter that yields known column names or, failing that, the most even rows."""
    is_name = name_test(options, rank=Rank.WORDS)
    lines = text[:1_000_000].split("\n")[options.skip_rows or 0 :]
    lines = [line[:5000] for line in lines if line.strip()][:200]
    marks = "\t;|" if _is_one_column(lines, is_name, options.decimal) else "\t;,|"
    scores = {mark: _score(lines, mark, is_name) for mark in marks}
    best = max(scores, key=scores.__getitem__)
    if scores[best][0] or scores[best][1] >= 0.5:
        return best
    if not any(map(name_test(options), lines)) and _score([line.strip() for line in lines], " ", is_name)[0]:
        return " "
    words = [line.split() for line in lines]
    if all(is_value(word) for line in words for word in line) and any(len(line) > 1 for line in words):
        grouped = all(re.fullmatch(r"\s*\d{1,3}(\s\d{3})*([.,]\d+)?\+?\s*", line) for line in lines)
        return _WHOLE_LINES if grouped and min(map(len, words)) == 1 else " "
    return _WHOLE_LINES


def _score(lines: list[str], mark: str, is_name: Callable[[str], bool]) -> tuple[int, float]:
    try:
        rows = list(csv.reader(lines, delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return 0, 0
    # A header counts only if this mark also splits the rows under it, or a title could decide.
    names = [
        sum(map(is_name, row))
        for i, row in enumerate(rows)
        if len(row) > 1 and (i + 1 == len(rows) or 2 * sum(len(r) > 1 for r in rows[i + 1 :]) >= len(rows) - i - 1)
    ]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(names, default=0), max(widths.values(), default=0) / max(len(rows), 1)


def _is_one_column(lines: list[str], is_name: Callable[[str], bool], decimal: str | None) -> bool:
    """Whether any commas lie inside numbers, as when a spreadsheet saves one column with decimal commas."""
    first = next((i for i, line in enumerate(lines) if _COMMA_NUMBER.fullmatch(line.strip())), None)
    if first is None or not all(_COMMA_NUMBER.fullmatch(line.strip()) for line in lines[first:]):
        return False
    header, body = lines[first - 1] if first else "", lines[first:]
    if "," in re.sub(r'".*?"|\(.*?\)', "", header):
        return False
    if decimal:
        return True
    if all(re.fullmatch(r"[^,]*,[01]\s*", line) for line in body):  # times and their events
        return False
    return is_name(header) or any("," not in line for line in body[:-1])
