"""Ages that are recorded in whole steps, such as days or months."""

import numpy as np

from bathtub_pymc.lifetimes.repairs.log import Repairs, with_ages

HARMLESS = 0.5  # the `rounding_error` up to which a fit may take the ages as exact


def step_of(log: Repairs) -> float:
    """The largest step that every repair's age is a multiple of, or 0 if there is none to speak of."""
    ages = np.unique(log.age[log.event & (log.age > 0)])
    if not len(ages):
        return 0.0
    steps = [np.diff(ages, prepend=0).min(), *10.0 ** (np.floor(np.log10(ages[-1])) - np.arange(7))]
    usable = (step for step in steps[len(ages) < 3 :] if step > ages[-1] / 1e7)
    return max((float(x) for x in usable if np.allclose(ages / x, np.rint(ages / x), rtol=0, atol=1e-6)), default=0.0)


def rounding_error(log: Repairs) -> float:
    """How many standard errors rounding moves the repairs' mean age by. Very many repairs add up half a step."""
    ages = np.unique(log.age[log.event])
    if len(ages) < 2 or np.allclose(ages / np.diff(ages).min() % 1, 0.5):  # the middles of steps err both ways
        return 0.0
    spans = (log.machines["end"] - log.machines["start"]).to_numpy()[log.codes]
    return float(step_of(log) * np.sqrt(3 * log.failures) / (np.median(spans) or np.inf))


def is_rounded_down(log: Repairs) -> bool:
    """Whether there is a repair at the very age at which its machine was first seen."""
    return bool((log.event & (log.age <= np.nextafter(log.machines["start"].to_numpy(), np.inf)[log.codes])).any())


def spread_out(log: Repairs) -> Repairs:
    """With each repair at a random age within its step, so that rounding makes no ties. The seed is fixed."""
    step = step_of(log) or 1e-9 * (log.age.max() or 1.0)
    shares = np.random.default_rng(0).uniform(1e-9, 1, len(log))
    if is_rounded_down(log):
        return with_ages(log, log.age + step * np.where(log.event, shares, 1))
    room = np.minimum(step, log.age - log.machines["start"].to_numpy()[log.codes])
    return with_ages(log, log.age - room * (1 - shares) * log.event)
