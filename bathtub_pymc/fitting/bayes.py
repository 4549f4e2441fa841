"""`fit` and `build_model`: from the user's arguments to a specification, and on to a posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError, FitError, unknown, warn
from bathtub_pymc.fitting import scenarios
from bathtub_pymc.fitting.classical.methods import ESTIMATORS
from bathtub_pymc.fitting.compiled import target_of
from bathtub_pymc.fitting.identification import degeneracy, flatness
from bathtub_pymc.fitting.posterior import Posterior
from bathtub_pymc.fitting.problem import Problem
from bathtub_pymc.fitting.result import BayesianFit, posterior_of
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.models.priors import Fixed, Prior
from bathtub_pymc.models.user_prior import user_prior
from bathtub_pymc.samplers.grid import MAX_PARAMETERS
from bathtub_pymc.samplers.methods import Sampler
from bathtub_pymc.samplers.options import make_generator

type PriorChoice = str | BayesianFit | Mapping[str, Any]

_USED_TWICE = (
    "the prior is matched to a posterior from these same data, so it uses the data twice and the intervals "
    "are too narrow. Match a fit of earlier data instead."
)


def build_model(
    data: Lifetimes | ArrayLike,
    family: type[Family] | str,
    prior: PriorChoice = "weak",
    *,
    fixed: Mapping[str, float] | None = None,
    formula: str | None = None,
    effect: str = "time",
    groups: str | None = None,
) -> pm.Model:
    """An ordinary PyMC model of the data. See `fit` for the arguments.

    Its variables have the family's parameter names, and the observed one, "time", has a value for each unit.
    """
    problem = Problem.of(data, family, fixed, formula, effect, groups)
    specification, problems = specify(problem, prior)
    warn(problems)
    return replace(specification, data=problem.rows.units()).model()


def fit(
    data: Lifetimes | ArrayLike,
    family: type[Family] | str,
    prior: PriorChoice = "weak",
    method: str = "auto",
    draws: int = 2500,
    chains: int = 4,
    random_seed: int | Generator | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    formula: str | None = None,
    effect: str = "time",
    groups: str | None = None,
    **options: Any,
) -> BayesianFit:
    """The posterior of a family's parameters.

    Parameters
    ----------
    data
        `Lifetimes`, or a plain sequence of failure times.
    family
        Such as `DTPBT`, or its name.
    prior
        "weak": proper, wide, and placed by the data's time scale. "vague": beta and gamma priors with every
        hyperparameter 0.001. "moment-matched": beta and gamma priors with the moments of the vague posterior.
        An earlier fit: the same matching to its posterior. Or a dict such as `{"q": pm.Beta.dist(9, 1)}`,
        with the weak prior for any parameter that it leaves out.
    method, draws, chains, random_seed, options
        As for `sample`.
    fixed
        Parameters held at a known value.
    formula, effect
        Covariates, as in "temp + voltage". With the effect "time", exp(x b) multiplies the lifetime, and with "hazard"
        it multiplies H. The family's own parameters are those at x = 0.
    groups
        The covariate that names each unit's group. Each group adds its own, partly pooled, effect to x b.

    >>> from bathtub_pymc import DTPBT, load_dataset
    >>> fit(load_dataset("devices"), DTPBT, "vague", "grid").summary()["estimate"].round(4).to_dict()
    {'q': 0.9865, 'beta': 0.2839}
    """
    if isinstance(method, str) and method in ESTIMATORS:
        raise DataError(f"fit is Bayesian, and {method!r} is a classical method. Use {ESTIMATORS[method].__name__}.")
    sampler, rng = Sampler(method, draws, chains, options), make_generator(random_seed)
    problem = Problem.of(data, family, fixed, formula, effect, groups)
    result = sample_posterior(problem, *specify(problem, prior), sampler, rng)
    warn(result.warnings)
    return result


def sample_posterior(
    problem: Problem, specification: Specification, problems: list[str], sampler: Sampler, rng: Generator
) -> BayesianFit:
    target, degenerate = target_of(specification), _degeneracy(specification)
    try:
        draws = sampler.run(target, rng)
    except FitError as error:
        raise (FitError(f"{degenerate}, and {error}") if degenerate else error) from None
    best = draws.points.reshape(-1, target.size)[draws.stats["lp"].argmax()]
    if not degenerate and (flat := flatness(target, best)):
        problems = [*problems, _rests_on_prior(flat)]
    posterior = Posterior(specification, draws)
    problems = [*problems, *draws.problems, *posterior.rounding_problems(), *scenarios.not_so_vague(posterior)]
    return BayesianFit(problem, tuple(problems), posterior)


def specify(problem: Problem, prior: PriorChoice) -> tuple[Specification, list[str]]:
    """The specification on the merged rows, and what the user should know of it."""
    data, family, rows = problem.data, problem.family, problem.merged
    known: dict[str, Prior] = {name: Fixed(value) for name, value in problem.fixed.items()}
    if problem.regression and {*known, *(prior if isinstance(prior, Mapping) else ())} & {
        *problem.regression.group_effects
    }:
        raise DataError(f"a group's effect is pooled, and cannot be set. Set {problem.regression.group_sd} instead.")
    check_prior(prior, family, problem.fixed, problem.base)
    weak = Specification(rows, family, scenarios.weak(family) | known)
    degenerate = _degeneracy(weak)
    problems = [_rests_on_prior(degenerate)] if degenerate else []

    chosen: dict[str, Prior]
    if isinstance(prior, BayesianFit):
        chosen = scenarios.matched(posterior_of(prior))
        problems += _inherited(prior) + [_USED_TWICE] * _same_rows(rows, posterior_of(prior).specification.data)
    elif isinstance(prior, Mapping):
        chosen = {name: user_prior(family.parameter(name), rv) for name, rv in prior.items()}
    elif prior == "weak":
        return weak, problems
    elif degenerate:
        error = FitError if data.failures else DataError
        raise error(f'{degenerate}. A vague prior cannot make up for that: use "weak", or a prior of your own.')
    else:
        chosen = scenarios.vague(family)
        if prior == "moment-matched":
            sampler = Sampler(
                "grid" if len(weak.free) <= MAX_PARAMETERS and not problem.groups else "auto", 2500, 4, {}
            )
            # The fixed seed makes the prior a function of the data alone.
            first = sample_posterior(
                problem, replace(weak, priors={**weak.priors, **chosen, **known}), [], sampler, make_generator(0)
            )
            chosen, problems = scenarios.matched(posterior_of(first)), [_USED_TWICE, *_inherited(first)]
    return replace(weak, priors={**weak.priors, **chosen, **known}), problems


def check_prior(prior: Any, family: type[Family], fixed: Mapping[str, float], base: type[Family] | None = None) -> None:
    """Refuse a prior that no data could be fitted with. `base` is the family without any covariates."""
    if isinstance(prior, BayesianFit):
        if prior.family is not (base or family):
            raise DataError(f"the prior is a fit of {prior.family.__name__}, but the family is {family.__name__}.")
        if not set(posterior_of(prior).specification.free) <= set(family.parameter_names()):
            raise DataError("the prior is a fit with covariates or groups that this fit does not have.")
    elif isinstance(prior, Mapping):
        for name, rv in prior.items():
            if name in fixed:
                raise DataError(f"{name} has a prior and is also fixed. Give one or the other.")
            user_prior(family.parameter(name), rv)
    elif not isinstance(prior, str) or prior not in ("weak", "vague", "moment-matched"):
        raise unknown("prior", prior, ("weak", "vague", "moment-matched", "an earlier fit", "a dict"))


def _degeneracy(specification: Specification) -> str | None:
    return degeneracy(specification.data, specification.family, specification.free)


def _same_rows(a: Lifetimes, b: Lifetimes) -> bool:
    return np.array_equal([a.lower, a.upper, a.entry, a.count], [b.lower, b.upper, b.entry, b.count])


def _inherited(earlier: BayesianFit) -> list[str]:
    return [f"in the fit that the prior is matched to, {problem}" for problem in earlier.warnings]


def _rests_on_prior(cause: str) -> str:
    return f"{cause}. The result rests on the prior."
