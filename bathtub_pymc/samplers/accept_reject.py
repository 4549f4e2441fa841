"""Accept-reject sampling: exact, independent draws from under an envelope."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.draws import Draws, pick
from bathtub_pymc.samplers.laplace import best_of, scatter
from bathtub_pymc.samplers.log_density import LogDensity
from bathtub_pymc.samplers.many import LogDensities, Outcome, attempt, only
from bathtub_pymc.samplers.newton import Maxima, maximise
from bathtub_pymc.samplers.proposal import StudentT

_MIN_ACCEPTANCE = 1e-3
_BATCH = (1_000, 8_000)  # the fewest and the most candidates at a time
_MARGIN = 1e-6  # added to the log bound, for the search's own tolerance
_FAR = 1e8  # standard deviations from the mode


def accept_reject(
    target: LogDensity,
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
    accepted: list[tuple[Array, Array]] = []
    log_ratios: list[Array] = []
    restarts, rate, wanted = 0, 1.0, chains * draws
    while (missing := wanted - sum(len(logp) for _, logp in accepted)) > 0:
        candidates, proposed = proposal.propose((int(np.clip(1.03 * missing / rate, *_BATCH)),), rng)
        logp = target.logp(candidates)
        log_ratio = logp - proposed
        if log_ratio.max() > log_bound:
            # The envelope is broken, so all that was accepted under it has the wrong distribution.
            log_bound = only(_climb(LogDensities([target]), [proposal], [candidates[np.argsort(log_ratio)[-3:]]]))
            accepted, log_ratios, restarts = [], [], restarts + 1
            continue
        chance = np.exp(log_ratio - log_bound)
        kept = np.flatnonzero(rng.random(len(candidates)) < chance)
        accepted.append((pick(candidates, kept), logp[kept]))
        log_ratios.append(log_ratio)
        if (rate := chance.mean()) < _MIN_ACCEPTANCE:
            raise FitError(
                f"accept-reject has no usable bound: it would accept a share of {rate:.1g} of the candidates. "
                'Try a smaller df, a larger scale, or method="nuts".'
            )

    (points, logp), tried = map(np.concatenate, zip(*accepted, strict=True)), np.concatenate(log_ratios)
    report = {"acceptance_rate": len(logp) / len(tried), "log_bound": log_bound, "restarts": restarts}
    stats = {"lp": logp[:wanted].reshape(chains, draws)}
    return Draws(points[:wanted].reshape(chains, draws, -1), stats, report, log_weights=tried)


def find_bound(target: LogDensity, proposal: StudentT) -> float:
    return only(find_bounds(LogDensities([target]), [proposal]))


def find_bounds(targets: LogDensities, proposals: Sequence[StudentT]) -> list[Outcome[float]]:
    """The highest log(target / proposal). It often lies far out on a ridge, so start from rings of all sizes.

    Several proposals must be t's that differ only in their modes and curvatures.
    """
    standard = scatter(targets.size, 2.0 ** np.arange(0, 8), each=min(32 * targets.size - 24, 128))
    rings = np.array([proposal.laplace.to_points(standard) for proposal in proposals])
    heights = _log_ratio(targets, proposals)(rings.reshape(len(rings), -1, targets.size), np.arange(len(rings)))
    bests = zip(best_of(rings, heights.reshape(rings.shape[:-1])), proposals, strict=True)
    return _climb(targets, proposals, [np.vstack([best, p.laplace.mode, p.laplace.rivals]) for best, p in bests])


def _log_ratio(targets: LogDensities, proposals: Sequence[StudentT]) -> Callable[[Array, Array], Array]:
    """As a function of points (set, point, size) and the number of each set's target."""
    modes = np.array([proposal.laplace.mode for proposal in proposals])[:, None]
    inverses = np.linalg.inv([proposal.laplace.root for proposal in proposals]).mT
    log_volumes = np.array([proposal.laplace.log_volume for proposal in proposals])[:, None]

    def log_ratio(points: Array, which: Array) -> Array:
        standard, first = (points - modes[which]) @ inverses[which], proposals[0]
        proposed = first.logp(points) if len(proposals) == 1 else first.logp_of_standard(standard) - log_volumes[which]
        # Past the horizon the target's own arithmetic cannot be trusted.
        return np.where(np.vecdot(standard, standard) < _FAR**2, targets.logp(points, which) - proposed, -np.inf)

    return log_ratio


def _climb(targets: LogDensities, proposals: Sequence[StudentT], starts: Sequence[Array]) -> list[Outcome[float]]:
    log_ratio = _log_ratio(targets, proposals)

    def bound(index: int, found: Maxima) -> float:
        proposal, point = proposals[index], found.points[0]
        laplace = proposal.laplace
        if np.linalg.norm(laplace.to_standard(point)) > np.sqrt(_FAR):
            nearer = laplace.mode + (point - laplace.mode) / 10
            if found.values[0] > log_ratio(nearer[None, None], np.array([index])).item() + 0.01:
                raise FitError(
                    "no bound exists for accept-reject: the posterior's tails are heavier than those of a t with "
                    f'{proposal.df:g} degrees of freedom. Try a smaller df, or method="nuts".'
                )
        return float(found.values[0]) + _MARGIN

    roots = np.array([proposal.laplace.root for proposal in proposals])
    return [attempt(bound, *pair) for pair in enumerate(maximise(log_ratio, starts, roots, iterations=100))]
