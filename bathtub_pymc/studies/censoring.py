"""How simulated lifetimes are observed."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes import Lifetimes

type Observe = Callable[[Array, Generator], Lifetimes]
type Censoring = Mapping[str, float] | Observe | None


@dataclass(frozen=True)
class Scheme:
    """A unit is seen until the first of the limits that are set."""

    time: float | None = None  # the test ends then (type I)
    failures: float | None = None  # it ends at this failure, or this share of the units if below 1 (type II)
    removed: int | None = None  # working units that leave at each failure (progressive type II)
    withdrawal: float | None = None  # the mean of each unit's own exponential time of leaving
    inspection: float | None = None  # the time between inspections, at which alone failures are found

    @property
    def settings(self) -> dict[str, float]:
        return {name: float(value) for name, value in asdict(self).items() if value}

    def __call__(self, lifetimes: Array, rng: Generator) -> Lifetimes:
        limits = np.full(len(lifetimes), self.time or np.inf, dtype=float)
        if self.withdrawal:
            limits = np.minimum(limits, rng.exponential(self.withdrawal, len(limits)))
        found, step = lifetimes.astype(float), self.inspection or int(lifetimes.dtype.kind == "i")
        if step:
            limits = step * np.floor(limits / step * (1 + 1e-12))
        if self.inspection:
            found = step * np.ceil(found / step)
        if self.removed:
            limits = _after_removals(found, limits, int(self.removed), rng)
        if self.failures:
            last = int(self.failures) if self.failures >= 1 else int(np.ceil(self.failures * len(found) - 1e-9))
            seen = np.sort(found[found <= limits])
            limits = np.minimum(limits, seen[last - 1]) if last <= len(seen) else limits
        if np.isinf(np.minimum(found, limits)).any():
            raise DataError('some units never fail, so the study needs an end, as in censoring={"time": 100}.')
        failed = found <= limits
        lower = np.where(failed, found - (self.inspection or 0), limits)
        if self.inspection:
            lower[lower < 0] = np.nan  # a discrete lifetime of 0, which is found at the start
        return Lifetimes.from_intervals(lower, np.where(failed, found, np.inf))


def _after_removals(found: Array, limits: Array, removed: int, rng: Generator) -> Array:
    limits, queue = limits.copy(), rng.permutation(len(found))
    for unit in np.argsort(found, kind="stable"):
        if (now := found[unit]) <= limits[unit]:
            queue = queue[(found[queue] > now) & (limits[queue] > now)]
            limits[queue[:removed]] = now
    return limits


def observer(censoring: Any, family: type[Family]) -> Observe:
    if callable(censoring):
        return censoring
    if not isinstance(censoring := {} if censoring is None else censoring, Mapping):
        raise DataError(f'censoring is {censoring!r}, but it must be a dict such as {{"time": 100}}, or a function.')
    known = [field.name for field in fields(Scheme)]
    for name, value in censoring.items():
        if name not in known:
            raise unknown("kind of censoring", name, known)
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise DataError(f"censoring has {name} = {value!r}, but it must be a positive number.")
        counts = (
            name == "removed"
            or (name == "failures" and float(value) >= 1)
            or (name == "inspection" and family.discrete)
        )
        if counts and value != int(float(value)):
            raise DataError(f"censoring has {name} = {value!r}, but here it must be a whole number.")
    return Scheme(**censoring)
