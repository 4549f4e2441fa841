"""Sampling importance resampling."""

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.draws import Draws, pick
from bathtub_pymc.samplers.log_density import LogDensity
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.weights import relative

_MIN_CANDIDATES = 1000  # resampling is biased by about 1 / candidates


def importance_resample(
    target: LogDensity, proposal: StudentT, chains: int, draws: int, rng: Generator, candidates: int | None = None
) -> Draws:
    """Resample each chain from `candidates` of its own, in proportion to target / proposal.

    The copies of a candidate stay side by side. An autocorrelation ESS then sees what they cost, so ArviZ's
    Monte Carlo errors are right; shuffled, they would pass for independent draws.
    """
    points, proposed = proposal.propose((chains, candidates or max(draws, _MIN_CANDIDATES)), rng)
    logp = target.logp(points)
    log_weights = logp - proposed
    chosen = np.array([_resample(row, draws, rng) + chain * len(row) for chain, row in enumerate(log_weights)])
    return Draws(pick(points, chosen), {"lp": logp.take(chosen)}, log_weights=log_weights)


def _resample(log_weights: Array, draws: int, rng: Generator) -> Array:
    """Systematic resampling: evenly spaced marks on the cumulative weights, from one random offset."""
    cumulative = np.cumsum(relative(log_weights))
    return np.searchsorted(cumulative, (np.arange(1, draws + 1) - rng.random()) / draws * cumulative[-1])
