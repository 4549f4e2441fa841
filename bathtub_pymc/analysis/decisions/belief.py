"""What a decision is based on, and the search for the time that serves it best."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.backend.summation import lobatto, sum_rule
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.frozen import evaluator_of
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import ClassicalFit, display
from bathtub_pymc.fitting.base import Fit, plausible, problem_of
from bathtub_pymc.fitting.problem import At
from bathtub_pymc.fitting.tables import COLUMNS, equal_tails

NEGLIGIBLE = 1e-7  # a relative gain that is only rounding

_DRAWS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """`table` has the figures at `time` with their intervals, and `curve` the criterion at other times."""

    time: float
    probability_helps: float  # that some time beats doing nothing
    table: pd.DataFrame
    curve: pd.DataFrame
    advice: str
    warnings: list[str]

    def __repr__(self) -> str:
        return display.as_text([self.advice], self.table, self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html([self.advice], self.table, self.warnings)


@dataclass(frozen=True)
class Belief:
    """Two distributions, each with a column of parameters.

    A decision is best on average over `judged`: a posterior's draws, or the one estimate. `spread` shows the doubt.
    """

    judged: Frozen
    spread: Frozen
    fit: Fit | None

    @classmethod
    def of(cls, source: Any, at: At, one: bool = True, draws: int = _DRAWS) -> Self:
        if isinstance(source, Frozen):
            if evaluator_of(source).shape or at is not None:
                raise DataError("a frozen distribution here takes one number for each parameter, and no covariates.")
            return cls(source, source, None)
        if not isinstance(source, Fit):
            raise DataError(f"this takes a fit or a frozen distribution, and not a {type(source).__name__}.")
        place = problem_of(source).placed(at, one)
        spread = place(plausible(source, draws))
        return cls(source.distribution_at(at) if isinstance(source, ClassicalFit) else spread, spread, source)

    def times(self, shares: Array) -> Array:
        """Rising times from 0, near those by which these shares have failed."""
        quantiles = np.atleast_2d(self.judged.ppf(shares))
        times = np.median(quantiles[:: -(-len(quantiles) // 100)], axis=0)
        return np.unique(np.append(0, np.floor(times) if self.judged.family.discrete else times).clip(0, 1e300))

    def cautions(self, what: str, time: float) -> list[str]:
        if self.fit is None:
            return []
        last = self.fit.data.time.max()
        beyond = f"{what} reaches {time:.4g}, past the data's last time of {last:.4g}. That is an extrapolation."
        return [*(f"in the fit, {text}" for text in self.fit.warnings), *[beyond] * bool(last < time < np.inf)]

    def table(self, quantities: Callable[[Frozen], dict[str, Array]], prob: float) -> pd.DataFrame:
        """Each value's mean over `judged`, with its sd and interval over `spread`."""
        centres = quantities(self.judged)
        spreads = centres if self.spread is self.judged else quantities(self.spread)
        rows = [
            summarise(np.reshape(centres[name], (-1, 1)), np.reshape(spreads[name], (-1, 1)), prob) for name in centres
        ]
        return pd.concat(rows).set_axis(pd.Index(list(centres), name="quantity"))


def summarise(judged: Array, spread: Array, prob: float) -> pd.DataFrame:
    """A row for each column."""
    with np.errstate(invalid="ignore", over="ignore"):
        ends = np.quantile(spread, equal_tails(prob), axis=0, method="inverted_cdf")
        return pd.DataFrame(np.array([judged.mean(axis=0), spread.std(axis=0), *ends]).T, columns=COLUMNS[:4])


def log_lasting(frozen: Frozen, time: Any) -> Array:
    """The log chance of lasting that long. A lifetime that counts from 0 has lasted t steps once it reaches t."""
    return frozen.logsf(time - (frozen.family.discrete and frozen.family.start == 0))


def time_in_use(frozen: Frozen, times: Array) -> Array:
    """The mean time that a unit works between the first of these rising times and each of them, as (draw, time)."""
    family = frozen.family
    if family.discrete:
        nodes, weights = sum_rule(times[:-1], times[1:])
    else:
        [shares], [unit] = lobatto(np.array([np.inf]))
        nodes, weights = times[:-1, None] + np.diff(times)[:, None] * shares, np.diff(times)[:, None] * unit
    clock = np.maximum(nodes + family.discrete - family.start, 0).ravel()
    with np.errstate(all="ignore"):
        survival = np.where(clock > 0, np.exp(-np.exp(np.atleast_2d(evaluator_of(frozen)("value", np.log(clock))))), 1)
    return np.cumulative_sum(
        (survival.reshape(len(survival), *nodes.shape) * weights).sum(axis=-1), axis=1, include_initial=True
    )


def best_time(frozen: Frozen, loss: Callable[[Array, Array], Array], times: Array, used: Array) -> float:
    """The time of least mean loss, found by zooming in.

    `loss` takes times and the time in use up to them, and gives (draw, time). `used` is that for the first `times`.
    """
    for _ in range(5):
        best = int(np.nanargmin(loss(times, used).mean(axis=0)))
        first = max(best - 1, 0)
        finer = np.linspace(times[first], times[min(best + 1, len(times) - 1)], 21)
        times = np.unique(np.rint(finer)) if frozen.family.discrete else finer
        used = used[:, [first]] + time_in_use(frozen, times)
    return float(times[np.nanargmin(loss(times, used).mean(axis=0))])


def used_by(frozen: Frozen, times: Array, time: float) -> Array:
    """`time_in_use` up to one time, by way of the times before it."""
    return time_in_use(frozen, np.append(times[times < time], time))[:, [-1]]


def check_amount(name: str, value: Any, positive: bool = True) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf and (value != 0 or not positive)):
        raise DataError(f"{name} is {value!r}, but it must be a finite number {'above' if positive else 'from'} 0.")
