"""Accept-reject sampling: exact, independent draws from under an envelope."""

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.evidence import importance_evidence
from bathtub_pymc.samplers.laplace import scatter
from bathtub_pymc.samplers.newton import maximise
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.target import Target

_MIN_ACCEPTANCE = 1e-3
_BATCH = (2_000, 200_000)  # the fewest and the most candidates at a time
_MARGIN = 1e-6  # added to the log bound, for the search's own tolerance
_FAR = 1e8  # standard deviations from the mode


def accept_reject(
    target: Target,
    proposal: StudentT,
    chains: int,
    draws: int,
    rng: Generator,
    log_bound: float | None = None,
) -> Draws:
    """Keep each candidate with probability target / (bound * proposal).

    `log_bound` is a first guess at the log of the bound; by default it is searched for.
    """
    if log_bound is None:
        log_bound = find_bound(target, proposal)
    accepted: list[Array] = []
    log_ratios: list[Array] = []
    restarts, rate = 0, 1.0
    while (missing := chains * draws - sum(map(len, accepted))) > 0:
        candidates = proposal.sample((int(np.clip(1.05 * missing / rate, *_BATCH)),), rng)
        log_ratio = target.logp(candidates) - proposal.logp(candidates)
        if log_ratio.max() > log_bound:
            # The envelope is broken, so all that was accepted under it has the wrong distribution.
            log_bound = _climb(target, proposal, candidates[np.argsort(log_ratio)[-3:]])
            accepted, log_ratios, restarts = [], [], restarts + 1
            continue
        chance = np.exp(log_ratio - log_bound)
        accepted.append(candidates[rng.random(len(candidates)) < chance])
        log_ratios.append(log_ratio)
        if (rate := chance.mean()) < _MIN_ACCEPTANCE:
            raise FitError(
                f"accept-reject has no usable bound: it would accept a share of {rate:.1g} of the candidates. "
                'Try a smaller df, a larger scale, or method="nuts".'
            )

    points = np.concatenate(accepted)[: chains * draws].reshape(chains, draws, -1)
    tried = np.concatenate(log_ratios)
    report = {
        "acceptance_rate": sum(map(len, accepted)) / len(tried),
        "log_bound": log_bound,
        "restarts": restarts,
    }
    return Draws(points, {"lp": target.logp(points)}, report | importance_evidence(tried))


def find_bound(target: Target, proposal: StudentT) -> float:
    """The highest log(target / proposal). It often lies far out on a ridge, so start from rings of all sizes."""
    rings = proposal.laplace.to_points(scatter(target.size, 2.0 ** np.arange(-1, 7.5, 0.5), each=128))
    log_ratio = target.logp(rings) - proposal.logp(rings)
    best_of_ring = rings[np.arange(len(rings)), log_ratio.argmax(axis=1)]
    return _climb(target, proposal, np.vstack([best_of_ring, proposal.laplace.mode, proposal.laplace.rivals]))


def _climb(target: Target, proposal: StudentT, starts: Array) -> float:
    laplace = proposal.laplace

    def log_ratio(points: Array) -> Array:
        # Past the horizon the target's own arithmetic cannot be trusted.
        within = np.linalg.norm(laplace.to_standard(points), axis=-1) < _FAR
        return np.where(within, target.logp(points) - proposal.logp(points), -np.inf)

    found = maximise(log_ratio, starts, laplace.root, iterations=100)
    offset = found.points[0] - laplace.mode
    if np.linalg.norm(laplace.to_standard(found.points[0])) > np.sqrt(_FAR) and (
        found.values[0] > log_ratio(laplace.mode + offset / 10) + 0.01
    ):
        raise FitError(
            "no bound exists for accept-reject: the posterior's tails are heavier than those of a t with "
            f'{proposal.df:g} degrees of freedom. Try a smaller df, or method="nuts".'
        )
    return float(found.values[0]) + _MARGIN
