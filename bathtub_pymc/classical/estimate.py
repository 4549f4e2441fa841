"""A criterion as a function of the search coordinates, and the point at which it is highest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Protocol

import numpy as np

from bathtub_pymc.backend import BLOCK, Array
from bathtub_pymc.classical.criteria import Criterion, Likelihood
from bathtub_pymc.distributions.likelihood.rows import Columns
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.condensing import fewest_rows
from bathtub_pymc.models.coordinates import SearchCoordinates
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.quantities import Measure, evaluate, select
from bathtub_pymc.records import Record
from bathtub_pymc.samplers.laplace import axial


class Objective:
    """`rows` are those of one data set, or are `stacked` with one for each start of a climb."""

    def __init__(self, criterion: Criterion, rows: Columns) -> None:
        self.coordinates, self._rows, self._score = SearchCoordinates(criterion.model), rows, criterion.scorer(rows)

    def __call__(self, points: Array, which: Array | None = None) -> Array:
        return self.at(self.coordinates.values(points), which)

    def at(self, values: Values, which: Array | None = None) -> Array:
        """What cannot be computed counts as -inf."""
        rows, shape = self._rows, next(iter(values.values())).shape
        many = rows["count"].ndim > 1
        columns = {name: x[..., None] if many else x.reshape(1, -1, 1) for name, x in values.items()}
        size = max(1, BLOCK // (rows["count"].shape[-1] * (shape[1] if many else 1)))
        rows = rows if many else {name: x[None, None] for name, x in rows.items()}
        blocks = []
        with np.errstate(all="ignore"):
            for first in range(0, shape[0] if many else prod(shape), size):
                part = slice(first, first + size)
                chosen = {name: x[which[part]] for name, x in rows.items()} if many and which is not None else rows
                blocks.append(self._score(select(columns, part if many else np.s_[:, part]), chosen).ravel())
        score = np.concatenate(blocks).reshape(shape)
        return np.where((score < np.inf) & ~np.isnan(sum(values.values())), score, -np.inf)


class Peak(Protocol):
    @property
    def point(self) -> Array: ...

    @property
    def root(self) -> Array: ...


def on_fewest_rows[P: Peak](
    criterion: Criterion, rows: Columns, find: Callable[[Objective], Sequence[P]]
) -> tuple[Columns, Sequence[P]]:
    """The peaks that `find` gives, best first, and the rows that it found them on. A likelihood may take fewer."""

    def heights(some: Columns, peaks: Sequence[P]) -> Array:
        if not peaks:
            return np.zeros(1)
        return Objective(criterion, some)(peaks[0].point + np.clip(axial(4 * peaks[0].root), -0.1, 0.1))

    if not isinstance(criterion, Likelihood):
        return rows, find(Objective(criterion, rows))
    return fewest_rows(rows, criterion.model.family, lambda some: find(Objective(criterion, some)), heights)


@dataclass(frozen=True, eq=False)
class Estimate(Record):
    """`maxima` holds the local maxima as rows, best first. At the best, `root @ root.T` is the inverse curvature."""

    criterion: Criterion
    maxima: Array
    root: Array
    status: str
    problems: tuple[str, ...]

    @property
    def point(self) -> Array:
        return self.maxima[0]

    @property
    def model(self) -> Model:
        return self.criterion.model

    @property
    def data(self) -> Lifetimes:
        """The merged rows."""
        return self.model.rows.merged.data

    @property
    def coordinates(self) -> SearchCoordinates:
        return SearchCoordinates(self.model)

    @cached_property
    def values(self) -> Values:
        return self.coordinates.values(self.point)

    @cached_property
    def objective(self) -> Objective:
        rows, _ = on_fewest_rows(self.criterion, self.criterion.rows(self.data), lambda objective: [self])
        return Objective(self.criterion, rows)

    def measured(self, measure: Measure, points: Array) -> Array:
        """As (point, value)."""
        return evaluate(measure, self.coordinates.values(points))
