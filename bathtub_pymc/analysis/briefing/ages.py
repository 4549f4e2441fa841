"""What a verdict says at each age, beside what the data show there by themselves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.verdict.assessment import Assessment
from bathtub_pymc.analysis.verdict.stretches import Stretches
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.empirical import Bins
from bathtub_pymc.lifetimes.repairs.log import observed_at
from bathtub_pymc.models.knots import likely_times
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import ensemble_of
from bathtub_pymc.results.tables import equal_tails

PROB = 0.95
ENDS = ["estimate", "lower", "upper"]

_DRAWS = 2000
_PERCENTS = (1, 10, 50)
_ROWS = 7


@dataclass(frozen=True, eq=False)
class Ages:
    """An estimate here is a median. A skewed posterior's mean can lie outside its own interval."""

    found: Assessment

    @cached_property
    def ensemble(self) -> Ensemble:
        return ensemble_of(self.found.fit, None).thinned(_DRAWS)

    @cached_property
    def rows(self) -> Lifetimes:
        return self.found.fit.data.labelled().merged()[0]

    @cached_property
    def first_failure(self) -> float:
        times = likely_times(self.rows)[self.rows.event]
        return float(times[times > 0].min(initial=self.found.ages[1]))

    @cached_property
    def hazard(self) -> pd.DataFrame:
        """The curve, close enough for a log axis and for an even one."""
        first, last = self.found.ages
        ages = np.union1d(
            np.geomspace(max(first, self.first_failure / 2), last, 100), np.linspace(first, last, 101)[1:]
        )
        return self.hazard_at(np.unique(np.ceil(ages)) if self.ensemble.family.discrete else ages)

    def hazard_at(self, ages: Array) -> pd.DataFrame:
        return self._spread(lambda d: d.hazard(ages), ages)

    def failed_by(self, ages: Array) -> pd.DataFrame:
        return self._spread(lambda d: d.cdf(ages), ages)

    def mean_count(self, ages: Array) -> pd.DataFrame:
        return self._spread(lambda d: d.cumulative_hazard(ages), ages)

    @cached_property
    def b_lives(self) -> pd.DataFrame:
        return self._spread(lambda d: d.ppf(np.divide(_PERCENTS, 100)), _PERCENTS)

    @cached_property
    def round_ages(self) -> Array:
        """A few for a table: evenly spaced, with earlier ones where failures came early."""
        first, last = self.found.ages
        steps = np.outer(10.0 ** (np.floor(np.log10(last - first)) + np.array([-1, 0])), [1, 2, 5]).ravel()
        step = steps[np.argmax((last - first) / steps < _ROWS)]
        early = 10.0 ** (np.ceil(np.log10(step)) - np.array([3, 2, 1]))
        ages = np.append(early[early >= self.first_failure], step * np.arange(first // step + 1, last // step + 1))
        return np.unique(np.ceil(ages)) if self.ensemble.family.discrete else ages[ages > first]

    def at_risk(self, ages: Array) -> Array:
        """A failure in an interval counts as halfway through it."""
        if isinstance(log := self.found.fit.data, Repairs):
            return observed_at(log, ages)
        times, rows = likely_times(self.rows), self.rows
        return np.array([rows.count[(rows.entry < age) & (times >= age)].sum() for age in ages])

    @cached_property
    def observed(self) -> pd.DataFrame | None:
        """The hazard in the stretches of the test of fit. With cutoffs, the time at risk is not known."""
        if (self.rows.cutoff < np.inf).any():
            return None
        table = self.found.goodness.table
        bounds, failures = np.append(table.index.left[0], table.index.right), table["observed"].to_numpy().round(9)
        cells = Stretches.of(self.rows, np.append(bounds, last := self.found.last_failure), np.inf)
        at_risk = partial(np.interp, xp=cells.edges, fp=np.cumulative_sum(cells.exposure, include_initial=True))
        # A long quiet time after the last failure is a stretch of its own.
        before, after = np.diff(at_risk([bounds[-2], last, bounds[-1]]))
        if after > 4 * before > 0:
            bounds, failures = np.insert(bounds, -1, last), np.append(failures, 0)
        return Bins(bounds[:-1], bounds[1:], failures, np.diff(at_risk(bounds))).table(PROB)

    @property
    def mean_hazard(self) -> pd.DataFrame:
        """As the data's units met it, over all their time at risk."""
        whole = Stretches.of(self.rows, self.hazard.index.to_numpy(), np.inf)
        return self._spread(lambda d: whole.rates(d.cumulative_hazard(whole.edges)), ["mean"])

    def _spread(self, function: Callable[[Frozen], Array], index: Any) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            values = np.nan_to_num(self.ensemble.map(function), nan=np.inf, posinf=np.inf)
        return pd.DataFrame(self.ensemble.quantile(values, [0.5, *equal_tails(PROB)]).T, index, ENDS)
