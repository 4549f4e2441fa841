"""Turnbull's (1976) estimate of a distribution from intervals, with late entry."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.data import Lifetimes

_ITERATIONS = 5000
_TOLERANCE = 1e-9


def turnbull(data: Lifetimes) -> tuple[Array, Array, float]:
    """The upper ends that can hold mass, the mass at each, and the mass beyond them all."""
    data = data.labelled().merged()[0]
    lower = np.where(data.exact, np.nextafter(data.lower, -np.inf), np.maximum(data.lower, data.entry))
    # Only an upper end that directly follows a lower end, or an entry that follows one, can hold mass.
    ends = np.unique([*data.upper, *data.entry[data.entry > 0]])
    ends = ends[np.diff(np.searchsorted(np.sort(lower), ends), prepend=0) > 0]
    first, last, entered = (np.searchsorted(ends, x, side="right") for x in (lower, data.upper, data.entry))

    def over(starts: Array, stops: Array | int, weights: Array) -> Array:
        changes = np.bincount(starts, weights, len(ends) + 1)
        return np.cumsum(changes - np.bincount(np.broadcast_to(stops, starts.shape), weights, len(ends) + 1))[:-1]

    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(_ITERATIONS):
        beyond = np.append(np.cumsum(mass[::-1])[::-1], 0)
        seen = over(first, last, data.count / np.maximum(beyond[first] - beyond[last], 1e-300))
        unseen = over(np.zeros_like(entered), entered, data.count / beyond[entered])  # failed before they could enter
        before, mass = mass, mass * (seen + unseen)
        mass /= mass.sum()
        if np.abs(mass - before).max() < _TOLERANCE:
            break
    kept = np.isfinite(ends) & (mass > 1e-7)
    left = mass[np.isinf(ends)].sum()
    return ends[kept], mass[kept] * (1 - left) / mass[kept].sum(), float(left)
