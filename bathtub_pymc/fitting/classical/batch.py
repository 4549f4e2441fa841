"""Estimates from many samples, which all climb at once."""

from collections.abc import Iterable, Sequence
from itertools import batched

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.fitting import links
from bathtub_pymc.fitting.classical.chart import Chart
from bathtub_pymc.fitting.classical.criteria import Criterion, Likelihood, stacked
from bathtub_pymc.fitting.classical.estimate import Estimate, Objective
from bathtub_pymc.fitting.classical.intervals import wald_each
from bathtub_pymc.fitting.classical.search import LEASHES, checked_rows, cloud, leashed_climb
from bathtub_pymc.fitting.identification import degeneracy
from bathtub_pymc.fitting.problem import Problem
from bathtub_pymc.fitting.quantities import evaluate
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.anchor import Anchor
from bathtub_pymc.models.condensing import MANY_ROWS, Rows
from bathtub_pymc.models.likelihood import columns


def refit(estimate: Estimate, samples: Iterable[Lifetimes]) -> Array:
    """The same method's estimate from each merged sample, as rows, with NaN where it fails.

    The samples climb from the best few maxima of the original.
    """
    chart, criterion, starts = estimate.chart, estimate.criterion, estimate.maxima[:3]
    root = 0.1 * np.eye(starts.shape[1])
    horizon = np.maximum(LEASHES[1][1], np.abs(starts).max(axis=0) + 4)

    results = []
    for batch in batched((_rows(chart, criterion, x) for x in samples), max(1, 200_000 // len(estimate.data))):
        usable = np.array([rows is not None for rows in batch])
        points = np.full((len(batch), starts.shape[1]), np.nan)
        if usable.any():
            objective = Objective(chart, criterion, stacked([rows for rows in batch if rows is not None]))
            found = [leashed_climb(objective, np.tile(x, (usable.sum(), 1)), root, 1e-5, horizon, 60) for x in starts]
            best = np.array([maxima.points for maxima in found])[
                np.argmax([maxima.values for maxima in found], axis=0), np.arange(usable.sum())
            ]
            solved = criterion.solved(objective(best[:, None], np.arange(len(best))))
            points[usable] = np.where(solved, best, np.nan)
        results.append(points)
    return np.concatenate(results)


def maximum_likelihood_each(problems: Sequence[Problem], prob: float) -> dict[int, Array]:
    """The easy ones among problems that differ only in their data: (parameter, [estimate, Wald's ends]) by number.

    Easy is one sharp inner maximum, of a built-in family with too few parameters to have several.
    """
    first = problems[0]
    family, criterion = first.family, Likelihood(first.family)
    if len(first.free) > 2 or family.components or not family.careful or len(first.merged) > MANY_ROWS:
        return {}
    chart = Chart(family, Anchor.of(columns(first.merged, family), family), first.fixed)
    rows = {
        i: own for i, problem in enumerate(problems) if (own := _rows(chart, criterion, problem.merged)) is not None
    }
    if not rows:
        return {}
    objective = Objective(chart, criterion, stacked(list(rows.values())))
    starts = 0.5 * cloud(len(chart.free)) - chart.steep / 2
    heights = objective(np.tile(starts, (len(rows), 1, 1)), np.arange(len(rows)))
    found = leashed_climb(objective, starts[heights.argmax(axis=1)], 0.1 * np.eye(len(chart.free)), 0, np.inf, 20)
    easy = found.converged & (np.linalg.norm(found.roots, axis=(1, 2)) < 1) & (np.abs(found.points) < 4).all(axis=1)
    if not easy.any():
        return {}
    found = found[easy]
    estimates = evaluate(family, lambda d: [d.params[name] for name in chart.free], chart.working(found.points))
    ends = wald_each(chart, found.points, found.roots, links.of_parameters(family, chart.free), prob)
    return dict(zip(np.array(list(rows))[easy].tolist(), np.stack([estimates, *ends], axis=-1), strict=True))


def _rows(chart: Chart, criterion: Criterion, sample: Lifetimes) -> Rows | None:
    try:
        return (
            None if degeneracy(sample, chart.family, chart.free) else checked_rows(criterion, sample, len(chart.free))
        )
    except FitError:
        return None
