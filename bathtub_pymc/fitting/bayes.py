"""`fit` and `build_model`: from the user's arguments to a specification, and on to a posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.distributions import Family, find_family
from bathtub_pymc.errors import DataError, FitError, unknown, warn
from bathtub_pymc.fitting import scenarios
from bathtub_pymc.fitting.base import check_fixed
from bathtub_pymc.fitting.compiled import target_of
from bathtub_pymc.fitting.identification import degeneracy, flatness
from bathtub_pymc.fitting.posterior import Posterior
from bathtub_pymc.fitting.result import BayesianFit, posterior_of
from bathtub_pymc.lifetimes import Lifetimes, as_lifetimes
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.models.likelihood import check_support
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
) -> pm.Model:
    """An ordinary PyMC model of the data. See `fit` for the arguments.

    Its variables have the family's parameter names, and the observed one, "time", has a value for each unit.
    """
    data = as_lifetimes(data)
    specification, problems = _specify(data, find_family(family), prior, fixed)
    warn(problems)
    return replace(specification, data=data.units()).model()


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

    >>> from bathtub_pymc import DTPBT, load_dataset
    >>> fit(load_dataset("devices"), DTPBT, "vague", "grid").summary()["estimate"].round(4).to_dict()
    {'q': 0.9865, 'beta': 0.2839}
    """
    sampler, rng = Sampler(method, draws, chains, options), make_generator(random_seed)
    data = as_lifetimes(data)
    result = _sample(data, *_specify(data, find_family(family), prior, fixed), sampler, rng)
    warn(result.warnings)
    return result


def _sample(
    data: Lifetimes, specification: Specification, problems: list[str], sampler: Sampler, rng: Generator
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
    return BayesianFit(data, (*problems, *draws.problems, *posterior.rounding_problems()), posterior)


def _specify(
    data: Lifetimes, family: type[Family], prior: PriorChoice, fixed: Mapping[str, float] | None
) -> tuple[Specification, list[str]]:
    """The specification on the merged rows, and what the user should know of it."""
    values = check_fixed(family, fixed)
    check_support(data, family, values)
    rows = data.merged()[0]
    known: dict[str, Prior] = {name: Fixed(value) for name, value in values.items()}
    weak = Specification(rows, family, scenarios.weak(family) | known)
    degenerate = _degeneracy(weak)
    problems = [_rests_on_prior(degenerate)] if degenerate else []

    chosen: dict[str, Prior]
    if isinstance(prior, BayesianFit):
        if prior.family is not family:
            raise DataError(f"the prior is a fit of {prior.family.__name__}, but the family is {family.__name__}.")
        chosen = scenarios.matched(posterior_of(prior))
        problems += _inherited(prior) + [_USED_TWICE] * _same_rows(rows, posterior_of(prior).specification.data)
    elif isinstance(prior, Mapping):
        if both := [name for name in prior if name in known]:
            raise DataError(f"{both[0]} has a prior and is also fixed. Give one or the other.")
        chosen = {name: user_prior(family.parameter(name), rv) for name, rv in prior.items()}
    elif not isinstance(prior, str) or prior not in ("weak", "vague", "moment-matched"):
        raise unknown("prior", prior, ("weak", "vague", "moment-matched", "an earlier fit", "a dict"))
    elif prior == "weak":
        return weak, problems
    elif degenerate:
        error = FitError if data.failures else DataError
        raise error(f'{degenerate}. A vague prior cannot make up for that: use "weak", or a prior of your own.')
    else:
        chosen = scenarios.vague(family)
        if prior == "moment-matched":
            sampler = Sampler("grid" if len(weak.free) <= MAX_PARAMETERS else "auto", 2500, 4, {})
            # The fixed seed makes the prior a function of the data alone.
            first = _sample(data, replace(weak, priors=chosen | known), [], sampler, make_generator(0))
            chosen, problems = scenarios.matched(posterior_of(first)), [_USED_TWICE, *_inherited(first)]
    return replace(weak, priors={**weak.priors, **chosen, **known}), problems


def _degeneracy(specification: Specification) -> str | None:
    return degeneracy(specification.data, specification.family, specification.free)


def _same_rows(a: Lifetimes, b: Lifetimes) -> bool:
    return np.array_equal([a.lower, a.upper, a.entry, a.count], [b.lower, b.upper, b.entry, b.count])


def _inherited(earlier: BayesianFit) -> list[str]:
    return [f"in the fit that the prior is matched to, {problem}" for problem in earlier.warnings]


def _rests_on_prior(cause: str) -> str:
    return f"{cause}. The result rests on the prior."
