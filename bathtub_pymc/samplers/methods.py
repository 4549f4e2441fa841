"""The methods with their options, and how "auto" chooses among them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, FitError, unknown
from bathtub_pymc.memory import check_memory
from bathtub_pymc.samplers import metropolis
from bathtub_pymc.samplers.accept_reject import accept_reject, find_bounds
from bathtub_pymc.samplers.adaptation import adapted
from bathtub_pymc.samplers.diagnostics import chain_problems, size_problems
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.evidence import bridge_evidence
from bathtub_pymc.samplers.grid import MAX_PARAMETERS, integrate
from bathtub_pymc.samplers.laplace import Laplace, find_mode
from bathtub_pymc.samplers.log_density import LogDensity
from bathtub_pymc.samplers.many import LogDensities, Outcome, attempt
from bathtub_pymc.samplers.nuts import needs_a_pilot, nuts, pilot
from bathtub_pymc.samplers.options import check_options
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.sir import importance_resample
from bathtub_pymc.samplers.weights import GOOD_SHARE, judge_weights, share, worth

HAND_WRITTEN = ("ar", "sir", "rw", "ind")

_MOST_FOR_A_MIXTURE = 8  # parameters, up to which a larger mixture is tried before NUTS
_BURN_IN = 0.3


@dataclass(frozen=True)
class Start:
    """A posterior, its mode, and the random numbers to sample it with."""

    target: LogDensity
    laplace: Laplace
    rng: Generator


@dataclass(frozen=True)
class Sampler:
    """A method with its checked settings."""

    method: str
    draws: int
    chains: int
    options: dict[str, Any]
    effort: int = 1  # of the adaptation, if there is one

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise unknown("method", self.method, METHODS)
        allowed = METHODS[self.method][1]
        if extra := [name for name in self.options if name not in allowed]:
            takes = f"It takes {', '.join(allowed)}." if allowed else "Name a method to set its options."
            takes = "Did you mean random_seed?" if extra[0] in ("seed", "random_state", "rng") else takes
            raise DataError(f"method {self.method!r} has no option {extra[0]!r}. {takes}")
        check_options(draws=self.draws, chains=self.chains, **self.options)

    @property
    def warmup(self) -> int:
        """The steps of a Metropolis chain before its first draw."""
        return metropolis.warmup_steps(self.draws * self.thin, self.options.get("burn_in", _BURN_IN))

    @property
    def thin(self) -> int:
        return self.options.get("thin", 1)

    def bytes_needed(self, size: int) -> int:
        """At the peak, for `size` parameters."""
        steps = self.warmup + self.draws * self.thin if self.method in ("rw", "ind") else self.draws
        return (
            8
            * (5 * size + 12)
            * self.chains
            * max(steps + self.options.get("tune", 0), self.options.get("candidates", 0))
        )

    def run(self, target: LogDensity, rng: Generator) -> Draws:
        """The draws, with every diagnostic."""
        request = f"{self.chains} x {self.draws} draws by {self.method!r}"
        check_memory(
            self.bytes_needed(target.size), request, "Ask for fewer draws, chains, candidates or warm-up steps."
        )
        if self.method in ("auto", "nuts") and needs_a_pilot(target):
            return replace(self, method="nuts").judged(Start(target, Laplace.of_draws(pilot(target)), rng))
        try:
            laplace = find_mode(target)
        except FitError as error:
            if self.method not in ("auto", "nuts") or not np.isfinite(target.logp(target.start)):
                raise
            # NUTS needs no mode, and a hierarchical model may have none.
            start = Start(target, Laplace(target.start, np.eye(target.size), np.empty((0, target.size))), rng)
            return replace(self, method="nuts").judged(start).adding(f"NUTS ran unscaled, because {error}")
        result = self.judged(Start(target, laplace, rng))
        if len(laplace.rivals) and result.method not in ("grid", "ar") and "components" not in result.report:
            result = result.adding("the posterior has more than one mode, and the draws may weigh them wrongly.")
        if result.method in ("ar", "sir"):
            result = result.adding(*size_problems(worth(result)))
        return result

    def draw(self, start: Start) -> Draws:
        result = METHODS[self.method][0](self, start)
        return replace(result, method=result.method or self.method)

    def judged(self, start: Start) -> Draws:
        result = judge_weights(self.draw(start))
        if self.method not in ("rw", "ind", "nuts"):
            return result
        if "log_evidence" not in result.report:
            result = result.adding(**bridge_evidence(start.target, StudentT(start.laplace), result, start.rng))
        return result.adding(*chain_problems(result.points, start.target.labels))

    def draw_each(self, starts: Sequence[Start]) -> Iterator[Outcome[Draws]]:
        """What `draw` gives for each data set of one model. Work that comes in small steps is done for all at once."""
        targets, plain = LogDensities([start.target for start in starts]), not self.options.get("adapt")
        if self.method == "ar" and plain and "log_bound" not in self.options:
            for start, bound in zip(starts, find_bounds(targets, [self.proposal(s) for s in starts]), strict=True):
                if isinstance(bound, FitError):
                    yield bound
                else:
                    yield attempt(replace(self, options=self.options | {"log_bound": bound}).draw, start)
        elif self.method == "rw" and plain and targets.in_step:
            walks = [metropolis.plan_walk(*_chains(self, start, self.proposal(start))) for start in starts]
            yield from (metropolis.thinned(chain, self.warmup, self.thin) for chain in metropolis.walk(targets, walks))
        else:
            yield from (attempt(self.draw, start) for start in starts)

    def proposal(self, start: Start) -> StudentT:
        walks = self.method == "rw"
        scale = self.options.get("scale") or (metropolis.best_step(start.target.size) if walks else 1.0)
        proposal = StudentT(start.laplace, self.options.get("df", 4), scale)
        if not self.options.get("adapt"):
            return proposal
        first = replace(proposal, scale=1) if self.method in ("rw", "ind") else proposal
        mixture = adapted(start.target, first, start.rng, self.effort)
        # A random walk's steps must be symmetric, so it takes only the covariance.
        return replace(proposal, laplace=mixture.laplace) if walks else mixture


def _auto(sampler: Sampler, start: Start) -> Draws:
    """The attempts are in order of cost. NUTS takes seconds to compile, and so does a grid of three parameters."""
    size, sir = start.target.size, replace(sampler, method="sir")
    mixture = replace(sir, options={"adapt": True})
    # Each comes with the least ESS per candidate that shows a good match.
    attempts = [(sir, GOOD_SHARE), (mixture, 0.25)]
    attempts.insert(1 if size < 3 else 2, (replace(sampler, method="grid"), 0))
    if MAX_PARAMETERS < size <= _MOST_FOR_A_MIXTURE:
        attempts.append((replace(mixture, effort=4), 0.25))
    for method, least_share in attempts[bool(len(start.laplace.rivals)) :]:
        with suppress(FitError):
            result = method.judged(start)
            if not result.problems and share(result) >= least_share:
                return result
    return replace(sampler, method="nuts").judged(start)


def _independent(algorithm: Callable[..., Draws], option: str, sampler: Sampler, start: Start) -> Draws:
    proposal = sampler.proposal(start)
    result = algorithm(start.target, proposal, sampler.chains, sampler.draws, start.rng, sampler.options.get(option))
    return result.adding(**proposal.report)


def _metropolis(algorithm: Callable[..., Draws], sampler: Sampler, start: Start) -> Draws:
    proposal = sampler.proposal(start)
    whole = algorithm(start.target, *_chains(sampler, start, proposal))
    return metropolis.thinned(whole, sampler.warmup, sampler.thin).adding(**proposal.report)


def _chains(sampler: Sampler, start: Start, proposal: StudentT) -> tuple[StudentT, Array, int, Generator]:
    points = metropolis.dispersed_starts(start.target, start.laplace, sampler.chains, start.rng)
    return proposal, points, sampler.warmup + sampler.draws * sampler.thin, start.rng


def _from_mode(algorithm: Callable[..., Draws], sampler: Sampler, start: Start) -> Draws:
    return algorithm(start.target, start.laplace, sampler.chains, sampler.draws, start.rng, **sampler.options)


# name -> (the function, its options)
METHODS: dict[str, tuple[Callable[[Sampler, Start], Draws], tuple[str, ...]]] = {
    "auto": (_auto, ()),
    "nuts": (partial(_from_mode, nuts), ("tune", "target_accept", "cores")),
    "ar": (partial(_independent, accept_reject, "log_bound"), ("df", "scale", "adapt", "log_bound")),
    "sir": (partial(_independent, importance_resample, "candidates"), ("df", "scale", "adapt", "candidates")),
    "rw": (partial(_metropolis, metropolis.random_walk), ("df", "scale", "adapt", "burn_in", "thin")),
    "ind": (partial(_metropolis, metropolis.independence), ("df", "scale", "adapt", "burn_in", "thin")),
    "grid": (partial(_from_mode, integrate), ()),
}
