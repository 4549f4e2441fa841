"""The interval of any quantity, also where it is a whole number, may be infinite, or is left open by the data."""

from collections.abc import Callable

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.classical import intervals, links, profile
from bathtub_pymc.classical.criteria import Likelihood
from bathtub_pymc.classical.estimate import Estimate
from bathtub_pymc.classical.links import Link
from bathtub_pymc.classical.search import stage_before
from bathtub_pymc.models.quantities import Measure
from bathtub_pymc.samplers.laplace import scatter

_STILL_MOVING = 0.02  # of an interval's other half, in the search's last stage
_MOST_PROFILED = 20  # values, above which the points on the likelihood region's edge must do


def sd_and_ends(
    estimate: Estimate,
    measure: Measure,
    centre: Array,
    link: Link | None,
    prob: float,
    interval: str,
    resampled: Callable[[], Array],
) -> tuple[Array, Array]:
    """The ends are shaped (end, value). `resampled` gives the bootstrap's points."""
    stepped = np.zeros(len(centre), dtype=bool)
    on_the_way = estimate.status == "boundary" and isinstance(estimate.criterion, Likelihood)
    if interval in intervals.BOOTSTRAPS:
        sd, ends = intervals.bootstrap(centre, estimate.measured(measure, resampled()), prob, interval)
        if not on_the_way:
            return sd, ends
    z = intervals.normal_quantile(prob)
    if link is None:
        around = estimate.measured(measure, intervals.shell(estimate, z, 4))
        stepped = ~(around % 1 > 0).any(axis=0) & (centre % 1 == 0)
        far = estimate.point + scatter(len(estimate.point), np.array([1.0, 2.0, 3.0]), 8).reshape(24, -1)
        link = links.inferred(measure, np.vstack([centre, around, estimate.measured(measure, far)]))
    if interval not in intervals.BOOTSTRAPS:
        sd, ends = _by_likelihood(estimate, measure, centre, link, prob, interval, stepped)
    return sd, _opened(estimate, link, prob, ends, stepped, interval == "profile") if on_the_way else ends


def _by_likelihood(
    estimate: Estimate, measure: Measure, centre: Array, link: Link, prob: float, interval: str, stepped: Array
) -> tuple[Array, Array]:
    """A value that is whole or may be infinite has no slope, so its Wald interval is its range over the ellipsoid."""
    z, sd = intervals.normal_quantile(prob), intervals.standard_error(estimate, measure)
    sd, reach, endless = np.where(np.isinf(centre), np.inf, sd), np.array([centre, centre]), np.isinf(centre)
    if stepped.any() or (sd > np.abs(centre) / 5).any() or endless.any():
        around = estimate.measured(measure, intervals.shell(estimate, z))
        reach, stepped = (
            np.array([np.fmin.reduce(around), np.fmax.reduce(around)]),
            stepped & ~(around % 1 > 0).any(axis=0),
        )
        sd, endless = np.where(stepped, (reach[1] - reach[0]) / (2 * z), sd), endless | np.isinf(reach).any(axis=0)
    if interval == "wald-symmetric":
        return sd, np.where(np.isinf(centre), reach, centre + np.outer([-z, z], sd))
    if interval == "profile":
        ends = profile.profile(estimate, link, prob, stepped)
        return sd, np.where(stepped, np.rint(ends), ends)
    return sd, np.where(stepped | endless & ~np.isnan(sd), reach, intervals.wald(estimate, link, prob))


def _opened(estimate: Estimate, link: Link, prob: float, ends: Array, stepped: Array, profiled: bool) -> Array:
    """The search stopped on its way to a boundary. A value that was still moving has no end on that side.

    Its other end is the profile's, as are both ends of any value that has no Wald interval.
    """
    before, now = estimate.measured(link.linked, np.array([stage_before(estimate), estimate.point]))
    edge = estimate.measured(link.linked, profile.edge_points(estimate, intervals.normal_quantile(prob) ** 2 / 2))
    rising = now > before
    behind = np.where(rising, now - np.fmin.reduce(edge), np.fmax.reduce(edge) - now)
    moving = (np.abs(now - before) > _STILL_MOVING * behind) & ~stepped
    if not profiled and (wanted := moving | np.isnan(ends).any(axis=0)).any():
        rough = stepped | ~wanted | (wanted.sum() > _MOST_PROFILED)
        ends = np.where(wanted, profile.profile(estimate, link, prob, rough), ends)
    return np.where(moving & [~rising, rising], link.unlink(np.outer([-np.inf, np.inf], np.ones(len(now)))), ends)
