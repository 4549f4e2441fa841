"""Which columns of a log of repairs hold the machines, the ages, the events and the costs."""

from collections.abc import Hashable
from dataclasses import dataclass

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.cells import labels
from bathtub_pymc.lifetimes.files.column import Column, Columns, listed
from bathtub_pymc.lifetimes.files.context import Context
from bathtub_pymc.lifetimes.files.names import TIMING, Rank
from bathtub_pymc.lifetimes.files.status import FAILED, OUTCOMES, SURVIVED, Meanings
from bathtub_pymc.lifetimes.files.timing import Ends, find_times

STARTED = -1.0

_REPAIRS = "repair, repaired, replacement, replaced, replace, recurrence, event, breakdown, fault, claim, r, f"
_ENDS = "end, ended, end of observation, end of history, stop, retired, retirement, scrapped, sold, current age, e"
_STARTS = "start, started, begin, install, installed, installation, commissioned, entry"
_EVENTS = {
    code: kind
    for kind, codes in ((FAILED, _REPAIRS), (SURVIVED, _ENDS), (STARTED, _STARTS))
    for code in codes.split(", ")
}
_NUMBERING = {"number", "no", "nr", "num", "name", "code"}
_COSTS = {"cost", "costs", "expense", "expenses"}
_CURRENCY = "[$€£¥₹]"
_GAPS = {"between", "tbf", "gap", "gaps", "interarrival"}
_LAST = {"end", "final", "last", "current", "retirement", "retired", "observed"} | known.SURVIVING


@dataclass(frozen=True)
class LogOptions:
    """The keywords that `read_repairs` has beyond those of `read_lifetimes`."""

    unit: Hashable | None = None
    cost: Hashable | None = None
    gaps: bool = False


def find_roles(columns: Columns, own: LogOptions, context: Context) -> None:
    """Give the roles "unit", "cost", "time" or "start" and "end", "entry", and "last" for a column of end ages."""
    for column in columns.free:
        if column.words & _COSTS or (own.cost is not None and column is columns.find(own.cost)):
            _drop_currency(column, context)
    for role, name in (("unit", own.unit), ("cost", own.cost)):
        if name is not None:
            if (column := columns.find(name)) not in columns.free:
                raise DataError(f"the column {column} is given two roles. Name it for one only.")
            columns.roles[role] = column
    _give(columns, "unit", _machines(columns))
    _give(columns, "cost", [column for column in columns.free if column.words & _COSTS and column.numeric])
    if "cost" not in columns.roles:
        context.doubts += [
            f"{column} holds no plain numbers, so it was not read as the repairs' costs. Name it with cost= to see the "
            "cell at fault, or else with covariates=."
            for column in columns.free
            if column.words <= _COSTS | {"repair", "total"} and column.words & _COSTS
        ]
    if "event" not in columns.roles:
        worded = [
            c for c in columns.free if (c.named("event") or c.codes <= set(_EVENTS | OUTCOMES)) and event_meanings(c)
        ]
        _give(columns, "event", [c for c in worded if c.named("event") or max(map(len, c.codes)) > 1 or "e" in c.codes])
    _find_ages(columns, own, context)


def event_meanings(column: Column | None) -> Meanings | None:
    """For a column in a log's own words. Beside "E" for an end, "S" is a start and not a suspension."""
    if column is None or not column.codes & (set(_EVENTS) - {"f"}):
        return None
    return OUTCOMES | _EVENTS | ({"s": STARTED} if "e" in column.codes else {})


def _drop_currency(column: Column, context: Context) -> None:
    """One sign is the costs' unit. With several, the cells stay as they are, and are refused."""
    if column.cells.dtype.kind in "iuf":
        return
    text = labels(column.cells)
    if len(signs := text.str.extract(f"({_CURRENCY})")[0].dropna().unique()) == 1:
        column.cells = text.str.replace(rf"\s*{_CURRENCY}\s*", "", regex=True)
        context.notes.append(f"costs in {signs[0]}")


def _give(columns: Columns, role: str, candidates: list[Column]) -> None:
    if role not in columns.roles and len(candidates) > 1:
        raise DataError(f"the columns {listed(candidates)} could each be the {role}. Choose with {role}=.")
    columns.give(role, candidates)


def _machines(columns: Columns) -> list[Column]:
    named = [
        column
        for column in columns.free
        if (said := column.words - _NUMBERING) and said <= known.SERIAL | known.MACHINE
        if not column.codes <= known.TIME  # "Unit" may be that of time
    ]
    if len(named) < 2:
        return named
    # Beside a machine's name, a bare "ID" that never comes back numbers the rows.
    named = [c for c in named if c.words & known.MACHINE or len(c.distinct[1]) < len(c.cells)] or named
    return [column for column in named if column.words & (known.SERIAL | _NUMBERING)] or named


def _find_ages(columns: Columns, own: LogOptions, context: Context) -> None:
    numeric = [column for column in columns.free if column.numeric and column.codes]
    if not set(columns.roles) & set(TIMING):
        gaps = [column for column in numeric if column.words & _GAPS]
        at_repair = [c for c in numeric if c.words & known.TIME and c.words & {"at", "age"} and c.role is None]
        if gaps and not own.gaps and not at_repair and not columns.named("time", Rank.VAGUE):
            raise DataError(
                f"{gaps[0]} seems to hold the times between repairs. If so, give gaps=True. If it holds ages, name it "
                "with time=."
            )
        _give(columns, "time", gaps if own.gaps else [c for c in at_repair if not c.words & (_LAST | _GAPS)])
    if "time" in columns.roles or (not columns.named("start") and columns.named("time", Rank.VAGUE)):
        lasts = [c for c in numeric if c in columns.free and c.words & _LAST and _may_hold_ends(c, columns)]
        _give(columns, "last", lasts)

    dated = [column for column in columns.free if column.dated and not column.numeric and column.role != "start"]
    by_date = "start" in columns.roles or not (set(columns.roles) & set(TIMING) or columns.named("time", Rank.VAGUE))
    if by_date and dated and not any(column.role == "end" for column in dated):
        _give(columns, "end", [column for column in dated if "date" in column.words] or dated)
    if "end" in columns.roles and not columns.give("start", columns.named("start")):
        return  # the events may give the starts
    ends = find_times(columns, context.doubts)
    if "lower" in columns.roles:
        if ends != Ends.SPAN:
            raise DataError("a log needs the age of each repair, and not an interval. Name the ages with time=.")
        columns.roles |= {"entry": columns.roles.pop("lower"), "time": columns.roles.pop("upper")}
    elif "time" in columns.roles:
        columns.give("entry", [c for c in columns.named("start") if c.numeric and c.words & known.TIME])


def _may_hold_ends(column: Column, columns: Columns) -> bool:
    """Whether it is named as an age, has one value for each machine, and is not the only column of ages."""
    unit = columns.roles.get("unit")
    others = "time" in columns.roles or [c for c in columns.named("time", Rank.VAGUE) if c is not column]
    named = column.words & known.TIME or column.role == "end"
    return bool(named and others and (column.follows(unit.distinct[0]) if unit else len(column.codes) == 1))
