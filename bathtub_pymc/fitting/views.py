"""The numbers behind a fit's figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.errors import check_prob, unknown
from bathtub_pymc.fitting.base import Fit, problem_of
from bathtub_pymc.fitting.compiled import log_prior_and_likelihood
from bathtub_pymc.fitting.problem import At, columns_of
from bathtub_pymc.fitting.quantities import choose_pair
from bathtub_pymc.fitting.result import BayesianFit, posterior_of
from bathtub_pymc.fitting.tables import equal_tails
from bathtub_pymc.lifetimes import Lifetimes

SCALES = ("natural", "unconstrained")
SURFACES = ("posterior", "likelihood", "prior")

_SURFACE_NODES = 161


@dataclass(frozen=True)
class Surface:
    """A log density over two parameters. `axes` maps each one's label to its values, shaped like `heights`."""

    axes: dict[str, Array]
    heights: Array


def chains(
    fit: BayesianFit, scale: str, warmup: bool = False, parameters: Sequence[Parameter] = ()
) -> dict[str, Array]:
    """Each free parameter's draws (chain, draw) under its axis label, after the warm-up's if asked for."""
    posterior = posterior_of(fit)
    points = posterior.draws.points
    if warmup and posterior.draws.warmup is not None:
        points = np.concatenate([posterior.draws.warmup.points, points], axis=1)
    return _on_scale(fit, parameters or _free(fit), posterior.working(points), scale)


def running_means(fit: BayesianFit) -> dict[str, Array]:
    return {
        label: draws.cumsum(axis=1) / np.arange(1, draws.shape[1] + 1)
        for label, draws in chains(fit, "natural").items()
    }


def band(fit: Fit, curve: str, times: Array, prob: float, at: At = None) -> pd.DataFrame:
    """The fit's "survival" or "hazard" table. A posterior's comes from the draws, without their slow diagnostics."""
    if not isinstance(fit, BayesianFit):
        table = getattr(fit, curve)(times[times >= 0], prob=prob, at=at)
        return pd.concat([pd.DataFrame(1.0, times[times < 0], table.columns), table])  # all survive -1
    check_prob(prob)
    draws = fit.draws_of(lambda d: d.sf(times) if curve == "survival" else d.hazard(times), at=at).reshape(
        -1, len(times)
    )
    lower, upper = np.quantile(draws, equal_tails(prob), axis=0, method="inverted_cdf")
    return pd.DataFrame({"estimate": draws.mean(axis=0), "lower": lower, "upper": upper})


def units_at(fit: Fit, at: At) -> Lifetimes | None:
    """The data, or under covariates the units that have just those values, if there are any."""
    problem = problem_of(fit)
    if problem.design is None:
        return fit.data
    problem.placed(at, one=True)
    matrix, group = problem.design.at(columns_of(at))
    same = np.isclose(problem.design.matrix.to_numpy(), matrix[0], rtol=1e-9, atol=0).all(axis=1)
    codes, levels = problem.design.levels
    count = fit.data.count * (same & ((codes == group[0]) | (group[0] == len(levels))))
    return fit.data.labelled().with_counts(count).merged()[0] if count.any() else None


def surface(fit: BayesianFit, which: str, scale: str, pair: Sequence[str] | None = None) -> Surface:
    """The log prior, likelihood or posterior around the draws, with any other parameters at the best draw.

    On the unconstrained scale the two densities include the Jacobian, and the likelihood has none.
    """
    if which not in SURFACES:
        raise unknown("surface", which, SURFACES)
    posterior, parameters = posterior_of(fit), two_parameters(fit, pair)
    draws = posterior.working(posterior.draws.points)
    best = posterior.draws.stats["lp"].argmax()
    mesh = np.meshgrid(*(_span(p.unconstrained(draws[p.name])) for p in parameters))
    working = {name: np.full_like(mesh[0], values.flat[best]) for name, values in draws.items()}
    log_jacobian = np.zeros_like(mesh[0])
    for parameter, nodes in zip(parameters, mesh, strict=True):
        working[parameter.name], log_slope = parameter.constrained(nodes)
        log_jacobian += log_slope
    prior, likelihood = log_prior_and_likelihood(posterior.specification, working)
    prior = prior + log_jacobian if scale == "unconstrained" else prior
    heights = {"prior": prior, "likelihood": likelihood, "posterior": prior + likelihood}[which]
    return Surface(_on_scale(fit, parameters, working, scale), heights)


def two_parameters(fit: BayesianFit, pair: Sequence[str] | None) -> list[Parameter]:
    return [
        posterior_of(fit).specification.family.parameter(name)
        for name in choose_pair(posterior_of(fit).specification.free, pair)
    ]


def _free(fit: BayesianFit) -> list[Parameter]:
    specification = posterior_of(fit).specification
    return [specification.family.parameter(name) for name in specification.free]


def _on_scale(
    fit: BayesianFit, parameters: Sequence[Parameter], working: Mapping[str, Array], scale: str
) -> dict[str, Array]:
    if scale not in SCALES:
        raise unknown("scale", scale, SCALES)
    if scale == "unconstrained":
        return {p.unconstrained_name: p.unconstrained(working[p.name]) for p in parameters}
    values = posterior_of(fit).specification.family.from_working(working).params
    return {p.name: values[p.name] for p in parameters}


def _span(draws: Array) -> Array:
    low, high = np.quantile(draws, [0.001, 0.999])
    return np.linspace(low - 0.2 * (high - low), high + 0.2 * (high - low), _SURFACE_NODES)
