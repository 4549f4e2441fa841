"""What a decision is based on, and the form of its result."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.errors import DataError
from bathtub_pymc.models.covariates import At
from bathtub_pymc.results import display
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import Fit, data_of, ensemble_of, extrapolations
from bathtub_pymc.results.tables import COLUMNS, equal_tails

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


def ensembles(source: Any, at: At, one: bool = True, draws: int = _DRAWS) -> tuple[Ensemble, Ensemble]:
    """A decision is best on average over the first: a posterior, or the one estimate. The second shows the doubt."""
    if isinstance(source, Frozen):
        if evaluator_of(source).shape or at is not None:
            raise DataError("a frozen distribution here takes one number for each parameter, and no covariates.")
        return (alone := Ensemble.of(source)), alone
    if not isinstance(source, Fit):
        raise DataError(f"this takes a fit or a frozen distribution, and not a {type(source).__name__}.")
    spread = ensemble_of(source, at, one).thinned(draws)
    return judged.thinned(draws) if (judged := source._judged(at, one)) else spread, spread


def times_by(ensemble: Ensemble, shares: Array) -> Array:
    """Rising times from 0, near those by which these shares have failed, or these of all that ever do."""

    def quantiles(frozen: Frozen) -> Array:
        return frozen.ppf(shares * frozen.cdf(np.inf) if frozen.family.formula().has_limit else shares)

    few = ensemble.thinned(100)
    times = few.quantile(few.map(quantiles), 0.5)
    return np.unique(np.append(0, np.floor(times) if ensemble.family.discrete else times).clip(0, 1e300))


def last_time(source: Any) -> float:
    """The last time in a fit's data. It is inf without any."""
    return float(data.time.max()) if isinstance(source, Fit) and (data := data_of(source)) else np.inf


def cautions(source: Any, at: At, what: str, time: float) -> list[str]:
    if not isinstance(source, Fit):
        return []
    texts = [f"in the fit, {text}" for text in source.warnings] + extrapolations(source, at)
    if (last := last_time(source)) < time < np.inf:
        texts.append(f"{what} reaches {time:.4g}, past the data's last time of {last:.4g}. That is an extrapolation.")
    return texts


def table_of(
    judged: Ensemble, spread: Ensemble, figures: Callable[[Ensemble], dict[str, Array]], prob: float
) -> pd.DataFrame:
    """A row for each figure."""
    centres = figures(judged)
    doubts = centres if spread is judged else figures(spread)
    rows = [summarise(judged.mean(centres[name]), spread, doubts[name], prob) for name in centres]
    return pd.concat(rows).set_axis(pd.Index(list(centres), name="quantity"))


def summarise(estimates: Array, spread: Ensemble, values: Array, prob: float) -> pd.DataFrame:
    """A row for each column of `values`, with their sd and interval."""
    with np.errstate(invalid="ignore", over="ignore"):
        ends = spread.quantile(values, equal_tails(prob))
    return pd.DataFrame(np.array([estimates, spread.sd(values), *ends]).T, columns=COLUMNS[:4])


def check_amount(name: str, value: Any, positive: bool = True) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf and (value != 0 or not positive)):
        raise DataError(f"{name} is {value!r}, but it must be a finite number {'above' if positive else 'from'} 0.")
