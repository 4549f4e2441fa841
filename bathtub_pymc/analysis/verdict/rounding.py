"""Times that are too coarse to be taken as exact."""

import numpy as np

from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.repairs.rounding import HARMLESS, is_rounded_down, rounding_error, spread_out, step_of

_COARSE = 5  # steps, within which a tenth of the failures must lie for rounding to matter


def unrounded(data: Lifetimes) -> tuple[Lifetimes, str | None]:
    """The data with each such failure as the interval that it stands for, and a sentence that says so."""
    if isinstance(data, Repairs):
        return _spread_out(data)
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


def _spread_out(log: Repairs) -> tuple[Repairs, str | None]:
    """A log has no intervals, so each repair gets an age of its own within its step."""
    ages, step = log.age[log.event], step_of(log)
    coarse = step and len(ages) and (np.quantile(ages, 0.1) < _COARSE * step or 2 * len(np.unique(ages)) < len(ages))
    if not (coarse or (ages == 0).any() or rounding_error(log) > HARMLESS):
        return log, None
    way = "down" if is_rounded_down(log) else "up"
    text = (
        f"The ages are taken as rounded {way} to steps of {step:g}, and each repair is put at random within its step."
    )
    return spread_out(log), text if step else "A repair at 0 is taken as one just after it."
