"""Two columns of ages, read together with a status."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files.cells import refuse_cells
from bathtub_pymc.lifetimes.files.column import Columns
from bathtub_pymc.lifetimes.files.context import Context
from bathtub_pymc.lifetimes.files.conventions import Convention
from bathtub_pymc.lifetimes.files.status import EXACT, FAILED, INTERVAL, LEFT, SURVIVED
from bathtub_pymc.lifetimes.files.timing import Ends


def shapes(lower: Array, upper: Array) -> Array:
    """Each row's kind by its ends alone."""
    return np.select([~np.isfinite(upper), lower == upper, ~(lower > 0)], [SURVIVED, EXACT, LEFT], INTERVAL)


def read_ends(
    columns: Columns, values: dict[str, Array], kinds: Array, ends: Ends, convention: Convention, context: Context
) -> Array | None:
    """Make the ends in `values` say what the status says. A span may turn out to be an entry and a time."""
    lower, upper = values["lower"], values["upper"]
    kinds = np.broadcast_to(kinds, lower.shape)
    if ends == Ends.SPAN and _is_entry_and_exit(columns, lower, upper, kinds, context):
        for old, new in (("lower", "entry"), ("upper", "time")):
            columns.roles[new], values[new] = columns.roles.pop(old), values.pop(old)
        return kinds if "event" in columns.roles else None
    if convention.upper_is_filler:
        upper = np.where(kinds == INTERVAL, upper, lower)
    if ends == Ends.INSPECTED or columns.roles["lower"].named("inspected"):
        lower = np.where(np.isfinite(upper) & (np.isnan(lower) | (kinds == SURVIVED)), upper, lower)
    try:
        values["lower"], values["upper"] = _with_status(columns, lower, upper, kinds, values.get("entry"))
    except DataError as error:
        if context.options.lower is None or context.options.event is not None or "event" not in columns.roles:
            raise
        context.doubts.append(f"only the intervals were read, not {columns.roles.pop('event')}: {error}")
    return kinds


def _with_status(
    columns: Columns, lower: Array, upper: Array, kinds: Array, entry: Array | None
) -> tuple[Array, Array]:
    closed = np.isfinite(upper)
    point = ~closed | (lower == upper)
    from_start = ~(lower > 0) | (lower == upper) | (lower == (np.nan if entry is None else entry))
    fits = {SURVIVED: point, EXACT: point, FAILED: closed, INTERVAL: closed, LEFT: closed & from_start}
    wrong = np.any([(kinds == kind) & ~fit for kind, fit in fits.items()], axis=0)
    # Where equal ends may be a survivor's, a row with no status is not known to be a failure.
    if (closed & point & ((kinds == SURVIVED) | (kinds == LEFT))).any() and "event" in columns.roles:
        wrong |= closed & point & np.isnan(kinds)
    if wrong.any():
        status, row = columns.roles.get("event") or columns.roles["cause"], wrong.argmax()
        interval = " and ".join("empty" if np.isnan(end) else f"{end:.15g}" for end in (lower[row], upper[row]))
        cause = f"but the ends are {interval}. Correct the row, or, if that is no status, name it with covariates=."
        refuse_cells(wrong, str(status), status.cells, cause)
    upper = np.select([kinds == SURVIVED, kinds == EXACT], [np.inf, lower], upper)
    return np.where((kinds == LEFT) & (lower == upper), 0.0, lower), upper


def _is_entry_and_exit(columns: Columns, first: Array, last: Array, kinds: Array, context: Context) -> bool:
    """A survivor has no upper end, so one with two ages entered at the first and left at the second."""
    lower, upper = columns.roles["lower"], columns.roles["upper"]
    closed = np.isfinite(last)
    if "entry" in columns.roles or (kinds > FAILED).any() or not closed.all():
        return False
    from_r = bool(upper.words & {"stop", "tstop", "exit", "2"})
    rising = bool((first < last).all())
    if ((kinds == SURVIVED) & (first < last)).any() or (from_r and rising and "event" in columns.roles):
        if not from_r:
            context.doubts.append(
                f"{lower} and {upper} were taken as each unit's age when observation began and when it ended. Confirm "
                "that with entry= and time=. If they are readings of a clock, give their difference as the time."
            )
        return True
    if rising and "count" not in columns.roles:
        context.doubts.append(
            f"{lower} and {upper} were taken as the ages between which each unit failed. Confirm that with lower= and "
            "upper=. If the first is the age when observation began, name them with entry= and time=."
        )
    return False
