"""Metropolis-Hastings, with a random-walk or an independent proposal."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.sir import judge_weights
from bathtub_pymc.samplers.target import Target


def random_walk(target: Target, proposal: StudentT, starts: Array, steps: int, rng: Generator) -> Draws:
    """Propose a step from where each chain is, and take it with probability target(new) / target(old)."""
    moves = proposal.sample((steps, len(starts)), rng) - proposal.laplace.mode
    log_uniforms = -rng.standard_exponential((steps, len(starts)))
    point, logp = starts, target.logp(starts)
    history = []
    for move, log_uniform in zip(moves, log_uniforms, strict=True):
        candidate = point + move
        candidate_logp = target.logp(candidate)
        accept = log_uniform < candidate_logp - logp
        point, logp = np.where(accept[:, None], candidate, point), np.where(accept, candidate_logp, logp)
        history.append((point, logp, accept))
    points, logps, accepted = (np.stack(column, axis=1) for column in zip(*history, strict=True))
    return Draws(points, {"lp": logps, "accepted": accepted})


def independence(target: Target, proposal: StudentT, starts: Array, steps: int, rng: Generator) -> Draws:
    """Propose afresh each time, and move with probability weight(new) / weight(old).

    The weight is target / proposal. No candidate depends on the chain, so all are weighed in one batch.
    """
    points = np.concatenate([starts[:, None], proposal.sample((len(starts), steps), rng)], axis=1)
    logp = target.logp(points)
    log_weights = logp - proposal.logp(points)
    log_uniforms = -rng.standard_exponential((len(starts), steps))
    visited = np.empty((len(starts), steps), dtype=int)
    for chain, weights in enumerate(log_weights.tolist()):
        current = 0
        for candidate, log_uniform in enumerate(log_uniforms[chain].tolist(), start=1):
            if log_uniform < weights[candidate] - weights[current]:
                current = candidate
            visited[chain, candidate - 1] = current
    index = np.arange(len(starts))[:, None], visited
    stats = {"lp": logp[index], "accepted": visited == np.arange(1, steps + 1)}
    return judge_weights(Draws(points[index], stats), log_weights[:, 1:])


def default_scale(algorithm: Callable[..., Draws], size: int) -> float:
    """For a random walk, the step that suits a normal target (Gelman, Roberts and Gilks, 1996)."""
    return 2.38 / np.sqrt(size) if algorithm is random_walk else 1.0


def dispersed_starts(target: Target, laplace: Laplace, chains: int, rng: Generator) -> Array:
    """Starts about twice as far out as the posterior, so that R-hat can tell chains that have not mixed."""
    candidates = laplace.to_points(2 * rng.standard_normal((20 * chains, target.size)))
    reachable = target.logp(candidates) > target.logp(laplace.mode) - 20 - 4 * target.size
    return np.vstack([candidates[reachable], np.tile(laplace.mode, (chains, 1))])[:chains]


def warmup_steps(kept_steps: int, burn_in: float) -> int:
    """How many steps to add, for the share `burn_in` of the whole chain to be warm-up."""
    return round(kept_steps * burn_in / (1 - burn_in))


def thinned(chain: Draws, warmup: int, thin: int) -> Draws:
    """Set the warm-up aside and keep every `thin`-th draw. The acceptance rate counts every later step."""
    rate = float(chain.stats["accepted"][:, warmup:].mean())
    kept = chain.select(slice(warmup + thin - 1, None, thin)).adding(acceptance_rate=rate)
    return replace(kept, warmup=chain.select(slice(warmup % thin + thin - 1, warmup, thin)) if warmup else None)
