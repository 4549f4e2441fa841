"""Whether the failures fall where the fit expects them: among the ages, and among the groups of a column.

Nothing is simulated, so it serves any number of units and every kind of row.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import chdtrc

from bathtub_pymc.analysis.verdict.stretches import Stretches
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.likelihood.rows import OBSERVED, Rows
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.additive import AdditiveLikelihood, Tally
from bathtub_pymc.models.knots import likely_times, place_knots
from bathtub_pymc.results.ensemble import Ensemble

_LEVEL = 0.01
_FAILURES = 5  # in a stretch, at least
_MOST_STRETCHES = 40
_MOST_SPANS = 2000
_GRID = 400


@dataclass(frozen=True, eq=False)
class Goodness:
    """A likelihood-ratio test of the fit against one whose hazard has a free multiplier in each stretch of age."""

    p_value: float  #: NaN where the failures are too few for a test. It errs on the high side.
    table: pd.DataFrame  #: The `observed` and `expected` failures in each stretch.

    @property
    def passed(self) -> bool:
        """False for a p-value below 0.01."""
        return not self.p_value < _LEVEL


@dataclass(frozen=True)
class MeanHazard:
    """The fit's mean hazard, as a curve for each stretch between two `bounds`. H is straight between the `ages`."""

    ages: Array
    totals: Array
    bounds: Array
    family: type[Family]
    frailty: float  # the variance of the machines' multipliers

    @classmethod
    def of(cls, ensemble: Ensemble, rows: Lifetimes, frailty: float = 0.0) -> Self:
        times = np.unique([rows.lower, rows.upper, rows.entry, rows.cutoff])
        times, discrete = times[np.isfinite(times)], ensemble.family.discrete
        few = np.quantile(times, np.linspace(0, 1, _GRID), method="inverted_cdf")
        even = np.append(
            np.linspace(0, times[-1], _GRID // 4), np.geomspace(times[times > 0][0], times[-1], _GRID // 4)
        )
        ages = np.unique([-1, *few, *(few - discrete), *(np.floor(even) if discrete else even)])
        some = ensemble.thinned(400)
        totals = some.mean(np.minimum(some.map(lambda d: d.cumulative_hazard(ages)), 1e6))
        return cls(ages, totals, ages[[0, -1]], ensemble.family, frailty)

    def columns(self, t: Array, order: int = 0) -> Array:
        if order:  # of a hazard, only the stretch that it lies in matters to a multiplier
            return np.eye(len(self.bounds) - 1)[np.searchsorted(self.bounds[1:-1], t)]
        ends = np.interp(self.bounds, self.ages, self.totals)
        return np.clip(np.interp(t, self.ages, self.totals)[:, None] - ends[:-1], 0, np.diff(ends))

    def total(self, t: Array, counts: Array) -> Array:
        blocks = np.array_split(np.arange(len(t)), len(t) // 20_000 + 1)
        return np.sum([counts[block] @ self.columns(t[block]) for block in blocks], axis=0)

    def likelihood(self, rows: Lifetimes) -> AdditiveLikelihood:
        """Of the curves' log multipliers."""
        columns = Rows(rows, self.family).columns
        steps = self.family.discrete * (columns["width"] == 0)  # a whole-number failure lies in the step before it
        columns = {**columns, OBSERVED: columns[OBSERVED] - steps, "width": columns["width"] + steps}
        counted = Tally.of(self, columns, self.frailty)
        if len(counted) > _MOST_SPANS and not self.family.discrete:
            counted = counted.pooled(np.unique(self.bounds[self.bounds > 0]), 16)
        likelihood = AdditiveLikelihood.of(self, counted)
        return replace(likelihood, rises=likelihood.rises + 1e-300)


def tally(likelihood: AdditiveLikelihood) -> tuple[Array, Array]:
    """The observed and the expected failures of each curve. One in an interval is shared out as the fit would."""
    failed = likelihood.within > 0
    shares = likelihood.rises[failed] / likelihood.rises[failed].sum(axis=1, keepdims=True)
    observed = likelihood.exact @ likelihood.rates + likelihood.within[failed] @ shares
    with np.errstate(over="ignore"):
        return observed, observed - likelihood.gradient(np.zeros(len(observed)))


def goodness_of(hazard: MeanHazard, rows: Lifetimes) -> Goodness:
    number = int(min(2 * rows.failures**0.4, _MOST_STRETCHES))  # Moore's rule
    times, counts = likely_times(rows)[rows.event], rows.count[rows.event]
    cuts = np.quantile(times, np.arange(1, number) / number, weights=counts, method="inverted_cdf")
    cuts = np.append(cuts, place_knots(rows)[::3])
    bounds = Stretches.of(rows, cuts, min(_FAILURES, rows.failures / 3)).bounds
    likelihood = replace(hazard, bounds=bounds).likelihood(rows)
    observed, expected = tally(likelihood)

    start, scale = np.zeros(len(observed)), (1 + observed) ** -0.5
    with np.errstate(all="ignore"):
        best = minimize(
            lambda x: (likelihood(start) - likelihood(x * scale), -likelihood.gradient(x * scale) * scale),
            start,
            jac=True,
            bounds=np.outer(1 / scale, [-20, 20]),
        )
    table = pd.DataFrame({"observed": observed, "expected": expected}, pd.IntervalIndex.from_breaks(bounds, name="t"))
    return Goodness(float(chdtrc(len(start) - 1, -2 * best.fun)) if len(start) > 1 else np.nan, table)
