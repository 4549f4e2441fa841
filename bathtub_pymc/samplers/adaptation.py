"""Moving the proposal from the mode to where the posterior's mass is, for a skewed posterior."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.target import Target

_ROUNDS = 4
_CANDIDATES = 4000


def match_moments(target: Target, laplace: Laplace, rng: Generator) -> Laplace:
    """The posterior's mean and covariance, by a few rounds of importance sampling, in place of mode and curvature."""
    for _ in range(_ROUNDS):
        proposal = StudentT(laplace)
        points = proposal.sample((_CANDIDATES,), rng)
        log_weights = target.logp(points) - proposal.logp(points)
        weights = np.exp(log_weights - log_weights.max())
        # Ionides' (2008) cap keeps a few lucky candidates from setting the whole scale.
        weights = np.minimum(weights, weights.mean() * np.sqrt(_CANDIDATES))
        standard = laplace.to_standard(points)
        covariance = np.atleast_2d(np.cov(standard.T, aweights=weights, ddof=0)) + 1e-4 * np.eye(target.size)
        centre = np.average(points, axis=0, weights=weights)
        laplace = replace(laplace, mode=centre, root=laplace.root @ np.linalg.cholesky(covariance))
    return laplace
