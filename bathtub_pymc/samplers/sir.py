"""Sampling importance resampling."""

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.diagnostics import MAX_PARETO_K, pareto_k
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.evidence import importance_evidence
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.target import Target

_MIN_CANDIDATES = 1000  # resampling is biased by about 1 / candidates


def importance_resample(
    target: Target, proposal: StudentT, chains: int, draws: int, rng: Generator, candidates: int | None = None
) -> Draws:
    """Resample each chain from `candidates` of its own, in proportion to target / proposal.

    The copies of a candidate stay side by side. An autocorrelation ESS then sees what they cost, so ArviZ's
    Monte Carlo errors are right; shuffled, they would pass for independent draws.
    """
    points = proposal.sample((chains, candidates or max(draws, _MIN_CANDIDATES)), rng)
    logp = target.logp(points)
    log_weights = logp - proposal.logp(points)
    if not np.isfinite(log_weights).any(axis=1).all():
        raise FitError("no candidate fell where the posterior is positive. Try a smaller scale.")
    chosen = np.arange(chains)[:, None], np.array([_resample(row, draws, rng) for row in log_weights])
    return judge_weights(Draws(points[chosen], {"lp": logp[chosen]}), log_weights)


def judge_weights(draws: Draws, log_weights: Array) -> Draws:
    """Add what the candidates' weights say: the evidence, their ESS, and whether their tail is too heavy."""
    weights = np.exp(log_weights - log_weights.max())
    ess, k = weights.sum() ** 2 / (weights**2).sum(), pareto_k(log_weights)
    draws = draws.adding(candidates=weights.size, weight_ess=float(ess), pareto_k=k, **importance_evidence(log_weights))
    if k <= MAX_PARETO_K:
        return draws
    return draws.adding(
        f"the importance weights are heavy-tailed: Pareto k is {k:.2f}, above {MAX_PARETO_K}, so the proposal "
        "misses part of the posterior. Try adapt=True, a smaller df, a larger scale, or another method."
    )


def _resample(log_weights: Array, draws: int, rng: Generator) -> Array:
    """Systematic resampling: evenly spaced marks on the cumulative weights, from one random offset."""
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(cumulative, (np.arange(1, draws + 1) - rng.random()) / draws * cumulative[-1])
