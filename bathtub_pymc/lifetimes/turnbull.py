"""Turnbull's (1976) estimate of a distribution from intervals, with truncation on either side."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.data import Lifetimes

_ITERATIONS = 5000
_TOLERANCE = 1e-9


def turnbull(data: Lifetimes) -> tuple[Array, Array, float]:
    """The upper ends that can hold mass, the mass at each, and the mass beyond them all.

    It is the distribution among the units that outlive the earliest entry and fail by the largest cutoff.
    """
    data = data.labelled().merged()[0]
    lower, upper = open_ends(data)
    # Mass can lie only just before an upper end or an entry, and only if a lower end or a cutoff comes next before it.
    ends = np.unique(np.append(upper, data.entry[data.entry > 0]))
    ends = ends[np.diff(np.searchsorted(np.sort(np.append(lower, data.cutoff)), ends), prepend=0) > 0]
    within, visible = np.searchsorted(ends, [[lower, upper], [data.entry, data.cutoff]], side="right")

    def over(spans: Array, beyond: Array) -> Array:
        """At each end, the sum of count / mass over the spans that hold it."""
        weights = data.count / np.maximum(beyond[spans[0]] - beyond[spans[1]], 1e-300)
        return np.cumsum(np.bincount(spans[0], weights, len(beyond)) - np.bincount(spans[1], weights, len(beyond)))[:-1]

    # An end that lies in no unit's interval starts with no mass, and so gets none.
    mass = 1.0 * (np.cumsum(np.subtract(*(np.bincount(x, minlength=len(ends) + 1) for x in within)))[:-1] > 0)
    mass /= mass.sum()
    truncated = (visible[0] > 0).any() or (visible[1] < len(ends)).any()
    for _ in range(_ITERATIONS):
        beyond = np.append(np.cumsum(mass[::-1])[::-1], 0)
        failures = mass * np.maximum(over(within, beyond), 0)
        # Dividing by the units that could have shown each failure converges far sooner than adding the unseen ones.
        before, mass = mass, failures / np.maximum(over(visible, beyond), 1) if truncated else failures
        mass = mass / mass.sum()
        if np.abs(mass - before).max() < _TOLERANCE:
            break
    kept = np.isfinite(ends) & ((mass > 1e-7) | (failures > 0.5))
    left = mass[np.isinf(ends)].sum()
    return ends[kept], mass[kept] * (1 - left) / mass[kept].sum(), float(left)


def open_ends(data: Lifetimes) -> tuple[Array, Array]:
    """The (lower, upper] that each lifetime is known to lie in, with its entry and cutoff. None is empty."""
    lower = np.where(data.exact, np.nextafter(data.lower, -np.inf), np.maximum(data.lower, data.entry))
    return lower, np.minimum(data.upper, data.cutoff)
