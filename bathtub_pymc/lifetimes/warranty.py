"""Failures are reported only while a warranty lasts, so a unit that outlives it is no longer observed."""

import numpy as np

from bathtub_pymc.lifetimes.data import Lifetimes, counted

_MISSING = 10  # returns, that the older units would have brought at the last rate seen


def within_warranty(data: Lifetimes, warranty: float) -> Lifetimes:
    """With every unit that is known to have outlived the warranty as a survivor at its end."""
    past = _outlived(data, warranty)
    lower, upper = np.where(past, np.maximum(warranty, data.entry), data.lower), np.where(past, np.inf, data.upper)
    cause = None if data.cause is None else np.where(past, np.nan, data.cause)
    rest = {"count": data.count, "entry": data.entry, "cutoff": data.cutoff, "covariates": data.covariates}
    return Lifetimes.from_intervals(lower, upper, cause=cause, **rest)


def warranty_note(data: Lifetimes, warranty: float) -> str:
    """For the account."""
    late = int(data.count[_outlived(data, warranty) & data.event].sum())
    return (
        f"observed up to the warranty's end at {warranty:g}"
        + f", which leaves out {counted(late, 'later failure')}" * bool(late)
    )


def seems_to_end(data: Lifetimes) -> float | None:
    """The age at which the returns of a chart stop short, if they do, though older units would have brought many."""
    failed = data.event & (data.count > 0)
    if not failed.any():
        return None
    last = data.upper[failed].max()
    rate = data.count[failed & (data.upper == last)].sum() / data.count[data.time >= last].sum()
    return float(last) if rate * (data.count @ (data.time - last).clip(0)) >= _MISSING else None


def doubt_warranty(data: Lifetimes) -> list[str]:
    if (last := seems_to_end(data)) is None:
        return []
    return [
        f"the returns stop at an age of {last:g}, and older units were taken to be still working. If the warranty ends "
        "there, give its length with warranty=. If it does not, give a longer one."
    ]


def _outlived(data: Lifetimes, warranty: float) -> np.ndarray:
    return (data.lower >= warranty) & (data.upper > warranty)
