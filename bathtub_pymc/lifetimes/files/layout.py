"""The table inside a grid: its header, and its rows without titles or empty space."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError, name_rows
from bathtub_pymc.lifetimes.files.cells import MISSING, PADDING, Grid, is_value, label
from bathtub_pymc.lifetimes.files.merged import filled_in, header_rows, joined_header
from bathtub_pymc.lifetimes.files.names import TIMING, Rank, name_test
from bathtub_pymc.lifetimes.files.options import Options
from bathtub_pymc.lifetimes.files.warranty import is_chart_header

_SEARCHED = 200
# No "s" or "C", which are also a status.
_UNIT = re.compile(r"[(\[]\D*[)\]]|h|hrs?|hours|min|d|days|weeks|months|years|cycles|km|miles|°[CF]|%", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|median)\W*", re.IGNORECASE)


def find_table(grid: Grid, name: str, options: Options, notes: list[str]) -> pd.DataFrame:
    """The data under their headers, indexed by their rows in the file."""
    cells = grid.cells.iloc[options.skip_rows or 0 :]
    filled = np.array([_filled(cells[column]) for column in cells], dtype=bool).reshape(cells.shape[::-1]).T
    cells, filled = cells[filled.any(axis=1)], filled[filled.any(axis=1)]
    if not len(cells):
        raise DataError(f"{name} is empty" + (" after the skipped rows." if options.skip_rows else "."))

    tall = [area._replace(right=area.left) for area in grid.merged if area.bottom > area.top]
    top = filled_in(cells.iloc[:_SEARCHED], tall).to_numpy(dtype=object).tolist()
    if options.skip_rows is None:
        first, headed = _find_header(top, options)
    else:
        first, headed = 0, not _has_value(top[0]) or any(map(name_test(options, TIMING), top[0]))
        headed = headed or options.layout == "warranty" or is_chart_header(top[0])
    begin = first
    if headed:
        first, begin = header_rows(cells, first, grid.merged)
        top[first] = joined_header(cells.iloc[first:begin], grid.merged)
    if options.skip_rows is None:
        _check_titles(top, first, headed, [f"{grid.row_word} {row}" for row in cells.index[:first]], name, options)
    if skipped := options.skip_rows or first:
        notes.append(f"{_rows(skipped, 'title')} skipped")
    stop = max(len(cells) - (options.skip_footer or 0), 0)
    if options.skip_footer:
        notes.append(f"{_rows(options.skip_footer, 'footer')} skipped")
    if headed and begin < len(top) and _is_units(top[begin]):
        notes.append("the row of units under the header skipped")
        begin += 1
    body, filled = cells.iloc[begin:stop], filled[begin:stop]
    if len(body) and (merged := [area for area in grid.merged if area.top >= body.index[0]]):
        body = filled_in(body, merged)
        notes.append("a merged cell counts for each of its rows")
    if len(body) and (gaps := body.index[-1] - body.index[0] + 1 - len(body)) > 0:
        notes.append(f"{_rows(gaps, 'empty')} skipped")
    if options.skip_footer is None:
        _check_footer(body, filled, name, grid.row_word)
    if not headed:
        return _without_header(body.loc[:, filled.any(axis=0)], name, grid.delimiter, options)

    past_header = np.array([not isinstance(cell, str) and pd.isna(cell) for cell in top[first]])
    if (overlong := filled[:, past_header].any(axis=1)).any():
        raise DataError(
            f"{name_rows((np.flatnonzero(overlong) + 1).tolist())}: there are more cells than the header's "
            f"{np.count_nonzero(~past_header)}, from {grid.row_word} {body.index[overlong][0]} of {name}. Name "
            "every column, and put quotes round a cell that holds the delimiter."
            + (' For one column with decimal commas, give decimal=",".' if grid.delimiter == "," else "")
        )
    headers = [label(cell) for cell in top[first]]
    kept = [i for i, header in enumerate(headers) if header or filled[:, i].any()]
    return body.iloc[:, kept].set_axis([headers[i] or f"column {i + 1}" for i in kept], axis=1)


def _filled(column: pd.Series) -> Any:
    if column.dtype == object:
        return [not isinstance(cell, str) or bool(cell.strip(PADDING)) for cell in column.tolist()]
    return (column.fillna("").str.strip(PADDING) != "").to_numpy(dtype=bool)


def _has_value(row: list[Any]) -> bool:
    return any(map(is_value, row))


def _is_units(row: list[Any]) -> bool:
    texts = [text for text in map(label, row) if text.strip("-")]
    # A dash marks a column with no unit, but in a table of one column it is a missing value.
    return (bool(texts) or len(row) > 1) and not _has_value(row) and all(map(_UNIT.fullmatch, texts))


def _find_header(rows: list[list[Any]], options: Options) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header."""
    is_name, is_timing = name_test(options), name_test(options, TIMING)
    # A row that also holds a value may be data, or a line such as "Hours: 5000" in a title block.
    scores = [
        sum(map(is_name, row)) - (0.5 if _has_value(row) else 0) if any(map(is_timing, row)) else 0 for row in rows
    ]
    widths = [sum(label(cell) != "" for cell in row) for row in rows]
    usual = sorted(widths)[len(widths) // 2]
    best = scores.index(max(scores)) if max(scores) >= 1 else len(rows)
    for i, row in enumerate(rows[: best + 1]):
        if is_chart_header(row):
            return i, True
        if _has_value(row) and widths[i] >= usual:
            break
    if options.layout == "warranty":
        return next(i for i, width in enumerate(widths) if width >= max(widths) - 1), True
    by_words, timing_by_words = name_test(options, rank=Rank.WORDS), name_test(options, TIMING, Rank.WORDS)
    if best < len(rows):
        # "hours" under "Hours Lower" is a unit.
        units = best and 1 < widths[best] <= widths[best - 1] and _is_units(rows[best])
        return best - bool(units and any(map(by_words, rows[best - 1])) and not _has_value(rows[best - 1])), True
    for i, (row, below) in enumerate(pairwise(rows)):
        named = any(map(timing_by_words, row)) and not _has_value(row) and widths[i] >= usual
        if named and (_has_value(below) or (widths[i] > 1 and _is_units(below))):
            return i, True
    for i, row in enumerate(rows):
        missing = all(label(cell).lower() in MISSING for cell in row)
        if (_has_value(row) or missing) and (2 * widths[i] > usual):
            if any(map(is_timing, row)) and (i == 0 or widths[i - 1] < widths[i]):
                return i, True
            headed = i > 0 and not _has_value(rows[i - 1]) and 2 * widths[i - 1] > widths[i]
            return i - headed, headed
    return 0, True


def _check_titles(
    rows: list[list[Any]], first: int, headed: bool, places: list[str], name: str, options: Options
) -> None:
    """A row above the table is a title only if it could not be a row of the table."""
    is_timing = name_test(options, TIMING)
    timing = [i for i, cell in enumerate(rows[first]) if is_timing(cell)] if headed else []
    width = sum(label(cell) != "" for cell in rows[first])
    for place, row, following in zip(places, rows, rows[1:], strict=False):
        if any(is_timing(cell) and is_value(below) for cell, below in zip(row, following, strict=True)):
            raise DataError(
                f"{name} seems to hold several tables, the first at {place}. Choose one with skip_rows= and "
                "skip_footer=."
            )
        as_wide = sum(label(cell) != "" for cell in row) >= width
        if (as_wide and any(is_value(row[i]) for i in timing)) if timing else not headed and _has_value(row):
            raise DataError(
                f"{place} of {name} lies above the table but looks like data. Say how many rows come before "
                "the table with skip_rows=."
            )


def _check_footer(body: pd.DataFrame, filled: Any, name: str, row_word: str) -> None:
    """A total under the times would be read as one more lifetime."""
    for row in range(max(len(body) - 5, 1), len(body)):
        column = int(filled[row].argmax())
        text = label(body.iat[row, column])
        if _SUMMARY.fullmatch(text):
            raise DataError(
                f"row {row + 1}: {text!r}, at {row_word} {body.index[row]} of {name}, looks like a summary and not a "
                f"unit. Leave out the rows from there on with skip_footer={len(body) - row}, or keep them with "
                "skip_footer=0."
            )


def _without_header(body: pd.DataFrame, name: str, delimiter: str | None, options: Options) -> pd.DataFrame:
    if body.shape[1] == 1:
        return body.set_axis(["1" if str(options.time) == "1" else "time"], axis=1)
    if options.named:
        return body.set_axis([str(number + 1) for number in range(body.shape[1])], axis=1)
    if len(body) == 1 and body.shape[1] > 2 and all(map(is_value, body.iloc[0])):  # a list on one line
        return pd.DataFrame({"time": body.iloc[0].to_numpy()}, index=body.index.repeat(body.shape[1]))
    raise DataError(
        f"{name} has several columns and no header. Name them in a first row, or by position, as with time=1 and "
        "event=2. For a warranty chart, give layout=."
        + (' For one column with decimal commas, give decimal=",".' if delimiter == "," else "")
    )


def _rows(number: int, kind: str) -> str:
    return f"{number} {kind} row{'' if number == 1 else 's'}"
