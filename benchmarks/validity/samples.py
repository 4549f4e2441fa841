"""The samples: five sizes, each watched in four ways, in turn."""

from dataclasses import dataclass
from functools import cache
from typing import Any
from zlib import crc32

import numpy as np

from bathtub_pymc import Lifetimes
from bathtub_pymc.backend import Array
from benchmarks.validity.advice import advise, excess_cost
from benchmarks.validity.truths import TRUTHS, Truth

END = 1000.0
SIZES = (30, 150, 300, 1000, 3000)
ENOUGH = 150  # units, from which the targets hold

_INSPECTIONS = np.array([0, 10, 25, 50, *range(100, 1001, 100)], dtype=float)


def life_test(truth: Truth, size: int, rng: np.random.Generator) -> Lifetimes:
    """All units run until the end."""
    life = truth.draw(size, rng)
    return Lifetimes(np.minimum(life, END), life <= END)


def heavy_censoring(truth: Truth, size: int, rng: np.random.Generator) -> Lifetimes:
    """A growing fleet, in which most units are still young."""
    life, age = truth.draw(size, rng), rng.triangular(0, 0, 1.2 * END, size)
    return Lifetimes(np.minimum(life, age), life <= age)


def inspections(truth: Truth, size: int, rng: np.random.Generator) -> Lifetimes:
    """A failure is found at the next of 13 inspections."""
    found = np.searchsorted(_INSPECTIONS, truth.draw(size, rng))
    return Lifetimes.from_intervals(_INSPECTIONS[found - 1], np.append(_INSPECTIONS, np.inf)[found])


def late_entry(truth: Truth, size: int, rng: np.random.Generator) -> Lifetimes:
    """Records cover half of the span. A third of the units start new, and the rest are seen only if still working."""
    life, entry = truth.draw(20 * size, rng), np.maximum(rng.uniform(-0.3 * END, 0.6 * END, 20 * size), 0)
    life, entry = life[life > entry][:size], entry[life > entry][:size]
    return Lifetimes(np.minimum(life, entry + END / 2), life <= entry + END / 2, entry=entry)


SCHEMES = (life_test, heavy_censoring, inspections, late_entry)


@dataclass(frozen=True)
class Sample:
    name: str  # of its truth
    number: int

    @property
    def truth(self) -> Truth:
        return TRUTHS[self.name]

    @property
    def size(self) -> int:
        return SIZES[self.number % len(SIZES)]

    @property
    def scheme(self) -> int:
        return self.number % len(SCHEMES)

    @property
    def watched(self) -> str:
        return SCHEMES[self.scheme].__name__.replace("_", " ")

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng([crc32(self.name.encode()), self.number])

    def data(self) -> Lifetimes:
        return SCHEMES[self.scheme](self.truth, self.size, self.rng)

    def curves(self) -> dict[str, Array]:
        """The true values at `ages`, by the names of a fit's methods."""
        return {"hazard": self.truth.hazard(self.ages()), "survival": self.truth.sf(self.ages())}

    def advise(self, fit: Any) -> dict[str, float]:
        return advise(fit)

    def excess_cost(self, decision: str, time: float) -> float:
        return excess_cost(self.name, decision, time)

    def failure_times(self) -> tuple[Array, float]:
        """Those of many units that are watched alike, and how many of the sample's failures each stands for."""
        population = _population(self.name, self.scheme)
        return population.upper[population.event], self.size / population.n

    def ages(self) -> Array:
        """Where curves are judged: among the middle 95% of failures, half by their quantiles and half evenly."""
        quantiles = np.quantile(self.failure_times()[0], np.linspace(0.025, 0.975, 10))
        return np.sort([*quantiles, *np.linspace(quantiles[0], quantiles[-1], 12)[1:-1]])

    def is_clear_bathtub(self) -> bool:
        """Whether each side is expected to bring 10 failures more than the lowest hazard would."""
        if self.truth.shape != "bathtub":
            return False
        (times, weight), ages = self.failure_times(), np.linspace(1, END, 1000)
        floor, turn = self.truth.hazard(ages).min(), ages[self.truth.hazard(ages).argmin()]
        excess = (1 - floor / self.truth.hazard(times)) * weight
        return bool(min(excess[times < turn].sum(), excess[times > turn].sum()) >= 10)


@cache
def _population(name: str, scheme: int) -> Lifetimes:
    """Many units, with the exact times that inspections would hide."""
    watch = life_test if SCHEMES[scheme] is inspections else SCHEMES[scheme]
    return watch(TRUTHS[name], 20_000, np.random.default_rng(0))
