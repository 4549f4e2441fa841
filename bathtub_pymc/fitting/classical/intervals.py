"""Wald and bootstrap intervals for any function of the parameters."""

from statistics import NormalDist

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.fitting.classical.estimate import Estimate
from bathtub_pymc.fitting.classical.search import LOST
from bathtub_pymc.fitting.quantities import Link, Quantity
from bathtub_pymc.samplers.laplace import scatter

BOOTSTRAPS = ("bootstrap-normal", "bootstrap-pivotal", "bootstrap-percentile")


def normal_quantile(prob: float) -> float:
    """The z of a two-sided interval."""
    return NormalDist().inv_cdf((1 + prob) / 2)


def axes_of(estimate: Estimate) -> tuple[Array, Array]:
    """The covariance's principal directions, as rows, and the standard error along each."""
    directions, errors, _ = np.linalg.svd(estimate.root)
    return directions.T, errors


def spread(estimate: Estimate, quantity: Quantity) -> Array:
    """By the delta method: each value's change for a standard error along each direction, as (direction, value).

    It is NaN for a value that depends on a direction which the data do not pin down.
    """
    directions, errors = axes_of(estimate)
    steps = 1e-3 * np.minimum(errors, 1)[:, None]
    ahead, behind = np.split(
        estimate.values(quantity, estimate.point + np.vstack([steps * directions, -steps * directions])), 2
    )
    changes = np.where(ahead == behind, 0, (ahead - behind) / (2 * steps) * errors[:, None])
    lost = errors > LOST
    return np.where(_length(changes[lost]) > _length(changes[~lost]), np.nan, changes)


def standard_error(estimate: Estimate, quantity: Quantity) -> Array:
    return _length(spread(estimate, quantity))


def wald(estimate: Estimate, link: Link, prob: float) -> Array:
    """Symmetric on the link's scale, as (end, value)."""
    [centre] = estimate.values(link.linked, estimate.point[None])
    return link.unlink(centre + np.outer([-1, 1], normal_quantile(prob) * standard_error(estimate, link.linked)))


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
    return sd, ends[interval]


def _length(vectors: Array) -> Array:
    """Of each column, without squaring a number that may be tiny or huge."""
    return np.hypot.reduce(vectors, axis=0, initial=0.0)
