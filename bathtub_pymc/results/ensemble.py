"""Weighted draws of distributions, which every prediction, plot and decision reads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family, Frozen
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.distributions.likelihood.rows import Columns
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.quantities import Quantity, evaluate, select

_FEWEST = 40  # draws that thinning leaves to a part, however light it is


@dataclass(frozen=True)
class Part:
    """One family's draws. Each working value is shaped (draw, 1), or (draw, setting) under several covariates."""

    family: Any
    working: Values
    weights: Array

    @property
    def frozen(self) -> Frozen:
        return self.family.from_working(self.working)

    def __getitem__(self, index: Any) -> Self:
        return replace(self, working=select(self.working, index), weights=self.weights[index])

    def thinned(self, size: float) -> Self:
        kept = self[:: -(-len(self.weights) // int(size))]
        return replace(kept, weights=kept.weights * (self.weights.sum() / kept.weights.sum()))


@dataclass(frozen=True)
class Ensemble:
    """A posterior, a bootstrap, a user's trace, one distribution, or several of those. Its weights add up to 1.

    Its methods take and give arrays with a row for each draw, part after part.
    """

    parts: Sequence[Part]

    @classmethod
    def of(cls, frozen: Frozen) -> Self:
        """Equally likely draws, from one distribution or from parameters that are columns."""
        own = evaluator_of(frozen)
        size = own.shape[0] if own.shape else 1
        working = [np.broadcast_to(x, np.broadcast_shapes(x.shape, (size, 1))) for x in own.working]
        named = dict(zip(own.family.parameter_names(), working, strict=True))
        return cls([Part(own.family, named, np.full(size, 1 / size))])

    @classmethod
    def at(cls, model: Model, values: Values, columns: Columns | None) -> Self:
        """A model's distributions, at a row of values for each draw."""
        return cls.of(model.frozen(select(values, np.s_[:, None]), columns))

    @classmethod
    def mixed(cls, ensembles: Sequence[Self], shares: Sequence[float]) -> Self:
        pairs = zip(ensembles, shares, strict=True)
        return cls([replace(part, weights=share * part.weights) for one, share in pairs for part in one.parts])

    @property
    def weights(self) -> Array:
        return np.concatenate([part.weights for part in self.parts])

    @property
    def family(self) -> type[Family]:
        """That of the heaviest part. Either all of them are discrete, or none is."""
        return max(self.parts, key=lambda part: part.weights.sum()).family

    def map(self, function: Callable[[Frozen], Any]) -> Array:
        """As (draw, value), for a function that broadcasts with columns of parameters."""
        found = [np.reshape(function(part.frozen), (len(part.weights), -1)) for part in self.parts]
        width = max(x.shape[1] for x in found)  # a part without covariates is the same at every setting
        return np.concatenate([np.broadcast_to(x, (len(x), width)) for x in found])

    def values(self, quantity: Quantity) -> Array:
        """The same for a user's function, which may not broadcast."""

        def of(part: Part) -> Array:
            return evaluate(lambda x: quantity(part.family.from_working(x)), select(part.working, np.s_[:, 0]))

        return np.concatenate([of(part) for part in self.parts])

    def mean(self, values: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.average(values, axis=0, weights=self.weights if len(self.parts) > 1 else None)

    def sd(self, values: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.sqrt(self.mean((values - self.mean(values)) ** 2))

    def quantile(self, values: Array, p: Any) -> Array:
        weights = self.weights if len(self.parts) > 1 else None
        return np.quantile(values, p, axis=0, weights=weights, method="inverted_cdf")

    def split(self, values: Array) -> list[Array]:
        """Each part's rows."""
        return np.split(values, np.cumsum([len(part.weights) for part in self.parts[:-1]], dtype=int))

    def where(self, chosen: Array) -> Self:
        """The draws that are chosen, given that they are."""
        parts = [part[own] for part, own in zip(self.parts, self.split(chosen), strict=True) if own.any()]
        return self.mixed([type(self)(parts)], [1 / self.weights[chosen].sum()])

    def thinned(self, size: int) -> Self:
        """About that many draws at most, evenly spread."""
        shares = (round(size * part.weights.sum()) for part in self.parts)
        return type(self)(
            [part.thinned(max(n, min(size, _FEWEST))) for part, n in zip(self.parts, shares, strict=True)]
        )

    def equally_likely(self, size: int) -> Array:
        """The rows of that many draws, each taken in proportion to its weight."""
        return np.searchsorted(self.weights.cumsum(), (np.arange(size) + 0.5) / size)
