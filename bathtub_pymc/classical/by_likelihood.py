"""The interval that a likelihood gives any quantity: Wald's, or the profile's."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.classical import intervals, links, profile
from bathtub_pymc.classical.estimate import Estimate
from bathtub_pymc.classical.links import Link
from bathtub_pymc.models.quantities import Measure
from bathtub_pymc.samplers.laplace import scatter


def by_likelihood(
    estimate: Estimate, measure: Measure, centre: Array, prob: float, interval: str, link: Link | None
) -> tuple[Array, Array]:
    """The sd, and the ends as (end, value)."""
    z = intervals.normal_quantile(prob)
    sd, stepped = intervals.standard_error(estimate, measure), np.zeros(len(centre), dtype=bool)
    if link is None:
        # A whole-numbered quantity has no slope, so its Wald interval is its range over the Wald ellipsoid.
        around = estimate.measured(measure, intervals.shell(estimate, z, 256 if np.all(centre % 1 == 0) else 4))
        stepped = ~(around % 1 > 0).any(axis=0) & (centre % 1 == 0)
        reach = np.array([np.fmin.reduce(around), np.fmax.reduce(around)])
        sd = np.where(stepped, (reach[1] - reach[0]) / (2 * z), sd)
        far = estimate.point + scatter(len(estimate.point), np.array([1.0, 2.0, 3.0]), 8).reshape(24, -1)
        link = links.inferred(measure, np.vstack([centre, around, estimate.measured(measure, far)]))
    if interval == "wald-symmetric":
        return sd, centre + np.outer([-z, z], sd)
    if interval == "profile":
        ends = profile.profile(estimate, link, prob, stepped)
        return sd, np.where(stepped, np.rint(ends), ends)
    ends = intervals.wald(estimate, link, prob)
    return sd, np.where(stepped, reach, ends) if stepped.any() else ends
