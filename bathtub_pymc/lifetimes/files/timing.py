"""Which columns hold the times: one of ages, two ends of an interval, or two of dates."""

from enum import Enum, auto

import numpy as np

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.column import Column, Columns, listed
from bathtub_pymc.lifetimes.files.names import Rank, is_ordinary, words
from bathtub_pymc.lifetimes.files.status import marks_survivors

type Pair = tuple[Column, Column]

_WAYS = (("time",), ("lower", "upper"), ("start", "end"))
# Years, a spreadsheet's serial days, dates such as 20250403, and seconds since 1970.
_CALENDARS = ((1850, 2100), (20_000, 60_000), (18_500_101, 21_001_231), (5e8, np.inf))


class Ends(Enum):
    """What two columns of ages stand for."""

    INTERVAL = auto()
    SPAN = auto()  # an interval, or else the entry and the exit
    INSPECTED = auto()  # the last inspection, and the failure or suspension after it


def find_times(columns: Columns, doubts: list[str]) -> Ends:
    """Give the roles of one way of stating the times. The columns of the other ways stay covariates."""
    if "start" in columns.roles or columns.named("start"):  # beside "Installed", "Failed" may hold dates
        for column in columns.named("event", Rank.PLAIN):
            column.role = "end" if column.dated else "event"
    ways = [way for way in _WAYS if set(way) & set(columns.roles)]
    if len(ways) > 1:
        raise DataError("the times are given in two ways. Name time=, or lower= and upper=, or start= and end=.")
    if ways:
        if not all(columns.give(role, columns.named(role)) for role in ways[0]):
            raise _unclear(columns)
        return Ends.INTERVAL
    for find in (_by_plain_names, _by_words, _by_elimination):
        if ends := find(columns, doubts):
            return ends
    raise _unclear(columns)


def _by_plain_names(columns: Columns, doubts: list[str]) -> Ends | None:
    if times := columns.named("time", Rank.PLAIN):
        if columns.named("lower", Rank.PLAIN) or columns.named("upper", Rank.PLAIN):
            raise _unclear(columns)
        return _one_column(columns, times)
    return _two_columns(columns, Rank.PLAIN)


def _by_words(columns: Columns, doubts: list[str]) -> Ends | None:
    pairs = find_pairs(columns.free)
    paired = {column for pair in pairs for column in pair}
    if times := [column for column in columns.named("time") if column not in paired and _holds_times(column)]:
        # An end date may be all that shows which units have failed.
        if any(columns.named(role, Rank.PLAIN) for role in ("lower", "upper", "end")):
            raise _unclear(columns)
        return _one_column(columns, times)
    ages = {pair: ends for pair, ends in pairs.items() if _stem(pair) <= known.END_WORDS or _stem(pair) & known.TIME}
    return _one_pair(columns, ages) or _two_columns(columns, Rank.WORDS)


def _by_elimination(columns: Columns, doubts: list[str]) -> Ends | None:
    """With no clear name, a column is the time only if no other could be."""
    if len(columns.all) == 1 and columns.free:
        columns.roles["time"] = columns.all[0]
        return Ends.INTERVAL
    if any(column.rank == Rank.PLAIN and column.role in ("lower", "upper") for column in columns.free):
        return None
    numeric = [column for column in columns.free if _holds_times(column) and not marks_survivors(column)]
    if len(numeric) < len(columns.free) and any(c.dated and not c.numeric and _is_date(c) for c in columns.free):
        return None
    exits = [column for column in numeric if column.role == "end" and not _on_a_calendar(column)]
    if loose := [c for c in numeric if c.named("time", Rank.LOOSE)] + (exits if not columns.named("start") else []):
        return _one_column(columns, loose)
    if ends := _one_pair(columns, find_pairs(columns.free)):
        return ends
    open_ = [c for c in numeric if c.role == "time" or not (c.role or is_ordinary(c.words) or c.numbering)]
    open_ = [column for column in open_ if not _on_a_calendar(column) or column.words & {"age", "strength"}]
    if any(column.role == "time" for column in open_):
        open_ = [column for column in open_ if column.role or not column.codes <= {"0", "1"}]
    open_ = open_ or [column for column in numeric if column.words & known.STRESSES]
    if len(open_) != 1 or open_[0].codes <= {"0", "1"}:
        return None
    if open_[0].role != "time" or open_[0].words & (known.PERIODS | known.SURVIVING):
        doubts.append(
            f"no column is named as the time, so {open_[0]} was taken for it. Confirm that, or choose another, "
            "with time=."
        )
    return _one_column(columns, open_)


def _one_column(columns: Columns, candidates: list[Column]) -> Ends:
    columns.give("time", candidates)
    time = columns.roles["time"]
    for column in columns.named("inspected"):
        sure = column.words & {"inspected", "good"}  # "Last Inspection" may be its score or its number
        if sure and column.numeric and column.codes and not (column.numbers > time.numbers).any():
            columns.roles |= {"lower": column, "upper": columns.roles.pop("time")}
            return Ends.INSPECTED
    return Ends.INTERVAL


def _two_columns(columns: Columns, rank: Rank) -> Ends | None:
    for way in _WAYS[1:]:
        first, last = (columns.named(role, rank) for role in way)
        if first and last:
            columns.give(way[0], first)
            columns.give(way[1], last)
            pair = columns.roles[way[0]], columns.roles[way[1]]
            if way[0] == "start" and _are_ages(pair) and not any("date" in column.words for column in pair):
                columns.roles |= {"lower": columns.roles.pop("start"), "upper": columns.roles.pop("end")}
                return Ends.SPAN
            return Ends.INTERVAL
    return None


def _one_pair(columns: Columns, pairs: dict[Pair, Ends]) -> Ends | None:
    if len(pairs) > 1:
        raise _unclear(columns)
    for (lower, upper), ends in pairs.items():
        columns.roles |= {"lower": lower, "upper": upper}
        return ends
    return None


def find_pairs(columns: list[Column]) -> dict[Pair, Ends]:
    """Columns of numbers whose names differ only in a pair of words, such as "lower" and "upper"."""
    usable = [c for c in columns if c.role not in ("entry", "cutoff") and not marks_survivors(c)]
    by_words = {words(column.header, brackets=True): column for column in usable}
    pairs = {}
    for opposites, ends in ((known.INTERVAL_ENDS, Ends.INTERVAL), (known.SPAN_ENDS, Ends.SPAN)):
        for low, high in opposites:
            for said, first in by_words.items():
                last = by_words.get(said - {low} | {high}) if low in said else None
                if last and first.numeric and last.numeric and (ends == Ends.INTERVAL or _are_ages((first, last))):
                    pairs[first, last] = ends
    return pairs


def _stem(pair: Pair) -> frozenset[str]:
    return pair[0].words & pair[1].words


def _holds_times(column: Column) -> bool:
    return column.numeric and bool(column.codes)


def _is_date(column: Column) -> bool:
    """A serial number has four digits too."""
    return not column.words & (known.SERIAL | known.MACHINE | {"lot", "batch", "model", "part"})


def _are_ages(pair: Pair) -> bool:
    return all(column.numeric for column in pair) and not _on_a_calendar(*pair)


def _on_a_calendar(*columns: Column) -> bool:
    values = np.concatenate([column.numbers for column in columns])
    values = values[np.isfinite(values)]
    # Dates are not all round numbers.
    return bool((values % 500).any()) and any(low <= values.min() and values.max() <= high for low, high in _CALENDARS)


def _unclear(columns: Columns) -> DataError:
    return DataError(
        f"it is unclear which of the columns {listed(columns.all)} holds the times. Name it with time=, or name "
        "lower= and upper=, or the dates with start= and end=. If that row is not the header, give skip_rows=. For a "
        "warranty chart or a life table, give layout=."
    )
