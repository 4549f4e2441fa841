"""A table with a row for each repair, and for each end of a machine's observation."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files import doubts, outcomes, truncation
from bathtub_pymc.lifetimes.files.cells import MISSING, among, labels, refuse_cells
from bathtub_pymc.lifetimes.files.column import Columns, listed
from bathtub_pymc.lifetimes.files.context import Context, Rows
from bathtub_pymc.lifetimes.files.dates import elapsed
from bathtub_pymc.lifetimes.files.log_columns import STARTED, LogOptions, event_meanings, find_roles
from bathtub_pymc.lifetimes.files.names import Rank
from bathtub_pymc.lifetimes.files.status import FAILED, SURVIVED

_ORDER = ("unit", "time", "start", "end", "last", "event", "entry", "count", "cost", "cause")


def read_log(columns: Columns, own: LogOptions, context: Context) -> Rows:
    """Its values are the arguments of `Repairs`. Ends that have no row of their own come after the table's rows."""
    context.options.refuse("a log of repairs", "cutoff", "lower", "upper", "layout")
    find_roles(columns, own, context)
    columns.give("count", [c for c in columns.named("count") if c.rank == Rank.PLAIN or c.whole])
    truncation.find_columns(columns)
    columns.roles.pop("cutoff", None)
    outcomes.find_cause(columns)
    roles = columns.roles
    numbers = context.numbers(
        {role: roles[role] for role in ("time", "last", "entry", "count", "cost") if role in roles}
    )

    units = _units(columns)
    kinds = _kinds(columns, numbers, units, context)
    ages, lasts = numbers.pop("time", None), numbers.pop("last", None)
    if ages is None:
        if own.gaps:
            raise DataError("gaps=True is for times between repairs, and these are dates. Leave it out.")
        ages, kinds, lasts = _from_dates(columns, kinds, units, context)
    else:
        if lasts is not None:  # a machine without repairs has only its end
            kinds, ages = np.where(np.isnan(ages), SURVIVED, kinds), np.where(np.isnan(ages), lasts, ages)
        context.doubts += _doubt_gaps(roles["time"], ages, units, own.gaps)
    if (started := kinds == STARTED).any():
        starts = pd.Series(np.where(started, ages, np.nan)).groupby(units).transform("min").to_numpy()
        numbers["entry"] = np.fmax(starts, numbers.get("entry", np.nan))
        ages = np.where(started & own.gaps, 0, ages)
    if "unit" not in roles:
        _as_one_machine(columns, kinds, context)

    values: dict[str, Any] = {"unit": units, "age": ages, "event": np.maximum(kinds, SURVIVED), **numbers}
    if "count" in values:
        values["count"] = np.where(np.isnan(values["count"]) & ~(kinds > 0), 1, values["count"])
    if "cause" in roles:
        causes = labels(roles["cause"].cells)
        values["cause"] = np.where(among(causes, [""]) | ~(kinds > 0), np.nan, causes.to_numpy(dtype=object))
    source = None if lasts is None else _add_ends(values, lasts, kinds, own.gaps)
    used = {"end age" if role == "last" else role: [roles[role]] for role in _ORDER if role in roles}
    return Rows(values | {"gaps": own.gaps}, used, source)


def _units(columns: Columns) -> Array:
    """As numbers where that changes no label, so that 007 and 7 stay apart."""
    if (column := columns.roles.get("unit")) is None:
        return np.ones(len(columns.all[0].cells), dtype=int)
    names = labels(column.cells)
    refuse_cells(among(names, [""]), "unit", column.cells, "but every row needs one.")
    whole = names.str.fullmatch(r"0|[1-9][0-9]{0,17}").all()
    return names.astype("int64[pyarrow]").to_numpy(dtype=np.int64) if whole else names.to_numpy(dtype=object)


def _kinds(columns: Columns, numbers: dict[str, Array], units: Array, context: Context) -> Array:
    """Whether each row is a repair, an end or a start. With no status, other columns may show the ends."""
    roles = columns.roles
    meanings = event_meanings(roles.get("event"))
    kinds = outcomes.read_statuses(columns, context, meanings, None)
    if kinds is not None:
        status = roles["event"]
        refuse_cells(kinds > FAILED, "event", status.cells, "but a log has only repairs at known ages, and ends.")
        starts = status.where(code for code, kind in (meanings or {}).items() if kind == STARTED)
        return np.where(starts & (kinds == SURVIVED), STARTED, kinds)

    ends = np.zeros(len(units), dtype=bool) if context.plus is None else context.plus.copy()
    if "cause" in roles:
        ends |= roles["cause"].where(outcomes.NO_MODE | {"end"})
    for role in ("count", "cost") if "time" in numbers and not ends.any() else ():
        if role in numbers and (nothing := numbers[role] == 0).any():
            last = numbers["time"] == pd.Series(numbers["time"]).groupby(units).transform("max").to_numpy()
            if role == "count" or (last[nothing].all() and len(set(units[nothing])) == len(set(units))):
                context.notes.append(f"0 in {roles[role]} is an end")
                return np.where(nothing, SURVIVED, FAILED)
            context.doubts.append(
                f"the rows with 0 in {roles[role]} were taken as repairs, but they may be ends. Add a column that says "
                "which rows are repairs, and name it with event=."
            )
    if "time" in numbers and "cost" in numbers and not ends.any():
        latest = pd.Series(numbers["time"]).fillna(-1).groupby(units).idxmax().to_numpy()
        if np.isnan(numbers["cost"][latest]).all() and not np.isnan(numbers["cost"]).all() and "last" not in numbers:
            context.doubts.append(
                f"each unit's last row has nothing in {roles['cost']}. It was taken as a repair, but it may be the end. "
                "If so, write 0 there."
            )
    if "time" in numbers and not ends.any():
        context.doubts += filter(None, [doubts.doubt_status(columns.free, numbers["time"])])
    return np.where(ends, SURVIVED, FAILED)


def _from_dates(columns: Columns, kinds: Array, units: Array, context: Context) -> tuple[Array, Array, Array | None]:
    """The ages, the kinds, and each machine's age at the as-of date."""
    roles, options = columns.roles, context.options
    dates = roles["end"].cells
    cells, given = (roles["start"].cells, ~roles["start"].where(MISSING)) if "start" in roles else (dates, kinds < 0)
    first = pd.Series(np.where(given, np.arange(len(units)), np.nan)).groupby(units).transform("min").to_numpy()
    advice = "Name the dates of entering service with start=, or give each unit a row whose event is 'start'."
    refuse_cells(np.isnan(first), "end", dates, f"but its unit has no date to count the age from. {advice}")
    starts = cells.iloc[first.astype(int)].set_axis(cells.index)

    events = None if "event" not in roles else np.maximum(kinds, SURVIVED)
    ages, events = elapsed(starts, dates, events, options, context.notes)
    if "start" in roles:
        own = elapsed(cells.where(given, starts), dates, events, options, [])[0]
        refuse_cells(own != ages, "start", cells, "but an earlier row of that unit has another.")
    lasts = None if options.as_of is None else elapsed(starts, pd.Series("", dates.index), None, options, [])[0]
    if lasts is not None:  # a repair may come later on that last day
        lasts = np.maximum(lasts, pd.Series(ages).groupby(units).transform("max").to_numpy())
    return ages, np.where(kinds < 0, kinds, events), lasts


def _add_ends(values: dict[str, Any], lasts: Array, kinds: Array, gaps: bool) -> Array:
    """Give a row to each end that has none. The result is the table's row that each row comes from."""
    table = pd.DataFrame({"unit": values["unit"], "age": values["age"], "ended": kinds == SURVIVED})
    machines = table.groupby("unit", sort=False)
    latest = table.sort_values("age", kind="stable") if not gaps else table
    rows = latest.index[~latest["unit"].duplicated(keep="last")].to_numpy()
    rows = rows[~machines["ended"].transform("any").to_numpy()[rows] & ~np.isnan(lasts[rows])]
    before = machines["age"].transform("sum").to_numpy()[rows] if gaps else 0
    added = {"age": lasts[rows] - before, "unit": values["unit"][rows], "event": SURVIVED, "count": 1}
    for name, column in values.items():
        values[name] = np.append(column, np.broadcast_to(added.get(name, np.nan), len(rows)))
    return np.append(np.arange(len(table)), rows)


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


def _as_one_machine(columns: Columns, kinds: Array, context: Context) -> None:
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
