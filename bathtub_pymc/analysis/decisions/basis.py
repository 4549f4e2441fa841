"""What a decision is based on: a fit's draws, the ages that its data cover, and the gain that is worth acting on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.decisions.reach import Reach
from bathtub_pymc.analysis.decisions.search import Service, as_times, times_by
from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.errors import DataError, check_prob
from bathtub_pymc.lifetimes.data import refuse_repairs
from bathtub_pymc.models.covariates import At
from bathtub_pymc.results import display
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import Fit, data_of, ensemble_of, extrapolations
from bathtub_pymc.results.tables import COLUMNS, equal_tails

_DRAWS = 2000
_SHARES = np.concatenate([np.geomspace(1e-9, 0.01, 30), np.linspace(0.02, 0.98, 49), 1 - np.geomspace(0.01, 1e-6, 10)])
_LEAST_GAIN, _LEAST_EXACT_GAIN = 0.01, 1e-4  # as shares of the cost


@dataclass(frozen=True)
class Basis:
    """A decision is best on average over `judged`: a posterior, or the one estimate. `spread` shows the doubt."""

    source: Any
    at: At
    judged: Ensemble
    spread: Ensemble
    reach: Reach
    prob: float
    unit: Unit

    @classmethod
    def of(cls, source: Any, at: At = None, prob: float = 0.95, unit: Unit | None = None, renews: bool = True) -> Self:
        """Unless a failure `renews` the unit, the fit may be one to a log of repairs."""
        judged, spread = ensembles(source, at)
        if renews and isinstance(source, Fit):
            refuse_repairs(data_of(source), "this decision", "Use optimal_overhaul.")
        check_prob(prob)
        return cls(source, at, judged, spread, Reach.of(source, at, judged), prob, unit or Unit(digits=4))

    @cached_property
    def services(self) -> tuple[Service, Service]:
        """Within the data's ages: close together where units fail, and not far apart in a quiet stretch."""
        times, reach = times_by(self.judged, _SHARES), self.reach
        end = max(min(times[-1], reach.last), reach.longest_burn_in if reach.last < np.inf else 1e-300)
        start = min(times[np.argmax(times > 0)] or end, end / 100)
        more = [*np.geomspace(start, end, 30), *np.linspace(0, end, 30), reach.longest_burn_in]
        times = as_times(self.judged, np.minimum([*times, *more], end))
        return self.both(lambda ensemble: Service.of(ensemble, times))

    @cached_property
    def whole_lives(self) -> tuple[Service, Service]:
        return self.both(Service.to_the_end)

    def age_by(self, share: float) -> float:
        """About when that share has failed. It is inf if so many never do."""
        few = self.judged.thinned(100)
        return float(few.quantile(few.map(lambda d: d.ppf(share)), 0.5)[0])

    def both[T](self, function: Callable[[Ensemble], T]) -> tuple[T, T]:
        first = function(self.judged)
        return first, first if self.spread is self.judged else function(self.spread)

    def side(self, ensemble: Ensemble) -> int:
        """Its place in a pair from `both`."""
        return int(ensemble is not self.judged)

    @property
    def least_gain(self) -> float:
        """The share of the cost that an action must save. A frozen distribution is known exactly."""
        return _LEAST_EXACT_GAIN if isinstance(self.source, Frozen) else _LEAST_GAIN

    def chance(self, holds: Array) -> float:
        """The share of the spread's draws for which it holds at some time."""
        return float(self.spread.mean(holds.reshape(len(holds), -1).any(axis=1)))

    def odds(self, event: str, chance: float) -> list[str]:
        return [] if isinstance(self.source, Frozen) else [f"The chance that {event} is {display.percent(chance)}."]

    def table(self, figures: Callable[[Ensemble], dict[str, Array]]) -> pd.DataFrame:
        """A row for each figure."""
        centres, doubts = self.both(figures)
        rows = [self.summary(centres[name], doubts[name]) for name in centres]
        return pd.concat(rows).set_axis(pd.Index(list(centres), name="quantity"))

    def summary(self, centres: Array, doubts: Array) -> pd.DataFrame:
        """A row for each column of the values, with the mean of the first, and the sd and interval of the second."""
        with np.errstate(invalid="ignore", over="ignore"):
            ends = self.spread.quantile(doubts, equal_tails(self.prob))
        columns = [self.judged.mean(centres), self.spread.sd(doubts), *ends]
        return pd.DataFrame(np.array(columns).T, columns=COLUMNS[:4])


def ensembles(source: Any, at: At, one: bool = True, draws: int = _DRAWS) -> tuple[Ensemble, Ensemble]:
    """The draws that are judged, and those that show the doubt."""
    if isinstance(source, Frozen):
        if evaluator_of(source).shape or at is not None:
            raise DataError("a frozen distribution here takes one number for each parameter, and no covariates.")
        return (alone := Ensemble.of(source)), alone
    if not isinstance(source, Fit):
        raise DataError(f"this takes a fit or a frozen distribution, and not a {type(source).__name__}.")
    spread = ensemble_of(source, at, one).thinned(draws)
    return judged.thinned(draws) if (judged := source._judged(at, one)) else spread, spread


def cautions(source: Any, at: At, what: str, time: float) -> list[str]:
    if not isinstance(source, Fit):
        return []
    texts = [f"in the fit, {text}" for text in source.warnings] + extrapolations(source, at)
    if (data := data_of(source)) is not None and (last := data.time.max()) < time < np.inf:
        reached, seen = map(Unit(digits=4).number, (time, last))
        texts.append(f"{what} reaches {reached}, past the data's last time of {seen}. That is an extrapolation.")
    return texts
