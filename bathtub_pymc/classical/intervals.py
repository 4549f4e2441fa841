"""Wald and bootstrap intervals for any function of the parameters."""

from statistics import NormalDist

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.classical.estimate import Estimate
from bathtub_pymc.classical.links import Link
from bathtub_pymc.classical.search import LOST
from bathtub_pymc.models.coordinates import SearchCoordinates
from bathtub_pymc.models.quantities import Measure, evaluate
from bathtub_pymc.samplers.laplace import scatter

BOOTSTRAPS = ("bootstrap-normal", "bootstrap-pivotal", "bootstrap-percentile")


def normal_quantile(prob: float) -> float:
    """The z of a two-sided interval."""
    return NormalDist().inv_cdf((1 + prob) / 2)


def axes_of(estimate: Estimate) -> tuple[Array, Array]:
    """The covariance's principal directions, as rows, and the standard error along each."""
    directions, errors, _ = np.linalg.svd(estimate.root)
    return directions.T, errors


def spread(estimate: Estimate, measure: Measure) -> Array:
    """By the delta method: each value's change for a standard error along each direction, as (direction, value).

    It is NaN for a value that depends on a direction which the data do not pin down.
    """
    return _spreads(estimate.coordinates, estimate.point[None], estimate.root[None], measure)[:, 0]


def standard_error(estimate: Estimate, measure: Measure) -> Array:
    return _length(spread(estimate, measure))


def wald(estimate: Estimate, link: Link, prob: float) -> Array:
    """Symmetric on the link's scale, as (end, value)."""
    return wald_each(estimate.coordinates, estimate.point[None], estimate.root[None], link, prob)[:, 0]


def wald_each(coordinates: SearchCoordinates, points: Array, roots: Array, link: Link, prob: float) -> Array:
    """For several estimates, as (end, estimate, value)."""
    centre = evaluate(link.linked, coordinates.values(points))
    reach = normal_quantile(prob) * _length(_spreads(coordinates, points, roots, link.linked))
    return link.unlink(np.array([centre - reach, centre + reach]))


def _spreads(coordinates: SearchCoordinates, points: Array, roots: Array, measure: Measure) -> Array:
    """As (direction, estimate, value)."""
    directions, errors, _ = np.linalg.svd(roots)
    errors = errors.T[..., None]
    steps = 1e-3 * np.minimum(errors, 1)
    moved = points + np.multiply.outer([1, -1], steps * directions.transpose(2, 0, 1))
    values = evaluate(measure, coordinates.values(moved.reshape(-1, points.shape[1])))
    ahead, behind = values.reshape(*moved.shape[:-1], -1)
    changes = np.where(ahead == behind, 0, (ahead - behind) / (2 * steps) * errors)
    lost = errors > LOST
    return np.where(_length(np.where(lost, changes, 0)) > _length(np.where(lost, 0, changes)), np.nan, changes)


def shell(estimate: Estimate, radius: float, each: int = 256) -> Array:
    """Points all round the estimate, `radius` standard errors away. A lost direction counts as 2."""
    directions, errors = axes_of(estimate)
    offsets = scatter(len(errors), np.array([radius]), each)[0]
    return estimate.point + (offsets * np.minimum(errors, 2)) @ directions


def bootstrap(centre: Array, replicates: Array, prob: float, interval: str) -> tuple[Array, Array]:
    """The sd, and the ends as (end, value). The normal and pivotal intervals can leave the range, as the paper's do."""
    whole = np.all(replicates == np.rint(replicates)) or np.isinf(replicates).any()
    tails = np.quantile(
        replicates, [(1 - prob) / 2, (1 + prob) / 2], axis=0, method="inverted_cdf" if whole else "linear"
    )
    sd = _length(replicates - replicates.mean(axis=0)) / np.sqrt(len(replicates))
    ends = {
        "bootstrap-normal": centre + np.outer([-1, 1], normal_quantile(prob) * sd),
        "bootstrap-pivotal": 2 * centre - tails[::-1],
        "bootstrap-percentile": tails,
    }
    # With an infinite value there is no sd, and no difference from the estimate.
    endless = np.isinf(centre) | np.isinf(replicates).any(axis=0)
    return np.where(endless, np.inf, sd), np.where(endless, tails, ends[interval])


def _length(vectors: Array) -> Array:
    """Of each column, without squaring a number that may be tiny or huge."""
    return np.hypot.reduce(vectors, axis=0, initial=0.0)
