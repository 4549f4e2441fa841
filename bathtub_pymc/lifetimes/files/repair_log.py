"""A table with a row for each repair, and for each end of a machine's observation."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import columns as checked
from bathtub_pymc.lifetimes.files import doubts, outcomes, truncation
from bathtub_pymc.lifetimes.files.cells import among, is_empty, labels, matching, refuse_cells
from bathtub_pymc.lifetimes.files.column import Columns, listed
from bathtub_pymc.lifetimes.files.context import Context, Rows
from bathtub_pymc.lifetimes.files.dates import elapsed
from bathtub_pymc.lifetimes.files.log_columns import (
    OVERHAULS,
    SERVICED,
    STARTED,
    LogOptions,
    doubt_services,
    event_meanings,
    find_roles,
)
from bathtub_pymc.lifetimes.files.status import FAILED, SURVIVED
from bathtub_pymc.lifetimes.repairs.log import ages_from_gaps, rows_before

_ORDER = ("unit", "time", "start", "end", "until", "event", "entry", "count", "cost", "cause")


def read_log(columns: Columns, own: LogOptions, context: Context) -> Rows:
    """Its values are the arguments of `Repairs`. Ends that have no row of their own come after the table's rows."""
    context.options.refuse("a log of repairs", "cutoff", "lower", "upper", "layout", "warranty")
    find_roles(columns, own, context)
    truncation.find_columns(columns)
    columns.roles.pop("cutoff", None)
    outcomes.find_cause(columns)
    roles = columns.roles
    numeric = ("time", "entry", "count", "cost", *["until"] * ("time" in roles))
    numbers = context.numbers({role: roles[role] for role in numeric if role in roles})
    units = _units(columns)
    codes = pd.factorize(units)[0]
    kinds = _kinds(columns, numbers, codes, own.gaps, context)
    entries = numbers.pop("entry", np.full(len(units), np.nan))

    if "time" not in roles:
        if own.gaps:
            raise DataError("gaps=True is for times between repairs, and these are dates. Leave it out.")
        ages, kinds, lasts = _from_dates(columns, kinds, codes, context)
    else:
        ages, lasts = numbers.pop("time"), _of_machine(numbers.pop("until", None), columns, codes)
        context.doubts += _doubt_gaps(roles["time"], ages, codes, own.gaps)
        if own.gaps:
            ages = ages_from_gaps(checked.times(ages, "gap", missing=np.nan), codes, entries)
        if lasts is not None:  # a machine without repairs has only its end
            kinds, ages = np.where(np.isnan(ages), SURVIVED, kinds), np.where(np.isnan(ages), lasts, ages)
    if (started := kinds == STARTED).any():
        starts = pd.Series(np.where(started, ages, np.nan)).groupby(codes).transform("max").to_numpy()
        entries, ages = np.fmax(starts, entries), np.where(started, starts, ages)
    _check_machines(columns, kinds, own, context)
    context.doubts += filter(None, map(doubt_services, columns.free))

    values: dict[str, Any] = {"unit": units, "age": ages, "event": kinds, "entry": entries, **numbers}
    for role, empty in (("count", 1), ("cost", np.nan)):
        if role in values:
            values[role] = np.where((kinds < 0) | (np.isnan(values[role]) & ~(kinds > 0)), empty, values[role])
    if "cause" in roles:
        causes = labels(roles["cause"].cells)
        values["cause"] = np.where(among(causes, [""]) | ~(kinds > 0), np.nan, causes.to_numpy(dtype=object))
    source = np.arange(len(units)) if lasts is None else _add_ends(values, codes, lasts)
    _go_on(values, codes[source])
    return Rows(values, {role: [roles[role]] for role in _ORDER if role in roles}, source)


def _units(columns: Columns) -> Array:
    """As numbers where that changes no label, so that 007 and 7 stay apart."""
    if (column := columns.roles.get("unit")) is None:
        return np.ones(len(columns.all[0].cells), dtype=int)
    names = labels(column.cells)
    refuse_cells(among(names, [""]), "unit", column.cells, "but every row needs one.")
    whole = matching(names, r"0|[1-9][0-9]{0,17}").all()
    return names.astype("int64[pyarrow]").to_numpy(dtype=np.int64) if whole else names.to_numpy(dtype=object)


def _kinds(columns: Columns, numbers: dict[str, Array], codes: Array, gaps: bool, context: Context) -> Array:
    """Whether each row is a repair, an end, a start or a service. With no status, other columns may show the ends."""
    roles = columns.roles
    if (meanings := event_meanings(status := roles.get("event"))) and status and context.options.failed is None:
        advice = "which starts a machine's age anew. Make that row its end, and give it another label from then on."
        refuse_cells(status.where(OVERHAULS), "event", status.cells, advice)
    kinds = outcomes.read_statuses(columns, context, meanings, None)
    if kinds is not None:
        status = roles["event"]
        refuse_cells(kinds > FAILED, "event", status.cells, "but a log has only repairs at known ages, and ends.")
        for kind in (STARTED, SERVICED):  # which failed= would make ends
            kinds[status.where(code for code, its in (meanings or {}).items() if its == kind) & (kinds <= 0)] = kind
        context.notes += ["planned work is no repair"] * bool((kinds == SERVICED).any())
        return kinds

    ends = np.zeros(len(codes), dtype=bool) if context.plus is None else context.plus.copy()
    if "cause" in roles:
        ends |= roles["cause"].where(outcomes.NO_MODE | {"end"})
    if "time" in numbers and not ends.any():
        places = pd.Series(np.arange(len(codes)) if gaps else numbers["time"])
        last = (places == places.groupby(codes).transform("max")).to_numpy()
        ends = _ends_by_nothing(columns, numbers, last, codes, context)
    if "time" in numbers and not ends.any():
        context.doubts += filter(None, [doubts.doubt_status(columns.free, numbers["time"])])
    return np.where(ends, SURVIVED, FAILED)


def _ends_by_nothing(columns: Columns, numbers: dict[str, Array], last: Array, codes: Array, context: Context) -> Array:
    """A count of 0 is an end. So is a cost of 0, if it is in each machine's `last` row and no other."""
    for role in ("count", "cost"):
        if role in numbers and (nothing := numbers[role] == 0).any():
            if role == "count" or (last[nothing].all() and len(set(codes[nothing])) == codes.max() + 1):
                context.notes.append(f"0 in {columns.roles[role]} is an end")
                return nothing
            context.doubts.append(
                f"the rows with 0 in {columns.roles[role]} were taken as repairs, but they may be ends. Add a column "
                "that says which rows are repairs, and name it with event=."
            )
    empty = np.isnan(numbers.get("cost", np.full(len(codes), np.nan)))
    if "until" not in numbers and empty[last].all() and not empty.all():
        context.doubts.append(
            f"each unit's last row has nothing in {columns.roles['cost']}. It was taken as a repair, but it may be the "
            "end. If so, write 0 there."
        )
    return np.zeros(len(codes), dtype=bool)


def _of_machine(values: Array | None, columns: Columns, codes: Array, role: str = "until") -> Array | None:
    """A value that one of a machine's rows gives, for all of them."""
    if values is None:
        return None
    first = pd.Series(values).groupby(codes).transform("first").to_numpy()
    refuse_cells(
        np.abs(values - first) > 0, role, columns.roles[role].cells, "but an earlier row of that unit has another."
    )
    return first


def _from_dates(columns: Columns, kinds: Array, codes: Array, context: Context) -> tuple[Array, Array, Array | None]:
    """The ages, the kinds, and each machine's age at its own last date or else at the as-of date."""
    roles, options = columns.roles, context.options
    dates = roles["end"].cells
    cells, given = (
        (roles["start"].cells, ~is_empty(roles["start"].cells)) if "start" in roles else (dates, kinds == STARTED)
    )
    first = pd.Series(np.where(given, np.arange(len(codes)), np.nan)).groupby(codes).transform("min").to_numpy()
    advice = "Give start= the date or the column of entering service, or give each unit a row whose event is 'start'."
    refuse_cells(np.isnan(first), "end", dates, f"but its unit has no date to count the age from. {advice}")
    starts = cells.iloc[first.astype(int)].set_axis(cells.index)

    lasts = None
    if until := roles.get("until"):
        written = ~is_empty(until.cells)
        lasts = elapsed(starts, until.cells.where(written, starts), None, options, [])[0]
        lasts = _of_machine(np.where(written, lasts, np.nan), columns, codes)
        idle = is_empty(dates) & written  # a machine without repairs has only its end
        dates, kinds = dates.where(~idle, until.cells), np.where(idle, SURVIVED, kinds)
    undated = is_empty(dates) & ("event" not in roles)
    ages, events = elapsed(
        starts, dates, np.where(undated, SURVIVED, np.maximum(kinds, SURVIVED)), options, context.notes
    )
    if "start" in roles:
        own = elapsed(cells.where(given, starts), dates, events, options, [])[0]
        _of_machine(ages - own, columns, codes, "start")
    if options.as_of is not None:
        now = elapsed(starts, pd.Series("", dates.index), None, options, [])[0]
        now = np.maximum(now, pd.Series(ages).groupby(codes).transform("max").to_numpy())  # a repair later that day
        lasts = now if lasts is None else np.where(np.isnan(lasts), now, lasts)
    return ages, np.where(kinds < 0, kinds, events), lasts


def _add_ends(values: dict[str, Any], codes: Array, lasts: Array) -> Array:
    """Give a row to each end that has none. The result is the table's row that each row comes from."""
    table = pd.DataFrame({"code": codes, "age": values["age"], "ended": values["event"] == SURVIVED})
    rows = table.sort_values("age", kind="stable").drop_duplicates("code", keep="last").index.to_numpy()
    rows = rows[~table.groupby("code")["ended"].transform("any").to_numpy()[rows] & ~np.isnan(lasts[rows])]
    checked.refuse(values["age"] > lasts, "age", values["age"], "which is after the end of its unit's observation.")
    added = {"age": lasts[rows], "unit": values["unit"][rows], "event": SURVIVED, "count": 1}
    for name, column in values.items():
        values[name] = np.append(column, np.broadcast_to(added.get(name, np.nan), len(rows)))
    return np.append(np.arange(len(table)), rows)


def _go_on(values: dict[str, Any], codes: Array) -> None:
    """A start or a service is a row without a repair, from which the next one enters."""
    kinds, ages = values["event"], values["age"]
    before = rows_before(codes, ages, kinds > 0)
    follows = (before >= 0) & ((kinds[before] < 0) | ((kinds < 0) & (ages == ages[before])))
    values["entry"], values["event"] = np.where(follows, ages[before], values["entry"]), np.maximum(kinds, SURVIVED)


def _doubt_gaps(column: object, ages: Array, units: Array, gaps: bool) -> list[str]:
    """Ages run one way within a machine's rows, and gaps go up and down."""
    changes = np.sign(pd.Series(ages).groupby(units).diff().dropna().to_numpy())
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    if gaps and rises >= 8 and not falls:
        return [f"{column} only rises within each unit, as ages do, but it was read as gaps. Check gaps=."]
    if not gaps and min(rises, falls) > max(2, (rises + falls) / 5):
        return [
            f"{column} goes up and down within a unit's rows, and was taken as the age. If it is the time since the "
            "repair before, give gaps=True. Sorting the rows by age ends this warning."
        ]
    return []


def _check_machines(columns: Columns, kinds: Array, own: LogOptions, context: Context) -> None:
    if unit := columns.roles.get("unit"):
        endless = (kinds > 0).all() and "until" not in columns.roles and context.options.as_of is None
        if own.unit is None and endless and 1 < len(kinds) == len(unit.distinct[1]):
            raise DataError(f"no label comes back in {unit}, so it may number the rows. Name the machines with unit=.")
        return
    if np.count_nonzero(kinds == SURVIVED) > 1:
        raise DataError(
            f"the log has several ends, but none of the columns {listed(columns.all)} is known to name the machines. "
            "Name it with unit=."
        )
    context.notes.append("all rows are of one machine")
    if columns.free:
        context.doubts.append(
            f"all rows were taken as one machine's. If one of {listed(columns.free)} names the machines, give it with "
            "unit=, and otherwise with covariates=."
        )
