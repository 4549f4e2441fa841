"""Which columns of a log of repairs hold the machines, the ages, the events and the costs."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.cells import labels
from bathtub_pymc.lifetimes.files.column import Column, Columns, listed
from bathtub_pymc.lifetimes.files.context import Context
from bathtub_pymc.lifetimes.files.names import TIMING, Rank
from bathtub_pymc.lifetimes.files.status import FAILED, OUTCOMES, SURVIVED, Meanings
from bathtub_pymc.lifetimes.files.timing import Ends, find_times

# Rows that are neither a repair nor an end: the machine was seen from then on, or was seen and went on.
STARTED, SERVICED = -1.0, -2.0

_REPAIRS = "repair, repaired, replacement, replaced, replace, recurrence, event, breakdown, fault, claim, r, f"
_REPAIRS += ", corrective, corrective maintenance, cm, unplanned, unscheduled"
_ENDS = "end, ended, end of observation, end of history, stop, retired, retirement, scrapped, sold, current age, e"
_STARTS = "start, started, begin, install, installed, installation, commissioned, entry"
_SERVICES = "inspection, pm, preventive, preventive maintenance, preventative, planned, scheduled"
_EVENTS = {
    code: kind
    for kind, codes in ((FAILED, _REPAIRS), (SURVIVED, _ENDS), (STARTED, _STARTS), (SERVICED, _SERVICES))
    for code in codes.split(", ")
}
OVERHAULS = frozenset({"overhaul", "overhauled", "rebuild", "rebuilt"})

_NUMBERING = {"number", "no", "nr", "num", "name", "code"}
_COSTS = {"cost", "costs", "expense", "expenses"}
_ACCOUNTS = {"center", "centre", "account", "type", "category", "id"} | _NUMBERING
_CURRENCY = "[$€£¥₹]"
_GAPS = {"between", "tbf", "gap", "gaps", "interarrival"}
_LAST = {"end", "final", "last", "current", "total", "observed", "until"} | known.SURVIVING
_LAST |= {"retirement", "retired", "removed", "removal", "scrapped", "sold", "decommissioned"}


@dataclass(frozen=True)
class LogOptions:
    """The keywords that `read_repairs` has beyond those of `read_lifetimes`."""

    unit: Hashable | None = None
    cost: Hashable | None = None
    until: Hashable | None = None
    gaps: bool = False


def find_roles(columns: Columns, own: LogOptions, context: Context) -> None:
    """Give the roles "unit", "cost", "event", "count", "entry", "until", and "time" or else "start" and "end"."""
    costs = [column for column in columns.free if column.words & _COSTS and not column.words & _ACCOUNTS]
    for column in costs if own.cost is None else [columns.find(own.cost)]:
        _drop_currency(column, context)
    for role in ("unit", "cost", "until"):
        if (name := getattr(own, role)) is not None:
            if (column := columns.find(name)) not in columns.free:
                raise DataError(f"the column {column} is given two roles. Name it for one only.")
            columns.roles[role] = column
    _give(columns, "unit", _machines(columns))
    _give(columns, "cost", [column for column in costs if column.numeric and column in columns.free])
    context.doubts += [
        f"{column} holds no plain numbers, so it was not read as the repairs' costs. Name it with cost= to see the "
        "cell at fault, or else with covariates=."
        for column in costs
        if "cost" not in columns.roles
    ]
    known_codes = set(_EVENTS | OUTCOMES) | OVERHAULS
    worded = [c for c in columns.free if (c.named("event") or c.codes <= known_codes) and event_meanings(c)]
    _give(columns, "event", [c for c in worded if c.named("event") or max(map(len, c.codes)) > 1 or "e" in c.codes])
    _find_count(columns, context)
    if "start" in columns.roles or "end" in columns.roles or not _find_ages(columns, own, context):
        _find_dates(columns)
    if "end" in columns.roles and not columns.give("start", columns.named("start")):
        return  # the events may give the starts
    ends = find_times(columns, context.doubts)
    if "lower" in columns.roles:
        if ends != Ends.SPAN:
            raise DataError("a log needs the age of each repair, and not an interval. Name the ages with time=.")
        columns.roles |= {"entry": columns.roles.pop("lower"), "time": columns.roles.pop("upper")}
    elif "time" in columns.roles:
        columns.give("entry", [c for c in columns.named("start") if c.numeric and c.words & known.TIME])


def doubt_services(column: Column) -> str | None:
    if not (found := sorted(column.codes & {*_SERVICES.split(", "), *OVERHAULS})):
        return None
    return (
        f"{column} has rows such as {found[0]!r}, but they were taken as repairs. Leave out the rows that are none, or "
        "confirm the reading with covariates=."
    )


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
    # Beside a machine's name, a bare "ID" that never comes back numbers the rows.
    named = [c for c in named if c.words & known.MACHINE or len(c.distinct[1]) < len(c.cells)] or named
    return [column for column in named if column.words & (known.SERIAL | _NUMBERING)] or named


def _find_count(columns: Columns, context: Context) -> None:
    """A quantity in a log is more often that of the parts used."""
    counts = [column for column in columns.named("count") if column.rank == Rank.PLAIN or column.whole]
    parts = [column for column in counts if column.words & {"qty", "quantity"}]
    if not columns.give("count", [column for column in counts if column not in parts]):
        context.doubts += [
            f"each row was taken as one repair. If {column} counts repairs, name it with count=, and otherwise with "
            "covariates=."
            for column in parts
        ]


def _find_ages(columns: Columns, own: LogOptions, context: Context) -> bool:
    """Whether the log seems to have a column of ages. Those that only a log would have are given their roles."""
    numeric = [column for column in columns.free if column.numeric and column.codes]
    gaps = [c for c in numeric if c.words & _GAPS or ("since" in c.words and c.words & {"last", "previous"})]
    ages = [c for c in numeric if c not in gaps and (c.named("time", Rank.VAGUE) or _is_age_at_repair(c))]
    lasts = [c for c in numeric if c not in gaps and c.words & _LAST and (c.words & known.TIME or c.role == "end")]
    ages = [column for column in ages if column not in lasts] or ages
    if not set(columns.roles) & set(TIMING):
        if gaps and not own.gaps and not set(ages) - set(lasts):
            raise DataError(
                f"{gaps[0]} seems to hold the times between repairs. If so, give gaps=True. If it holds ages, name it "
                "with time=."
            )
        _give(columns, "time", gaps if own.gaps else [column for column in ages if _is_age_at_repair(column)])
    if "time" in columns.roles or (set(ages) - set(lasts) and not columns.named("start")):
        lasts = [column for column in lasts if column in columns.free and "until" not in columns.roles]
        _give(columns, "until", [column for column in lasts if _is_by_machine(column, columns)])
        context.doubts += [
            f"{column} may give the end of each unit's observation, but it differs within a unit, and was not read. "
            "Name it with until= to see the row at fault, or else with covariates=."
            for column in lasts
            if "until" not in columns.roles
        ]
    return bool(set(columns.roles) & set(TIMING) or ages)


def _is_age_at_repair(column: Column) -> bool:
    """As "Age at repair" is. "Repair hours" is the time that it took."""
    return bool(
        column.role is None and column.words & known.TIME and column.words & {"at", "age"} and not column.words & _LAST
    )


def _is_by_machine(column: Column, columns: Columns) -> bool:
    machines = unit.distinct[0] if (unit := columns.roles.get("unit")) else np.zeros(len(column.cells))
    return bool((pd.Series(column.numbers).groupby(machines).nunique() <= 1).all())


def _find_dates(columns: Columns) -> None:
    """Beside the dates of the repairs, one such as "Retired" or "End Date" gives the ends."""
    dated = [column for column in columns.free if column.dated and not column.numeric and column.role != "start"]
    dated = [column for column in dated if "date" in column.words or column.role or column.words & _LAST] or dated
    lasts = [column for column in dated if column.words & _LAST]
    if "end" in columns.roles or len(lasts) < len(dated):
        _give(columns, "until", lasts)
    rest = [column for column in dated if column in columns.free]
    _give(columns, "end", [c for c in rest if c.words & (known.FAILING | {"repair", "repaired", "event"})] or rest)
