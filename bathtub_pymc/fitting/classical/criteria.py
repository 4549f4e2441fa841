"""What each classical method maximises."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, cast

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Array
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.frozen.evaluator import Evaluator
from bathtub_pymc.distributions.parameters import from_working
from bathtub_pymc.errors import FitError
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import Risk, exact_risk_table, hazard_in_bins
from bathtub_pymc.models.condensing import Rows
from bathtub_pymc.models.likelihood import OBSERVED, Layout, columns, log_likelihood, row_law
from bathtub_pymc.models.regression import regression_of

# Rows lie along the last axis. "count" weighs them, and a count of 0 pads.
type Score = Callable[[Sequence[Array], Rows], Array]  # working values with an axis for the rows -> their sum

CURVES = ("survival", "hazard", "cumulative_hazard")

_MOST_STEPS = 2000  # of a discrete hazard that are fitted one by one


@dataclass(frozen=True)
class Criterion:
    family: type[Family]

    method: ClassVar[str]
    noun: ClassVar[str]  # for messages: what is maximised

    def rows(self, data: Lifetimes) -> Rows:
        """From merged data. It raises `FitError` where the method fails on them."""
        raise NotImplementedError

    def scorer(self, rows: Rows) -> Score:
        """The function that scores these rows, or any part of them."""
        raise NotImplementedError

    def solved(self, score: Array) -> Array:
        return np.isfinite(score)


class Likelihood(Criterion):
    method, noun = "mle", "likelihood"

    def rows(self, data: Lifetimes) -> Rows:
        return columns(data, self.family)

    def scorer(self, rows: Rows) -> Score:
        layout = replace(Layout.of(rows, self.family), counted=False)
        names, function = _compile(cast("Hashable", self.family), layout)
        return lambda working, rows: np.vecdot(function(*working, *map(rows.get, names))[0], rows["count"])


@dataclass(frozen=True)
class LeastSquares(Criterion):
    """The distance from an observed curve, as the log-likelihood that normal errors would give."""

    curve: str

    method, noun = "least-squares", "closeness of fit"

    def rows(self, data: Lifetimes) -> Rows:
        risk, step = _whole_curve(data), int(self.family.discrete)
        if self.curve == "hazard":
            origin = self.family.start - step
            # The last unit's failure makes a hazard of 1, whatever the distribution.
            last = risk.times[-1] - (risk.survival[-1] == 0)
            by_step = step and origin < last <= _MOST_STEPS
            bins = hazard_in_bins(data, origin, np.arange(origin + 1, last + 1) if by_step else None)
            seen = np.isfinite(bins.hazard)
            spans = {"lower": bins.lower[seen], "time": bins.upper[seen], "observed": bins.hazard[seen]}
            return spans | {"count": np.ones(seen.sum())}
        if self.curve == "cumulative_hazard" and step:  # Nair et al. take P(X >= x) on both sides
            return {"time": risk.times - 1, "observed": -np.log(risk.before), "count": 1.0 * risk.failures}
        hazen = (risk.before + risk.survival) / 2
        observed = hazen if self.curve == "survival" else -np.log(hazen)
        return {"time": risk.times, "observed": observed, "count": 1.0 * risk.failures}

    def scorer(self, rows: Rows) -> Score:
        def score(working: Sequence[Array], rows: Rows) -> Array:
            fitted = self._fitted(Evaluator(self.family, working), rows)
            squares, size = (np.vecdot(x**2, rows["count"]) for x in (fitted - rows["observed"], rows["observed"]))
            return -np.minimum(rows["count"].sum(axis=-1), 100) / 2 * np.log(squares / size + 1e-10)

        return score

    def _fitted(self, evaluate: Evaluator, rows: Rows) -> Array:
        logsf = evaluate("logsf", rows["time"])
        if self.curve != "hazard":
            return np.exp(logsf) if self.curve == "survival" else -logsf
        average = (evaluate("logsf", rows["lower"]) - logsf) / (rows["time"] - rows["lower"])
        return -np.expm1(-average) if self.family.discrete else average


@dataclass(frozen=True)
class Quantiles(Criterion):
    """How nearly the cdf at each of the data's quantiles is that quantile's probability."""

    probabilities: tuple[float, ...]

    method, noun = "quantiles", "match of the quantiles"

    def rows(self, data: Lifetimes) -> Rows:
        risk, p = _whole_curve(data), np.array(self.probabilities)
        index = np.searchsorted(1 - risk.survival, p - 1e-12)
        if index[-1] == len(risk.times):
            raise FitError(
                f"the data have no {p[-1]:.0%} point, because only {1 - risk.survival[-1]:.0%} are seen to fail. "
                "Give lower probabilities, or use fit_mle."
            )
        if len(tied := np.flatnonzero(np.diff(index) == 0)):
            raise FitError(
                f"the {p[tied[0]]:.0%} and {p[tied[0] + 1]:.0%} points are both {risk.times[index[tied[0]]]:g}, so the "
                "quantile method has no solution. Give probabilities further apart, or use fit_mle."
            )
        return {"time": risk.times[index], "observed": np.log(-np.log1p(-p)), "count": np.ones(len(p))}

    def scorer(self, rows: Rows) -> Score:
        def score(working: Sequence[Array], rows: Rows) -> Array:
            fitted = Evaluator(self.family, working)("log_cumulative_hazard", rows["time"])
            return -1e3 * ((fitted - rows["observed"]) ** 2).sum(axis=-1)

        return score

    def solved(self, score: Array) -> Array:
        return score > -1e-6


def _whole_curve(data: Lifetimes) -> Risk:
    if gap := (risk := exact_risk_table(data)).gap:
        raise FitError(f"{gap} Use fit_mle.")
    return risk


def stacked(many: Sequence[Rows]) -> Rows:
    """As (data set, 1, row). A shorter one repeats its last row, with a count of 0."""
    lengths = np.array([len(rows["count"]) for rows in many])
    place = np.arange(lengths.max())
    index = (np.cumsum(lengths) - lengths)[:, None] + np.minimum(place, lengths[:, None] - 1)
    table = {name: np.concatenate([rows[name] for rows in many])[index] for name in many[0]}
    table["count"] = table["count"] * (place < lengths[:, None])
    return {name: values[:, None] for name, values in table.items()}


@lru_cache(maxsize=256)
def _compile(family: type[Family], layout: Layout) -> tuple[list[str], NumpyFunction]:
    """Working values are shaped (data set, point, 1), and rows (data set, 1, row)."""
    regression = regression_of(family)
    # Only the causes' cells need to know the axes. Without them a graph of scalars will do, and builds faster.
    point, row = ((None, None, 1), (None, 1, None)) if layout.causes else ((), ())
    working = [pt.tensor(dtype="float64", shape=point) for _ in family.parameters]
    names = [OBSERVED, *layout.columns, *(regression.columns if regression else ())]
    rows = {name: pt.tensor(dtype="float64", shape=row) for name in names}
    observed, params = row_law(family, from_working(family.parameters, working), rows)
    terms = log_likelihood(
        observed.law(params), layout, rows[OBSERVED], **{name: rows[name] for name in layout.columns}
    )
    return names, NumpyFunction([*working, *rows.values()], simplify([terms]))
