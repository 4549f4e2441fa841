"""The scale without ends on which each quantity's Wald interval is symmetric."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.quantities import Measure


@dataclass(frozen=True)
class Link:
    """A function on a scale without ends, and the increasing map back from it."""

    linked: Callable[[Any], Any]
    unlink: Callable[[Array], Array]

    def after(self, first: Callable[[Any], Any]) -> "Link":
        return Link(lambda x: self.linked(first(x)), self.unlink)


def of_parameters(model: Model, names: Sequence[str]) -> Link:
    """The log or logit, of a model's values. A bound that moves with others gives way to the least that it can be."""
    parameters = [model.parameter(name) for name in names]

    def linked(values: Values) -> list[Array]:
        return [
            _between(*p.limits)[0](model.estimates(values)[p.name])
            if p.has_moving_bound
            else p.unconstrained(values[p.name])
            for p in parameters
        ]

    return Link(linked, _by_column([_between(*p.limits)[1] for p in parameters]))


def of_method(family: type[Family], method: str, at: Array) -> Link | None:
    """Of a frozen distribution. Survival goes by log H, and a discrete hazard by the log of its step in H."""
    if method == "sf":
        return Link(lambda d: -evaluator_of(d)("log_cumulative_hazard", at), lambda y: np.exp(-np.exp(-y)))
    if method == "pdf":
        return Link(lambda d: d.logpdf(at), np.exp)
    if method == "pmf":
        return Link(lambda d: (log := d.logpmf(at)) - np.log(-np.expm1(log)), _inverse_logit)
    if method == "hazard" and family.discrete:
        return Link(lambda d: np.log(-np.log1p(-d.hazard(at))), lambda y: -np.expm1(-np.exp(y)))
    if method == "ppf" and family.discrete:
        return None
    return Link(lambda d: np.log(getattr(d, method)(at)), np.exp)


def inferred(measure: Measure, samples: Array) -> Link:
    """For a user's function, from its values (point, value) at widely spread parameters."""
    lowest, highest = np.fmin.reduce(samples), np.fmax.reduce(samples)
    ranges = [
        (0, 1 if high <= 1 else np.inf) if low >= 0 else (-np.inf, np.inf)
        for low, high in zip(lowest, highest, strict=True)
    ]
    forward, back = (_by_column(maps) for maps in zip(*(_between(*ends) for ends in ranges), strict=True))

    def linked(values: Values) -> Array:
        value = measure(values)
        return forward(np.hstack(value) if isinstance(value, list | tuple) else np.atleast_1d(value))

    return Link(linked, back)


def _between(low: float, high: float) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    if high == 1:
        return lambda x: np.log(x) - np.log1p(-x), _inverse_logit
    if np.isfinite(low):
        return lambda x: np.log(x - low), lambda y: low + np.exp(y)
    return np.asarray, np.asarray


def _inverse_logit(y: Array) -> Array:
    return np.exp(-np.logaddexp(0, -y))


def _by_column(maps: Sequence[Callable[[Array], Array]]) -> Callable[[Array], Array]:
    def apply(values: Array) -> Array:
        columns = np.moveaxis(np.asarray(values, dtype=float), -1, 0)
        return np.stack([function(column) for function, column in zip(maps, columns, strict=True)], axis=-1)

    return apply
