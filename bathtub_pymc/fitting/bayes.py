"""`fit` and `build_model`: from the user's arguments to a model, and on to a posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError, FitError, unknown, warn
from bathtub_pymc.fitting import scenarios
from bathtub_pymc.fitting.estimators import ESTIMATORS
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.identification import degeneracy, flatness, rounding_problems
from bathtub_pymc.models.log_density import quickest_density
from bathtub_pymc.models.model import ByParameter, Model
from bathtub_pymc.models.posterior import Posterior
from bathtub_pymc.models.pymc_model import pymc_model
from bathtub_pymc.models.user_prior import user_prior
from bathtub_pymc.results.bayesian import BayesianFit, posterior_of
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
    formula: ByParameter = None,
    effect: str = "time",
    groups: ByParameter = None,
) -> pm.Model:
    """An ordinary PyMC model of the data. See `fit` for the arguments.

    Its variables have the family's parameter names, and the observed one, "time", has a value for each unit.
    """
    model, problems = with_prior(Model.of(data, family, fixed, formula, effect, groups), prior)
    warn(problems)
    return pymc_model(model)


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
    formula: ByParameter = None,
    effect: str = "time",
    groups: ByParameter = None,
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
    result = sample_posterior(*with_prior(Model.of(data, family, fixed, formula, effect, groups), prior), sampler, rng)
    warn(result.warnings)
    return result


def sample_posterior(model: Model, problems: list[str], sampler: Sampler, rng: Generator) -> BayesianFit:
    density, degenerate = quickest_density(model), degeneracy(model, model.rows.merged.data)
    try:
        draws = sampler.run(density, rng)
    except FitError as error:
        raise (FitError(f"{degenerate}, and {error}") if degenerate else error) from None
    best = draws.points.reshape(-1, density.size)[draws.stats["lp"].argmax()]
    if not degenerate and (flat := flatness(density, best)):
        problems = [*problems, _rests_on_prior(flat)]
    posterior = Posterior.sampled(model, draws, density)
    rounded = rounding_problems(model, posterior.values)
    return BayesianFit(model, (*problems, *draws.problems, *rounded, *scenarios.not_so_vague(posterior)), posterior)


def with_prior(model: Model, prior: PriorChoice) -> tuple[Model, list[str]]:
    """The model under the prior that a user chose, and what they should know of it."""
    rows = model.rows.merged.data
    check_prior(prior, model)
    degenerate = degeneracy(model, rows)
    problems = [_rests_on_prior(degenerate)] if degenerate else []
    if isinstance(prior, BayesianFit):
        earlier = posterior_of(prior)
        problems += _inherited(prior) + [_USED_TWICE] * _same_rows(rows, earlier.model.rows.merged.data)
        return model.with_priors({k: v for k, v in scenarios.matched(earlier).items() if k in model.free}), problems
    if isinstance(prior, Mapping):
        return model.with_priors({name: user_prior(model.parameter(name), rv) for name, rv in prior.items()}), problems
    if prior == "weak":
        return model, problems
    if degenerate:
        error = FitError if rows.failures else DataError
        raise error(f'{degenerate}. A vague prior cannot make up for that: use "weak", or a prior of your own.')
    model = model.with_priors(scenarios.vague(model))
    if prior == "vague":
        return model, problems
    sampler = Sampler("grid" if len(model.free) <= MAX_PARAMETERS and not model.pooled else "auto", 2500, 4, {})
    first = sample_posterior(model, [], sampler, make_generator(0))  # so the prior is a function of the data alone
    return model.with_priors(scenarios.matched(posterior_of(first))), [_USED_TWICE, *_inherited(first)]


def check_prior(prior: Any, model: Model) -> None:
    """Refuse a prior that no data could be fitted with."""
    if isinstance(prior, BayesianFit):
        if prior.family is not model.family:
            raise DataError(
                f"the prior is a fit of {prior.family.__name__}, but the family is {model.family.__name__}."
            )
        if not set(posterior_of(prior).model.free) <= set(model.blocks):
            raise DataError("the prior is a fit with covariates or groups that this fit does not have.")
    elif isinstance(prior, Mapping):
        for name, rv in prior.items():
            if name in model.fixed:
                raise DataError(f"{name} has a prior and is also fixed. Give one or the other.")
            user_prior(model.parameter(name), rv)
    elif not isinstance(prior, str) or prior not in ("weak", "vague", "moment-matched"):
        raise unknown("prior", prior, ("weak", "vague", "moment-matched", "an earlier fit", "a dict"))


def _same_rows(a: Lifetimes, b: Lifetimes) -> bool:
    return np.array_equal([a.lower, a.upper, a.entry, a.count], [b.lower, b.upper, b.entry, b.count])


def _inherited(earlier: BayesianFit) -> list[str]:
    return [f"in the fit that the prior is matched to, {problem}" for problem in earlier.warnings]


def _rests_on_prior(cause: str) -> str:
    return f"{cause}. The result rests on the prior."
