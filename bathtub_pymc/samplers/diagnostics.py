"""ArviZ's diagnostics on plain arrays (chain, draw), and the limits past which a run is not trusted."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from bathtub_pymc.backend import Array

MIN_ESS = 400
MAX_R_HAT = 1.01
MAX_PARETO_K = 0.7
FEWEST_DRAWS = 10  # in a chain, without which there are no diagnostics


def effective_size(values: Array) -> float:
    """The bulk ESS."""
    return float(array_stats().ess(values)) if np.ptp(values) > 0 else float(values.size)


def standard_error(values: Array) -> float:
    """The Monte Carlo error of the mean."""
    # ArviZ takes a range below 1e-15 for a constant, and far-tail probabilities are smaller than that.
    spread = np.ptp(values)
    return float(spread * array_stats().mcse((values - values.min()) / spread)) if spread > 0 else 0.0


def r_hat(values: Array) -> float:
    """The rank-normalised split R-hat. A single chain is compared with itself, half against half."""
    if np.ptp(values) == 0:
        return 1.0
    chains = values if len(values) > 1 else values[0, : values.size // 2 * 2].reshape(2, -1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(array_stats().rhat(chains))


def shortest_interval(values: Array, prob: float) -> Array:
    """The highest-density interval."""
    return array_stats().hdi(values.ravel(), prob)


def pareto_k(log_weights: Array) -> float:
    """The shape of a Pareto fit to the largest weights. Above 0.7 their mean converges too slowly to use."""
    weights = np.exp(log_weights - log_weights.max())
    try:
        with np.errstate(all="ignore"):
            return float(array_stats().pareto_khat(weights.reshape(1, -1), r_eff=1, tail="right"))
    except ValueError:  # the largest weights are all equal, so there is no tail
        return -np.inf


def chain_problems(points: Array, labels: Sequence[str]) -> list[str]:
    """What is wrong with Markov chains, judged by their worst coordinate."""
    coordinates = np.moveaxis(points, -1, 0)
    if not np.ptp(points, axis=1).all():
        return ["a chain never moved. Try a smaller scale, or another method."]
    problems = []
    worst, name = max(zip(map(r_hat, coordinates), labels, strict=True))
    if worst > MAX_R_HAT:
        problems.append(
            f"the chains disagree: R-hat is {worst:.3f} for {name}, above {MAX_R_HAT}. "
            "Take more draws, or try another method."
        )
    return problems + size_problems(min(map(effective_size, coordinates)))


def size_problems(ess: float) -> list[str]:
    if ess >= MIN_ESS:
        return []
    return [f"the draws are worth only {ess:.0f} independent ones, below {MIN_ESS}. Take more draws."]


@cache
def array_stats() -> Any:
    from arviz_stats.base.array import BaseArray  # it brings scipy.stats, which takes a second

    class Stats(BaseArray):
        def autocov(self, values: Array, axis: int = -1) -> Array:
            """ArviZ's own turns off all of the process's warnings while it runs, which in threads can last."""
            values = np.moveaxis(values, axis, -1)
            n = values.shape[-1]
            padded = next_fast_len(2 * n, real=True)
            spectrum = np.fft.rfft(values - values.mean(axis=-1, keepdims=True), padded)
            return np.moveaxis(np.fft.irfft(spectrum * spectrum.conj(), padded)[..., :n] / n, -1, axis)

    return Stats()
