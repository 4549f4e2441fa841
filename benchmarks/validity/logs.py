"""Samples that are logs. A truth's cumulative hazard, scaled, is the mean count, and a size counts the repairs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import bathtub_pymc as bt
from bathtub_pymc.backend import Array
from benchmarks.validity.samples import END, Sample
from benchmarks.validity.truths import AGES, TRUTHS, Truth

PROCESSES = (
    *("constant", "Weibull wear-out", "Weibull early failures", "two Weibulls"),
    *("flat-bottomed tub", "fall to a floor", "knee", "two humps"),
)
_OVERHAUL = 0.5  # its cost, as a share of that of all a machine's repairs up to the end


class Fleet(NamedTuple):
    name: str
    repairs_each: float
    sd: float = 0.0  # of the log of a machine's own multiplier, which is lognormal where the model's is gamma
    late: bool = False


FLEETS = (
    Fleet("one machine", np.inf),
    Fleet("like machines", 5),
    Fleet("unlike machines", 10, sd=0.7),
    Fleet("late starts", 1.5, late=True),
)


@dataclass(frozen=True)
class LogSample(Sample):
    @property
    def watched(self) -> str:
        return FLEETS[self.scheme].name

    @cached_property
    def windows(self) -> tuple[Array, Array]:
        """Each machine's first and last age. The oldest has reached the end."""
        fleet = FLEETS[self.scheme]
        places = np.linspace(1, 0, max(round(self.size / fleet.repairs_each), 1))
        if fleet.late:
            return np.maximum(END * (0.8 * places - 0.3), 0), END * (0.2 + 0.8 * places)
        return 0 * places, END * (0.4 + 0.6 * places)

    @cached_property
    def truth(self) -> Truth:  # type: ignore[override]
        plain = TRUTHS[self.name]
        factor = self.size / np.diff(plain.cumulative_hazard(np.array(self.windows)), axis=0).sum()
        return Truth(plain.shape, (lambda t: factor * plain.cumulative_hazard(t),))

    def data(self) -> bt.Repairs:
        rng, (start, end), sd = self.rng, self.windows, FLEETS[self.scheme].sd
        unit, ages = self._repairs(rng.lognormal(-(sd**2) / 2, sd, len(end)), rng)
        unit, event = np.append(unit, np.arange(len(end))), np.arange(len(unit) + len(end)) < len(unit)
        return bt.Repairs(unit, np.append(ages, end), event, entry=start[unit])

    def curves(self) -> dict[str, Array]:
        return {"hazard": self.truth.hazard(self.ages()), "mean_count": self.truth.cumulative_hazard(self.ages())}

    def advise(self, fit: Any) -> dict[str, float]:
        return {"overhaul": bt.optimal_overhaul(fit, self._overhaul_cost, 1).time}

    def excess_cost(self, decision: str, time: float) -> float:
        """A machine that is never overhauled goes on at the rate that it has at the end."""
        ages = np.append(np.linspace(1, END, 2000), min(time, END))
        costs, never = (
            (self._overhaul_cost + self.truth.cumulative_hazard(ages)) / ages,
            self.truth.hazard(np.array(END)),
        )
        return float((costs[-1] if time < np.inf else never) / min(costs.min(), never) - 1)

    def failure_times(self) -> tuple[Array, float]:
        more = 20_000 / self.size
        return self._repairs(np.array(more), np.random.default_rng(0))[1], 1 / more

    @property
    def _overhaul_cost(self) -> float:
        return float(_OVERHAUL * self.truth.cumulative_hazard(np.array(END)))

    def _repairs(self, multipliers: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        first, last = self.truth.cumulative_hazard(np.array(self.windows))
        unit = np.arange(len(last)).repeat(rng.poisson(multipliers * (last - first)))
        ages = np.interp(rng.uniform(first[unit], last[unit]), self.truth.cumulative_hazard(AGES), AGES)
        return unit, ages.clip(self.windows[0][unit], self.windows[1][unit])
