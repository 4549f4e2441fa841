"""The layouts of other programs whose short names and numeric codes mean something only together."""

from typing import NamedTuple

import numpy as np

from bathtub_pymc.lifetimes.files.column import Column, Columns
from bathtub_pymc.lifetimes.files.context import Context
from bathtub_pymc.lifetimes.files.names import TIMING
from bathtub_pymc.lifetimes.files.status import FAILED, INTERVAL, LEFT, SURVIVED, Meanings
from bathtub_pymc.lifetimes.files.timing import Ends

_SURPYVAL = {"x": "time", "xl": "lower", "xr": "upper", "c": "event", "n": "count", "tl": "entry", "tr": "cutoff"}
_SURPYVAL_CODES = {"-1": LEFT, "0": FAILED, "1": SURVIVED, "2": INTERVAL}
_SURV_CODES = {"0": SURVIVED, "1": FAILED, "2": LEFT, "3": INTERVAL}


class Convention(NamedTuple):
    ends: Ends | None = None  # None leaves the times to be found
    meanings: Meanings | None = None
    upper_is_filler: bool = False  # on every row that is no interval


def follow_convention(columns: Columns, context: Context) -> Convention:
    """Give the roles of the layout that the headers show, if they show one."""
    by_name = {column.plain: column for column in [*columns.roles.values(), *columns.free]}
    return _surpyval(columns, by_name, context) or _surv(columns, by_name, context) or _lifelines(columns, by_name)


def _surpyval(columns: Columns, by_name: dict[str, Column], context: Context) -> Convention | None:
    found = {role: by_name[name] for name, role in _SURPYVAL.items() if name in by_name}
    way = set(found) & set(TIMING)
    if way not in ({"time"}, {"lower", "upper"}) or len(found) < 2 or not all(c.numeric for c in found.values()):
        return None
    if any(found.get(role) is not column for role, column in columns.roles.items() if role in TIMING):
        return None
    if columns.named("time") or columns.named("event") or columns.named("lower"):
        return None
    if "event" in found and not found["event"].codes <= set(_SURPYVAL_CODES):
        return None
    named = columns.roles.get("event")
    free = columns.free
    columns.roles = {role: column for role, column in found.items() if column in free} | columns.roles
    if "event" not in found or named not in (None, found["event"]):
        return Convention(Ends.INTERVAL)
    if named and named.codes <= {"0", "1"}:
        if context.options.failed is None:
            context.doubts.append(
                f"1 in {named} was taken as a failure, but SurPyval writes 0. Say which with failed=."
            )
        return Convention(Ends.INTERVAL)
    if context.options.failed is None:
        context.notes.append("SurPyval's codes, in which 0 is a failure and 1 a survivor")
    return Convention(Ends.INTERVAL, _SURPYVAL_CODES)


def _surv(columns: Columns, by_name: dict[str, Column], context: Context) -> Convention | None:
    """R's `Surv(time, time2, event)`."""
    first, last = by_name.get("time1") or by_name.get("time"), by_name.get("time2")
    if not (first and last and first.numeric and last.numeric) or set(columns.roles) & set(TIMING):
        return None
    if {first, last} - set(columns.free):
        return None
    status = columns.roles.get("event") or next(iter(columns.named("event")), None)
    coded = status is not None and "3" in status.codes and status.codes <= set(_SURV_CODES)
    if not coded and np.any(first.numbers > last.numbers):
        return None
    columns.roles |= {"lower": first, "upper": last}
    if not (status and coded):
        return Convention(Ends.SPAN)
    columns.roles["event"] = status
    context.notes.append("the codes of R's Surv")
    return Convention(Ends.INTERVAL, _SURV_CODES, upper_is_filler=True)


def _lifelines(columns: Columns, by_name: dict[str, Column]) -> Convention:
    """T and E, for the time and the event."""
    time, event = by_name.get("t"), by_name.get("e")
    if time and event and event in columns.free and event.codes <= {"0", "1", "true", "false"}:
        is_time = columns.roles.get("time") is time if set(columns.roles) & set(TIMING) else time in columns.free
        if is_time and not columns.named("event") and not columns.named("time"):
            columns.roles = {"time": time, "event": event} | columns.roles
    return Convention()
