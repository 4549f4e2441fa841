"""Which of the top rows is the header, and whether those above it are titles."""

import re
from itertools import pairwise
from typing import Any

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files.cells import MISSING, is_value, label
from bathtub_pymc.lifetimes.files.names import TIMING, Rank, name_test
from bathtub_pymc.lifetimes.files.options import Options
from bathtub_pymc.lifetimes.files.transposed import shipments
from bathtub_pymc.lifetimes.files.warranty import is_chart_header

# No "s" or "C", which are also a status.
_UNIT = re.compile(r"[(\[]\D*[)\]]|h|hrs?|hours|min|d|days|weeks|months|years|cycles|km|miles|°[CF]|%", re.IGNORECASE)


def has_value(row: list[Any]) -> bool:
    return any(map(is_value, row))


def is_units(row: list[Any]) -> bool:
    texts = [text for text in map(label, row) if text.strip("-")]
    # A dash marks a column with no unit, but in a table of one column it is a missing value.
    return (bool(texts) or len(row) > 1) and not has_value(row) and all(map(_UNIT.fullmatch, texts))


def find_header(rows: list[list[Any]], options: Options) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header."""
    if options.skip_rows is not None:
        known = any(map(name_test(options, TIMING), rows[0])) or is_chart_header(rows[0])
        known = known or (len(rows) > 1 and shipments(rows[0], rows[1]) is not None)
        return 0, known or not has_value(rows[0]) or options.layout == "warranty"
    widths = [sum(label(cell) != "" for cell in row) for row in rows]
    usual = sorted(widths)[len(widths) // 2]
    begun = next((i for i, row in enumerate(rows) if has_value(row) and widths[i] >= usual), len(rows))
    plain = _by_plain_names(rows, widths, options)
    for i, row in enumerate(rows[: min(begun, len(rows) if plain is None else plain) + 1]):
        if is_chart_header(row) or (i + 1 < len(rows) and shipments(row, rows[i + 1])):
            return i, True
    if options.layout == "warranty":
        return next(i for i, width in enumerate(widths) if width >= max(widths) - 1), True
    named = _by_words(rows, widths, usual, options) if plain is None else plain
    if named is not None:
        return named, True
    is_timing = name_test(options, TIMING)
    for i, row in enumerate(rows):
        missing = all(label(cell).lower() in MISSING for cell in row)
        if (has_value(row) or missing) and (2 * widths[i] > usual):
            if any(map(is_timing, row)) and (i == 0 or widths[i - 1] < widths[i]):
                return i, True
            headed = i > 0 and not has_value(rows[i - 1]) and 2 * widths[i - 1] > widths[i]
            return i - headed, headed
    return 0, True


def _by_plain_names(rows: list[list[Any]], widths: list[int], options: Options) -> int | None:
    is_name, is_timing = name_test(options), name_test(options, TIMING)
    # A row that also holds a value may be data, or a line such as "Hours: 5000" in a title block.
    scores = [
        sum(map(is_name, row)) - (0.5 if has_value(row) else 0) if any(map(is_timing, row)) else 0 for row in rows
    ]
    if max(scores) < 1:
        return None
    best = scores.index(max(scores))
    if best and 1 < widths[best] <= widths[best - 1] and is_units(rows[best]):  # "hours" under "Hours Lower"
        above = rows[best - 1]
        return best - (any(map(name_test(options, rank=Rank.WORDS), above)) and not has_value(above))
    return best


def _by_words(rows: list[list[Any]], widths: list[int], usual: int, options: Options) -> int | None:
    is_timing, may_be_timing = name_test(options, TIMING, Rank.WORDS), name_test(options, TIMING, Rank.VAGUE)
    may_be_name = name_test(options, rank=Rank.VAGUE)
    for i, (row, below) in enumerate(pairwise(rows)):
        if widths[i] < usual or has_value(row) or not (any(map(is_timing, row)) or sum(map(may_be_name, row)) > 1):
            continue
        # A title may have such words too, but then the header is still to come.
        if has_value(below) or (widths[i] > 1 and (is_units(below) or not any(map(may_be_timing, below)))):
            return i
    return None


def check_titles(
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
        if (as_wide and any(is_value(row[i]) for i in timing)) if timing else not headed and has_value(row):
            raise DataError(
                f"{place} of {name} lies above the table but looks like data. Say how many rows come before "
                "the table with skip_rows=."
            )
