"""The columns that got no role but may have one. Each doubt names the column, the assumption and the option."""

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.cells import MISSING, label
from bathtub_pymc.lifetimes.files.column import Column
from bathtub_pymc.lifetimes.files.names import Rank, is_ordinary
from bathtub_pymc.lifetimes.files.status import ANSWERS, IN_ORDER, OUTCOMES, marks_survivors, telling

_FLAGS = ({"0", "1"}, {"t", "f"}, {"-1", "0", "1"}, {"l", "r", "i", "e", "f", "c", "s"}, {"left", "right"})
_MARKS = {"x", "1", "+", "y", "yes", "c", "s", "f"}
_EARLIER = {"start", "tstart", "begin", "initial", "install", "installation", "enrolment", "entry", "truncation"}
_OTHERWISE = "or else with covariates=."


def doubt_status(column: Column, ages: Array) -> str | None:
    """For a table in which nothing showed a survivor."""
    if column.numeric and column.words & known.SURVIVING and column.role == "time":
        return (
            f"{column} may hold the ages of survivors, but every row was taken as one failure. Put all ages in one "
            "column beside a status, or name this one with covariates=."
        )
    if _may_be_status(column, ages):
        return (
            f"{column} may be the status, but every row was taken as a failure. If it is, name it with event= and its "
            f"codes of failure with failed=, {_OTHERWISE}"
        )
    return None


def doubt_outcomes(column: Column, failed: Array) -> str | None:
    """For a table with no status, whose intervals or dates showed some survivors."""
    failures = {code for code in column.codes if OUTCOMES.get(code)}
    if telling(column.codes) and (failed & ~column.where({*failures, *MISSING})).any():
        return (
            f"{column} may be the status, but every row with an end was taken as a failure. If it is, name it with "
            f"event= and its codes of failure with failed=, {_OTHERWISE}"
        )
    return None


def doubt_tally(column: Column) -> str | None:
    """For a table with no status."""
    about = column.words & (known.FAILING | known.WITHDRAWN | known.REMAINING | {"events", "returns", "r"})
    only = column.words <= about | known.NUMBER | known.UNITS | {"of", "cumulative"}
    if about and only and not marks_survivors(column) and column.whole and np.nanmax(column.numbers) > 1:
        return (
            f"{column} may count the units that failed or left, but it was not used. Give "
            'layout="life-table", or name it with count= or covariates=.'
        )
    return None


def _may_be_status(column: Column, ages: Array) -> bool:
    codes = column.codes
    if column.role == "truncation" or not codes:
        return False
    if telling(codes):
        return True
    if is_ordinary(column.words):
        return False
    if column.words & known.STATUS_HINTS or column.role == "end":
        return column.gapped or (column.role != "end" and 1 < len(codes) <= 5)
    if len(codes) == 1:
        return codes <= _MARKS and column.gapped
    if codes <= set(ANSWERS) or any(codes <= flags for flags in _FLAGS):
        return True
    if len(codes) <= 3 and codes & set(IN_ORDER):
        return True
    if codes == {"1", "2"} and len(column.plain) == 1:
        return True
    # Under any codes, a test that was stopped shows as one code for all the units that reached its end.
    last = ages == ages.max()
    return len(codes) == 2 and last.sum() > 1 and column.follows(last)


def looks_grouped(column: Column, failed: Array) -> bool:
    """Whether the numbers are those of counts: mostly one failure to a row, and survivors by the batch."""
    if failed.all() or not failed.any() or "1" not in column.codes or not column.whole or column.numbering:
        return False
    failures, survivors = column.numbers[failed], column.numbers[~failed]
    return bool(np.mean(failures == 1) >= 0.6 and survivors.max() >= max(5, 2 * failures.max()))


def hints_at_count(column: Column) -> bool:
    return bool(column.words) and column.words <= known.COUNT_HINTS


def doubt_count(column: Column, failed: Array) -> str | None:
    """For a table with no count."""
    weight = column.words <= {"weight", "weights", "wt", "w"}
    if hints_at_count(column):
        doubtful = column.whole and not (column.numbering and len(failed) > 2) and np.nanmax(column.numbers) > 1
    else:
        doubtful = (weight or not is_ordinary(column.words)) and not column.role and looks_grouped(column, failed)
    if doubtful:
        return (
            f"{column} may count units, but each row was taken as one unit. If it does, name it with count=, "
            f"{_OTHERWISE}"
        )
    return None


def doubt_entry(column: Column, ages: Array) -> str | None:
    """For a table with no entry."""
    is_age = column.words & known.TIME or column.plain in ("start", "tstart")
    if is_age and column.words & _EARLIER and _lies_below(column, ages):
        return (
            f"{column} may be the age at which observation began, but every unit was taken as observed from new. If "
            f"it is, name it with entry=, {_OTHERWISE}"
        )
    return None


def doubt_exit(column: Column, ages: Array, entry: Array) -> str | None:
    """For a table with a time and an entry."""
    if column.role == "end" and column.numeric and (entry > 0).any() and np.allclose(column.numbers, ages + entry):
        return (
            f"{column} is the time plus the entry, but the time was taken as the age from new. If {column} is that "
            f"age, name it with time=, {_OTHERWISE}"
        )
    return None


def doubt_frequency(count: Column) -> str | None:
    if count.words & {"freq", "frequency"} and count.codes <= {"50", "60", "400"}:
        return f"{count} was taken to count units, but it may be in hertz. Name it with count= or with covariates=."
    return None


def doubt_lower_end(column: Column, ages: Array) -> str | None:
    """For a table with one time."""
    is_age = column.words & known.TIME or column.named("lower", Rank.PLAIN)
    if (column.role == "inspected" or (column.role == "lower" and is_age)) and _lies_below(column, ages):
        return (
            f"{column} may hold the lower ends of intervals, but the times were taken as exact. If it does, name both "
            "ends with lower= and upper=, or else name it with covariates=."
        )
    return None


def _lies_below(column: Column, ages: Array) -> bool:
    return column.numeric and not (column.numbers > ages).any() and bool((column.numbers > 0).any())


def doubt_repairs(column: Column, ages: Array, failed: Array) -> str | None:
    """A unit that fails and is then seen at a greater age has been repaired."""
    said = column.words - {"number", "no", "nr", "num", "name", "code"}
    serial = bool(said & {"serial", "sn", "vin"}) or column.plain == "sn"
    if not serial and not (said and said <= known.SERIAL | known.MACHINE):
        return None
    positions, names = column.distinct
    if len(names) == len(ages) or column.codes <= known.TIME:  # "Unit" may be that of time
        return None
    rows = pd.DataFrame({"unit": positions, "age": ages, "failed": failed})[~column.where((*MISSING, "unknown"))]
    units = rows.groupby("unit")["age"]
    before_last = rows["age"] < units.transform("max")
    repaired = rows["failed"] & before_last
    if not serial:
        # "Machine" may as well name a group of units. In a log the ages rise, and only the last row can be a survivor.
        survivors = (~rows["failed"]).groupby(rows["unit"]).sum()
        ends = (survivors <= 1).all() if said & known.SERIAL or said == {"unit"} else (survivors == 1).all()
        if not ends or (units.diff() < 0).any() or (before_last & ~rows["failed"]).any():
            return None
    if not repaired.any():
        return None
    unit = label(names[rows["unit"][repaired].iloc[0]])[:60]
    return (
        f"{unit!r} comes back in {column} with rising ages. These look like repairs of one unit, but each row was "
        "taken as a unit of its own, from new. If that is right, name the column with covariates=."
    )
