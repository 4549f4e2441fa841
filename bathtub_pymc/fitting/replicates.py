"""Simulated lifetimes, observed in the way that the data were."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import has_empirical_curves, risk_table

_MOST_UNITS = 10_000_000


def replicator(data: Lifetimes) -> Callable[[Array, Generator], Lifetimes]:
    """A function from a lifetime for each unit to merged data that are censored alike.

    A survivor keeps its own time of leaving. A failure's is unknown, and is drawn from the Kaplan-Meier estimate of
    those times, given that it came later (Davison and Hinkley, 1997, algorithm 3.2).
    """
    if not has_empirical_curves(data) or (data.entry > 0).any():
        raise DataError("simulating such data needs failures at known times, and no unit that entered late.")
    if data.n > _MOST_UNITS:
        raise DataError(f"simulating such data draws every unit, and {data.n} is more than {_MOST_UNITS}.")
    units = data.units()
    if not data.survivors:
        return lambda lifetimes, rng: Lifetimes(lifetimes).merged()[0]
    leaving = risk_table(Lifetimes(units.time, ~units.event))
    staying = np.append(1, leaving.survival)[np.searchsorted(leaving.times, units.time)]

    def replicate(lifetimes: Array, rng: Generator) -> Lifetimes:
        drawn = np.append(leaving.times, np.inf)[np.searchsorted(-leaving.survival, -staying * rng.random(data.n))]
        limits = np.where(units.event, drawn, units.time)
        return Lifetimes(np.minimum(lifetimes, limits), lifetimes <= limits).merged()[0]

    return replicate
