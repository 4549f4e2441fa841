"""The numbers behind a fit's figures."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.fitting.compiled import log_likelihood, log_prior, target_of, working_values
from bathtub_pymc.fitting.posterior import Quantity
from bathtub_pymc.fitting.result import BayesianFit, posterior_of
from bathtub_pymc.fitting.tables import check_prob, equal_tails
from bathtub_pymc.models.priors import WeakLevel
from bathtub_pymc.models.user_prior import UserPrior

SCALES = ("natural", "unconstrained")
SURFACES = ("posterior", "likelihood", "prior")

_SURFACE_NODES = 161


@dataclass(frozen=True)
class Surface:
    """A log density over two parameters. `axes` maps each one's label to its nodes; `heights` is (y, x)."""

    axes: dict[str, Array]
    heights: Array


def chains(fit: BayesianFit, scale: str, warmup: bool = False) -> dict[str, Array]:
    """Each free parameter's draws (chain, draw) under its axis label, after the warm-up's if asked for."""
    posterior = posterior_of(fit)
    points = posterior.draws.points
    if warmup and posterior.draws.warmup is not None:
        points = np.concatenate([posterior.draws.warmup.points, points], axis=1)
    working = posterior.target.evaluate(working_values, points)
    return dict(_on_scale(parameter, working[parameter.name], scale) for parameter in _free(fit))


def running_means(fit: BayesianFit) -> dict[str, Array]:
    return {
        label: draws.cumsum(axis=1) / np.arange(1, draws.shape[1] + 1)
        for label, draws in chains(fit, "natural").items()
    }


def band(fit: BayesianFit, quantity: Quantity, prob: float) -> pd.DataFrame:
    """The mean and equal-tailed interval of each value, from the draws and without their diagnostics."""
    check_prob(prob)
    draws = np.concatenate(posterior_of(fit).at_draws(quantity))
    lower, upper = np.quantile(draws, equal_tails(prob), axis=0, method="inverted_cdf")
    return pd.DataFrame({"estimate": draws.mean(axis=0), "lower": lower, "upper": upper})


def surface(fit: BayesianFit, which: str, scale: str) -> Surface:
    """The log prior, likelihood or posterior around the draws.

    On the unconstrained scale the two densities include the Jacobian, and the likelihood has none.
    """
    if which not in SURFACES:
        raise unknown("surface", which, SURFACES)
    parameters = _free(fit)
    if len(parameters) != 2:
        raise DataError(f"contours need two free parameters, and the fit has {len(parameters)}.")
    specification = posterior_of(fit).specification
    priors = {
        name: replace(prior, own_scale=False) if isinstance(prior, WeakLevel | UserPrior) else prior
        for name, prior in specification.priors.items()
    }
    target = target_of(replace(specification, priors=priors))

    nodes = {p.name: _span(draws) for p, draws in zip(parameters, chains(fit, "unconstrained").values(), strict=True)}
    mesh = dict(zip(nodes, np.meshgrid(*nodes.values()), strict=True))
    points = np.stack([mesh[label] for label in target.labels], axis=-1)
    working = target.evaluate(working_values, points)
    x, y = parameters
    axes = dict([_on_scale(x, working[x.name][0], scale), _on_scale(y, working[y.name][:, 0], scale)])
    heights = np.zeros(points.shape[:2])
    if which != "likelihood":
        heights += target.evaluate(log_prior, points)[scale]
    if which != "prior":
        heights += target.evaluate(log_likelihood, points)["likelihood"]
    return Surface(axes, heights)


def _free(fit: BayesianFit) -> list[Parameter]:
    free = posterior_of(fit).specification.free
    return [parameter for parameter in fit.family.parameters if parameter.name in free]


def _on_scale(parameter: Parameter, working: Array, scale: str) -> tuple[str, Array]:
    if scale not in SCALES:
        raise unknown("scale", scale, SCALES)
    if scale == "natural":
        return parameter.name, np.exp(working)
    return f"{parameter.transform_name}({parameter.name})", parameter.unconstrained(working)


def _span(draws: Array) -> Array:
    low, high = np.quantile(draws, [0.001, 0.999])
    return np.linspace(low - 0.2 * (high - low), high + 0.2 * (high - low), _SURFACE_NODES)
