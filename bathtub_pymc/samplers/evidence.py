"""The log evidence (marginal likelihood), with its Monte Carlo error."""

from typing import Protocol

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.diagnostics import standard_error
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.proposal import StudentT


class LogDensity(Protocol):
    def logp(self, points: Array, /) -> Array: ...


def importance_evidence(log_weights: Array) -> dict[str, float]:
    """From independent candidates: the evidence is their mean weight."""
    weights = np.exp(log_weights - log_weights.max())
    return {
        "log_evidence": float(log_weights.max() + np.log(weights.mean())),
        "log_evidence_mcse": float(weights.std() / weights.mean() / np.sqrt(weights.size)),
    }


def bridge_evidence(target: LogDensity, proposal: StudentT, draws: Draws, rng: Generator) -> dict[str, float]:
    """From posterior draws and as many candidates, by Meng and Wong's (1996) iterative bridge sampling."""
    candidates = proposal.sample(draws.points.shape[:2], rng)
    at_candidates = target.logp(candidates) - proposal.logp(candidates)
    at_draws = draws.stats["lp"] - proposal.logp(draws.points)
    log_evidence = np.median(at_draws)
    for _ in range(200):
        towards = np.exp(-np.logaddexp(0, log_evidence - at_candidates))
        back = np.exp(-np.logaddexp(0, at_draws - log_evidence))
        if not towards.any():  # no candidate came near the posterior
            return {"log_evidence": np.nan, "log_evidence_mcse": np.nan}
        change = np.log(towards.mean() / back.mean())
        log_evidence += change
        if abs(change) < 1e-8:
            break
    error = np.hypot(towards.std() / towards.mean() / np.sqrt(towards.size), standard_error(back) / back.mean())
    return {"log_evidence": float(log_evidence), "log_evidence_mcse": float(error)}
