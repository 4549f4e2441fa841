"""Quick draws for many normal unknowns whose prior has one unknown scale, as a smoother's has.

Given the scale, the posterior is close to normal. So Laplace's method is run at a row of scales, and each unknown is
restated as its distance from that approximation. In those coordinates the funnel between the scale and the unknowns is
gone, and many short chains of Hamiltonian Monte Carlo run in step, with no graph to compile. The draws are of the
posterior itself: the approximation sets only how quickly they mix.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.memory import check_memory
from bathtub_pymc.samplers.diagnostics import chain_problems
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.evidence import bridge_evidence
from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.proposal import StudentT

METHOD = "hmc"

_SCORES = np.arange(-5, 6.1, 0.5)  # the scale's z-scores at which Laplace's method is run
_WALKERS = 64
_WARMUP = 25
_PATH = 1.7  # a little over a quarter turn, after which a standard normal has forgotten its start
_BRIDGE_DRAWS = 1000


class Likelihood(Protocol):
    """Of unknowns (..., size). `information` stands for minus the Hessian, and is never indefinite."""

    def __call__(self, x: Array, /) -> Array: ...
    def gradient(self, x: Array, /) -> Array: ...
    def information(self, x: Array, /) -> Array: ...


@dataclass(frozen=True)
class NormalPrior:
    """The unknowns are `centre + loadings @ shocks`, and the shocks' sds are `exp(log_sds + score * sensitivity)`.

    A point is the scale's z-score and then each shock's, all standard normal under the prior.
    """

    centre: Array
    loadings: Array
    log_sds: Array
    sensitivity: Array

    @property
    def size(self) -> int:
        return len(self.log_sds)

    def sds(self, score: Array) -> Array:
        return np.exp(self.log_sds + score[..., None] * self.sensitivity)

    def shocks(self, points: Array) -> Array:
        return self.sds(points[..., 0]) * points[..., 1:]

    def unknowns(self, shocks: Array) -> Array:
        return self.centre + shocks @ self.loadings.T


@dataclass(frozen=True)
class LatentNormal:
    """A posterior."""

    prior: NormalPrior
    likelihood: Likelihood

    def logp(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            logp = self.likelihood(self.prior.unknowns(self.prior.shocks(points)))
            logp -= (points**2 + np.log(2 * np.pi)).sum(axis=-1) / 2
        return np.where(logp < np.inf, logp, -np.inf)

    def gradient(self, shocks: Array, sds: Array) -> Array:
        """Of the log posterior by the shocks, given their sds."""
        return self.likelihood.gradient(self.prior.unknowns(shocks)) @ self.prior.loadings - shocks / sds**2

    def laplace(self, score: Array, shocks: Array) -> Laplace:
        """Of the shocks at one scale, by Newton's method from a start."""
        sds, lengths = self.prior.sds(score), 0.25 ** np.arange(8)[:, None]
        for _ in range(100):
            scaled = self.prior.loadings * sds
            precision = scaled.T @ self.likelihood.information(self.prior.unknowns(shocks)) @ scaled + np.eye(len(sds))
            root = sds[:, None] * np.linalg.inv(np.linalg.cholesky(precision)).T
            if (step := self.gradient(shocks, sds) @ root) @ step < 1e-2:
                break
            trials = shocks + lengths * (root @ step)
            shocks = trials[self.logp(np.insert(trials / sds, 0, score, axis=1)).argmax()]
        return Laplace(shocks, root, np.empty((0, len(sds))))


class _Whitened:
    """The posterior in which a point is the scale's score, and the shocks' standard distance from their mode there."""

    def __init__(self, posterior: LatentNormal) -> None:
        self.posterior, start, fits = posterior, np.zeros(posterior.prior.size), []
        for score in _SCORES:
            fits.append(posterior.laplace(score, start))
            start = fits[-1].mode
        self._modes, self._roots = np.array([fit.mode for fit in fits]), np.array([fit.root for fit in fits])
        # Laplace's approximation to the score's own posterior, in narrow cells, is what new scores are drawn from.
        self._cells, self._width = np.linspace(_SCORES[0], _SCORES[-1], 8 * len(_SCORES), endpoint=False, retstep=True)
        at_nodes = self.logp(np.insert(np.zeros_like(self._modes), 0, _SCORES, axis=1))
        chances = np.exp(np.interp(self._cells + self._width / 2, _SCORES, 0.8 * (at_nodes - at_nodes.max())))
        self._chances = chances / chances.sum()

    def frames(self, scores: Array) -> tuple[Array, Array]:
        """The mode and the triangular root at each score, between those of the nodes."""
        place = np.interp(scores, _SCORES, np.arange(len(_SCORES)))
        below = np.minimum(place.astype(int), len(_SCORES) - 2)
        share = (place - below)[..., None]
        modes = self._modes[below] * (1 - share) + self._modes[below + 1] * share
        return modes, self._roots[below] * (1 - share[..., None]) + self._roots[below + 1] * share[..., None]

    def restated(self, whitened: Array, frames: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
        """The posterior's own points, and the log of the Jacobian."""
        modes, roots = frames or self.frames(whitened[..., 0])
        sds = self.posterior.prior.sds(whitened[..., 0])
        points = np.concatenate([whitened[..., :1], (modes + _times(roots, whitened[..., 1:])) / sds], axis=-1)
        return points, np.log(roots.diagonal(axis1=-2, axis2=-1) / sds).sum(axis=-1)

    def logp(self, whitened: Array, frames: tuple[Array, Array] | None = None) -> Array:
        points, log_jacobian = self.restated(whitened, frames)
        return self.posterior.logp(points) + log_jacobian

    def draw_scores(self, size: int, rng: Generator) -> Array:
        return rng.choice(self._cells, size, p=self._chances) + self._width * rng.random(size)

    def log_chance(self, scores: Array) -> Array:
        return np.log(self._chances[np.searchsorted(self._cells, scores, side="right") - 1])


def sample_latent(posterior: LatentNormal, labels: Sequence[str], chains: int, draws: int, rng: Generator) -> Draws:
    """Each chain is several walkers' runs, end to end. `labels` names a point's coordinates."""
    check_memory(64 * len(labels) * chains * draws, f"{chains} x {draws} draws", "Ask for fewer draws or chains.")
    each = -(-_WALKERS // chains)
    with np.errstate(all="ignore"):
        try:
            target = _Whitened(posterior)
        except np.linalg.LinAlgError:
            raise FitError("the posterior's curvature is not finite, so it cannot be sampled.") from None
        *runs, accepted = _walk(target, chains * each, -(-draws // each), rng)
    whitened, logp, points, lp = (x.swapaxes(0, 1).reshape(chains, -1, *x.shape[2:])[:, :draws] for x in runs)

    flat = whitened.reshape(-1, whitened.shape[-1])
    matched = StudentT(Laplace(flat.mean(axis=0), np.diag(np.maximum(flat.std(axis=0), 0.1)), flat[:0]), df=30)
    few = Draws(whitened, {"lp": logp}).select(slice(None, None, -(-logp.size // _BRIDGE_DRAWS)))
    with np.errstate(all="ignore"):
        evidence = bridge_evidence(target, matched, few, rng)
    problems = chain_problems(points, labels)
    if (points[..., 0] > _SCORES[-2]).mean() > 0.01:
        problems.append(f"{labels[0]} is at the end of the range that is searched, so the data may want a larger one.")
    return Draws(points, {"lp": lp}, {"acceptance_rate": float(accepted.mean()), **evidence}, tuple(problems), METHOD)


def _walk(target: _Whitened, walkers: int, length: int, rng: Generator) -> list[Array]:
    """After warm-up, by (step, walker): the whitened points and log density, the posterior's own, and acceptance."""
    here = np.column_stack(
        [target.draw_scores(walkers, rng), rng.normal(0, 0.5, (walkers, target.posterior.prior.size))]
    )
    frames = target.frames(here[:, 0])
    logp, step, kept = target.logp(here, frames), 0.4, []

    def move(there: Array, frames: tuple[Array, Array], log_ratio: Array) -> Array:
        new = target.logp(there, frames)
        accepted = np.log(rng.random(walkers)) < new - logp + log_ratio
        here[accepted], logp[accepted] = there[accepted], new[accepted]
        return accepted

    for turn in range(_WARMUP + length):
        there = np.column_stack([target.draw_scores(walkers, rng), here[:, 1:]])
        proposed = target.frames(there[:, 0])
        moved = move(there, proposed, target.log_chance(here[:, 0]) - target.log_chance(there[:, 0]))
        frames[0][moved], frames[1][moved] = proposed[0][moved], proposed[1][moved]
        accepted = move(*_trajectory(target.posterior, here, frames, step, rng))
        if turn < _WARMUP:
            step *= np.exp((accepted.mean() - 0.85) * (1.5 if turn < 10 else 0.5))
        else:
            points, log_jacobian = target.restated(here, frames)
            kept.append((here.copy(), logp.copy(), points, logp - log_jacobian, accepted))
    return [np.array(part) for part in zip(*kept, strict=True)]


def _trajectory(
    posterior: LatentNormal, here: Array, frames: tuple[Array, Array], step: float, rng: Generator
) -> tuple[Array, tuple[Array, Array], Array]:
    """Leapfrog steps at a fixed scale: where they end, the same frames, and the fall in kinetic energy."""
    (modes, roots), sds, position = frames, posterior.prior.sds(here[:, 0]), here[:, 1:]

    def force(position: Array) -> Array:
        return _times(roots.mT, posterior.gradient(modes + _times(roots, position), sds))

    first, size = rng.standard_normal(position.shape), step * rng.uniform(0.6, 1.3, (len(here), 1))
    momentum = first + size / 2 * force(position)
    for left in reversed(range(min(int(np.ceil(_PATH / step)), 40))):
        position = position + size * momentum
        momentum = momentum + size * force(position) * (1 if left else 0.5)
    return np.column_stack([here[:, 0], position]), frames, (first**2 - momentum**2).sum(axis=1) / 2


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
