"""The whole analysis of one data set: is its hazard a bathtub, how sure is that, and which family to use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.comparison import Families, rank
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import discretize
from bathtub_pymc.distributions import families as registered
from bathtub_pymc.errors import DataError, FitError
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.identification import at_one_moment
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import Fit, ensemble_of

COURSES = ("bathtub", "rising", "falling", "level", "hump")
FACTOR = 1.5  # by which the hazard must change for that to count

_MOST_BAYESIAN_ROWS = 1000
_LEAST_WEIGHT = 0.005
_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Findings:
    """`courses` is the probability of each course of the hazard within `span`, averaged over the families.

    A family that is a bathtub by construction has that shape on any data. So a shape counts here only where it shows.
    """

    ranking: pd.DataFrame
    weights: pd.Series
    fit: Fit  # of the best family
    span: tuple[float, float]
    courses: pd.Series
    turn: tuple[float, float, float] | None  # given a bathtub: the median and the 95% interval

    @property
    def thin(self) -> bool:
        """Whether there is too little for a fall and then a rise to show, or to be ruled out."""
        data = self.fit.data
        return data.failures < 10 or len(np.unique(data.upper[data.event & (data.count > 0)])) < 3


def analyse(
    data: Lifetimes, families: Families, seed: int, progress: Callable[[Sequence[Any]], Iterable[Any]]
) -> Findings:
    if not data.failures:
        raise DataError("there are no failures, so the data say nothing of the hazard's shape.")
    if families is None:
        families = [family for family in registered().values() if not family.discrete]
        if (start := _rounding(data)) is not None:
            families = [discretize(family, start) for family in families]
    rows = data.labelled().merged()[0]
    method, by, column = (
        ("bayes", "log_evidence", "probability") if len(rows) <= _MOST_BAYESIAN_ROWS else ("mle", "bic", "weight")
    )
    ranking, fits = rank(data, families, method, by, draws=_DRAWS, random_seed=seed, progress=progress, with_loo=False)
    if not fits:
        raise DataError(f"no family can take these data. For {ranking.index[0]}: {ranking['note'].iloc[0]}")
    best = fits[ranking.index[0]]
    if at_one_moment(rows, best.family.discrete):
        raise FitError("there is no shape to report: the data pin the survival down at one time alone.")

    times = _times(rows, best.family.discrete)
    weights = ranking[column].dropna()
    shares, turns, turn_weights = pd.Series(0.0, COURSES), [], []
    for name, weight in weights[weights > _LEAST_WEIGHT].items():
        courses, lowest = _courses(ensemble_of(fits[name], None).thinned(_DRAWS), times)
        shares += weight * np.bincount(courses, minlength=len(COURSES)) / len(courses)
        turns.append(lowest[courses == 0])
        turn_weights.append(np.full(len(turns[-1]), weight / len(courses)))
    turn = None
    if shares["bathtub"] > 0:
        found = np.quantile(
            np.concatenate(turns), [0.5, 0.025, 0.975], weights=np.concatenate(turn_weights), method="inverted_cdf"
        )
        turn = (float(found[0]), float(found[1]), float(found[2]))
    return Findings(ranking, weights, best, (times[0], times[-1]), shares / shares.sum(), turn)


def _rounding(data: Lifetimes) -> int | None:
    """Where whole numbers start, if they are coarse enough for their rounding to matter."""
    times, exact = np.concatenate([data.lower, data.upper, data.entry]), data.exact & (data.count > 0)
    if not exact.any() or np.any(times != np.floor(times)):
        return None
    if (data.upper[exact] == 0).any():
        return 0
    return 1 if np.quantile(data.upper[exact], 0.1, weights=data.count[exact], method="inverted_cdf") < 5 else None


def _times(rows: Lifetimes, discrete: bool) -> Array:
    """From the first failure to the last time seen. A failure in an interval counts at its middle."""
    seen = np.where(rows.exact | discrete, rows.upper, (np.maximum(rows.lower, 0) + rows.upper) / 2)
    first, last = seen[rows.event].min(), rows.time.max()
    times = np.union1d(np.linspace(first, last, 150), np.geomspace(first + discrete, last + discrete, 50) - discrete)
    return np.unique(np.rint(times)) if discrete else times


def _courses(ensemble: Ensemble, times: Array) -> tuple[Array, Array]:
    """For each draw, the index of its course, and the time of its lowest hazard."""
    hazard = ensemble.map(lambda d: d.hazard(times))
    first, last, lowest, highest = hazard[:, 0], hazard[:, -1], hazard.min(axis=1), hazard.max(axis=1)
    tub, hump = np.minimum(first, last) > FACTOR * lowest, highest > FACTOR * np.maximum(first, last)
    found = np.select([tub, hump, last > FACTOR * first, first > FACTOR * last], [0, 4, 1, 2], 3)
    return found, times[hazard.argmin(axis=1)]
