"""Times that are too coarse to be taken as exact."""

import numpy as np

from bathtub_pymc.lifetimes import Lifetimes

_COARSE = 5  # steps, within which a tenth of the failures must lie for rounding to matter


def unrounded(data: Lifetimes) -> tuple[Lifetimes, str | None]:
    """The data with each such failure as the interval that it stands for, and a sentence that says so."""
    exact = data.exact & (data.count > 0)
    times, at_zero = np.concatenate([data.lower, data.upper, data.entry]), exact & (data.upper == 0)
    lower, upper, cutoff = data.lower, data.upper, data.cutoff
    if not exact.any() or not (later := times[np.isfinite(times) & (times > 0)]).size:
        return data, None
    if np.any(times != np.floor(times)):
        if not at_zero.any():
            return data, None
        upper, text = np.where(at_zero, later.min(), upper), f"A failure at 0 is taken as one by {later.min():g}."
    elif at_zero.any():
        upper, cutoff, text = (
            upper + data.exact,
            cutoff + 1,
            "The times are whole numbers, and are taken as rounded down.",
        )
    elif np.quantile(data.upper[exact], 0.1, weights=data.count[exact], method="inverted_cdf") < _COARSE:
        lower, text = lower - data.exact, "The times are whole numbers, and are taken as rounded up."
    else:
        return data, None
    rest = {"count": data.count, "entry": data.entry, "cause": data.cause, "covariates": data.covariates}
    return Lifetimes.from_intervals(lower, upper, cutoff=cutoff, **rest), text
