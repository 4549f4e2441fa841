"""What the candidates' weights, target / proposal, say of a run."""

from dataclasses import replace

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.diagnostics import MAX_PARETO_K, MIN_ESS, effective_size, pareto_k
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.evidence import importance_evidence

GOOD_SHARE = 0.5


def relative(log_weights: Array) -> Array:
    """The weights over the largest."""
    if (largest := log_weights.max()) == -np.inf:
        raise FitError("no candidate fell where the posterior is positive. Try a smaller scale.")
    return np.exp(log_weights - largest)


def judge_weights(draws: Draws) -> Draws:
    """Replace the weights by the evidence, their ESS, and whether their tail is too heavy."""
    if (log_weights := draws.log_weights) is None:
        return draws
    weights, draws = relative(log_weights), replace(draws, log_weights=None).adding(**importance_evidence(log_weights))
    if "log_bound" in draws.report:  # bounded weights have no tail
        return draws
    ess, k = weights.sum() ** 2 / (weights**2).sum(), pareto_k(log_weights)
    draws = draws.adding(candidates=weights.size, weight_ess=float(ess), pareto_k=k)
    if k <= MAX_PARETO_K:
        return draws
    return draws.adding(
        f"the importance weights are heavy-tailed: Pareto k is {k:.2f}, above {MAX_PARETO_K}, so the proposal "
        "misses part of the posterior. Try adapt=True, a smaller df, a larger scale, or another method."
    )


def share(draws: Draws) -> float:
    """The weights' ESS per candidate, or 1 for a method without weights."""
    return draws.report.get("weight_ess", 1) / draws.report.get("candidates", 1)


def worth(draws: Draws) -> float:
    """How many independent draws those of accept-reject or SIR are worth.

    Uneven weights cost a parameter more than their ESS says when the large ones lie in its tails.
    """
    size = min(draws.stats["lp"].size, draws.report.get("weight_ess", np.inf))
    if size < MIN_ESS or share(draws) >= GOOD_SHARE:
        return size
    return min(size, *map(effective_size, np.moveaxis(draws.points, -1, 0)))
