"""What a decision is based on, and the form of its result."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import ClassicalFit, display
from bathtub_pymc.fitting.base import Fit, plausible, problem_of
from bathtub_pymc.fitting.extrapolation import outside_the_data
from bathtub_pymc.fitting.problem import At
from bathtub_pymc.fitting.tables import COLUMNS, equal_tails

_DRAWS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """The best time for an action, with what it gains."""

    time: float  #: The best time.
    probability_helps: float  #: The share of the draws under which some time beats doing nothing.
    table: pd.DataFrame  #: The figures at `time`, with their intervals.
    curve: pd.DataFrame  #: The criterion at other times.
    advice: str  #: The decision in a sentence or two.
    warnings: list[str]  #: Every reason not to trust it.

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
    at: At = None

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
        return cls(source.distribution_at(at) if isinstance(source, ClassicalFit) else spread, spread, source, at)

    def times(self, shares: Array) -> Array:
        """Rising times from 0, near those by which these shares have failed."""
        quantiles = np.atleast_2d(self.judged.ppf(shares))
        times = np.median(quantiles[:: -(-len(quantiles) // 100)], axis=0)
        return np.unique(np.append(0, np.floor(times) if self.judged.family.discrete else times).clip(0, 1e300))

    def cautions(self, what: str, time: float) -> list[str]:
        if self.fit is None:
            return []
        texts = [f"in the fit, {text}" for text in self.fit.warnings] + outside_the_data(problem_of(self.fit), self.at)
        if (last := self.fit.data.time.max()) < time < np.inf:
            texts.append(
                f"{what} reaches {time:.4g}, past the data's last time of {last:.4g}. That is an extrapolation."
            )
        return texts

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


def check_amount(name: str, value: Any, positive: bool = True) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf and (value != 0 or not positive)):
        raise DataError(f"{name} is {value!r}, but it must be a finite number {'above' if positive else 'from'} 0.")
