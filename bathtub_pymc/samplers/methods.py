"""`sample`, the methods that it offers, and how "auto" chooses among them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
from numpy.random import Generator
from xarray import DataTree

from bathtub_pymc.errors import DataError, FitError, unknown, warn
from bathtub_pymc.samplers import metropolis
from bathtub_pymc.samplers.accept_reject import accept_reject
from bathtub_pymc.samplers.adaptation import adapted
from bathtub_pymc.samplers.diagnostics import chain_problems, size_problems
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.evidence import bridge_evidence
from bathtub_pymc.samplers.grid import MAX_PARAMETERS, integrate
from bathtub_pymc.samplers.inference_data import model_inference_data
from bathtub_pymc.samplers.laplace import Laplace, find_mode
from bathtub_pymc.samplers.nuts import nuts
from bathtub_pymc.samplers.options import check_options, make_generator
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.sir import importance_resample
from bathtub_pymc.samplers.target import Target

_MOST_FOR_A_MIXTURE = 8  # parameters, up to which a larger mixture is tried before NUTS


def sample(
    model: pm.Model | None = None,
    method: str = "auto",
    draws: int = 2500,
    chains: int = 4,
    random_seed: int | Generator | None = None,
    **options: Any,
) -> DataTree:
    """Sample a small continuous PyMC model, by default the one in context.

    Parameters
    ----------
    method
        "ar" (accept-reject), "sir", "rw" or "ind" (Metropolis-Hastings), "nuts", "grid", or "auto" for the
        fastest that passes its diagnostics.
    draws
        For each chain, after warm-up and thinning.
    options
        `df` (4) and `scale` of the t proposal, for the four hand-written samplers, and `adapt` to replace it by a
        mixture that is fitted to the posterior. `log_bound` for "ar".
        `candidates` a chain for "sir". `burn_in` (0.3 of the whole chain) and `thin` for "rw" and "ind".
        `tune`, `target_accept` and `cores` for "nuts".

    Returns
    -------
    The draws and pointwise log-likelihood, for ArviZ. `attrs` holds the method, its acceptance rate, the log
    evidence and other diagnostics. A run that is not to be trusted also warns with `FitWarning`.
    """
    sampler = Sampler(method, draws, chains, options)
    model = pm.modelcontext(model)
    if not isinstance(model, pm.Model):
        raise DataError(f"sample takes a pm.Model, not {type(model).__name__}. To start from data, use fit.")
    target = Target(model)
    result = sampler.run(target, make_generator(random_seed))
    warn(result.problems)
    return model_inference_data(target, result)


@dataclass(frozen=True)
class Sampler:
    """A method with its checked settings."""

    method: str
    draws: int
    chains: int
    options: dict[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in _METHODS:
            raise unknown("method", self.method, _METHODS)
        allowed = _METHODS[self.method][1]
        if extra := [name for name in self.options if name not in allowed]:
            takes = f"It takes {', '.join(allowed)}." if allowed else "Name a method to set its options."
            raise DataError(f"method {self.method!r} has no option {extra[0]!r}. {takes}")
        check_options(draws=self.draws, chains=self.chains, **self.options)

    def run(self, target: Target, rng: Generator) -> Draws:
        method = self.method
        try:
            laplace, problems = find_mode(target), []
        except FitError as error:
            if method not in ("auto", "nuts") or not np.isfinite(target.logp(target.start)):
                raise
            # NUTS needs no mode, and a hierarchical model may have none.
            laplace = Laplace(target.start, np.eye(target.size), np.empty((0, target.size)))
            method, problems = "nuts", [f"NUTS ran unscaled, because {error}"]
        result = _run(method, target, laplace, self.chains, self.draws, rng, **self.options)
        if len(laplace.rivals) and result.method not in ("grid", "ar") and "components" not in result.report:
            problems.append("the posterior has more than one mode, and the draws may weigh them wrongly.")
        if result.method in ("ar", "sir"):
            problems += size_problems(min(self.chains * self.draws, result.report.get("weight_ess", np.inf)))
        return result.adding(*problems)


def _run(
    method: str,
    target: Target,
    laplace: Laplace,
    chains: int,
    draws: int,
    rng: Generator,
    **options: Any,
) -> Draws:
    result = _METHODS[method][0](target, laplace, chains, draws, rng, **options)
    return replace(result, method=result.method or method)


def _auto(target: Target, laplace: Laplace, chains: int, draws: int, rng: Generator) -> Draws:
    """The attempts are in order of cost. NUTS takes seconds to compile, and so does a grid of three parameters."""
    # (method, options, the least ESS per candidate that shows a good match)
    attempts: list[tuple[str, dict[str, Any], float]] = [("sir", {}, 0.5), ("sir", {"adapt": True}, 0.25)]
    attempts.insert(1 if target.size < 3 else 2, ("grid", {}, 0))
    if MAX_PARAMETERS < target.size <= _MOST_FOR_A_MIXTURE:
        attempts.append(("sir", {"adapt": 4}, 0.25))
    for method, options, least_share in attempts[bool(len(laplace.rivals)) :]:
        with suppress(FitError):
            result = _run(method, target, laplace, chains, draws, rng, **options)
            share = result.report.get("weight_ess", 1) / result.report.get("candidates", 1)
            if not result.problems and share >= least_share:
                return result
    return _run("nuts", target, laplace, chains, draws, rng)


def _independent(
    algorithm: Callable[..., Draws],
    target: Target,
    laplace: Laplace,
    chains: int,
    draws: int,
    rng: Generator,
    df: float = 4,
    scale: float = 1,
    adapt: int = 0,
    **options: Any,
) -> Draws:
    proposal = StudentT(laplace, df, scale)
    if not adapt:
        return algorithm(target, proposal, chains, draws, rng, **options)
    mixture = adapted(target, proposal, rng, int(adapt))
    return algorithm(target, mixture, chains, draws, rng, **options).adding(components=len(mixture.parts))


def _metropolis(
    algorithm: Callable[..., Draws],
    target: Target,
    laplace: Laplace,
    chains: int,
    draws: int,
    rng: Generator,
    df: float = 4,
    scale: float | None = None,
    burn_in: float = 0.3,
    thin: int = 1,
    adapt: bool = False,
) -> Draws:
    proposal = StudentT(laplace, df, scale or metropolis.default_scale(algorithm, target.size))
    if adapt:
        fitted = adapted(target, replace(proposal, scale=1), rng)
        # A random walk's steps must be symmetric, so it takes only the covariance.
        proposal = replace(proposal, laplace=fitted.laplace) if algorithm is metropolis.random_walk else fitted
    warmup = metropolis.warmup_steps(draws * thin, burn_in)
    starts = metropolis.dispersed_starts(target, laplace, chains, rng)
    whole = algorithm(target, proposal, starts, warmup + draws * thin, rng)
    return _judge_chains(target, laplace, metropolis.thinned(whole, warmup, thin), rng)


def _nuts(target: Target, laplace: Laplace, chains: int, draws: int, rng: Generator, **options: Any) -> Draws:
    return _judge_chains(target, laplace, nuts(target, laplace, chains, draws, rng, **options), rng)


def _judge_chains(target: Target, laplace: Laplace, result: Draws, rng: Generator) -> Draws:
    if "log_evidence" not in result.report:
        result = result.adding(**bridge_evidence(target, StudentT(laplace), result, rng))
    return result.adding(*chain_problems(result.points, target.labels))


# name -> (the function, its options)
_METHODS: dict[str, tuple[Callable[..., Draws], tuple[str, ...]]] = {
    "auto": (_auto, ()),
    "nuts": (_nuts, ("tune", "target_accept", "cores")),
    "ar": (partial(_independent, accept_reject), ("df", "scale", "adapt", "log_bound")),
    "sir": (partial(_independent, importance_resample), ("df", "scale", "adapt", "candidates")),
    "rw": (partial(_metropolis, metropolis.random_walk), ("df", "scale", "adapt", "burn_in", "thin")),
    "ind": (partial(_metropolis, metropolis.independence), ("df", "scale", "adapt", "burn_in", "thin")),
    "grid": (integrate, ()),
}
