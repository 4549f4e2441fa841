"""A criterion as a function of the chart's coordinates, and the point at which it is highest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bathtub_pymc.backend import BLOCK, Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.fitting.classical.chart import Chart
from bathtub_pymc.fitting.classical.criteria import Criterion, Likelihood
from bathtub_pymc.fitting.quantities import Quantity, evaluate
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.condensing import Rows, fewest_rows
from bathtub_pymc.samplers.laplace import axial


class Objective:
    """`rows` are those of one data set, or are `stacked` with one for each start of a climb."""

    def __init__(self, chart: Chart, criterion: Criterion, rows: Rows) -> None:
        self.chart, self.criterion, self._rows, self._score = chart, criterion, rows, criterion.scorer(rows)

    def __call__(self, points: Array, which: Array | None = None) -> Array:
        return self.at(self.chart.working(points), which)

    def at(self, working: Mapping[str, Array], which: Array | None = None) -> Array:
        """What cannot be computed counts as -inf."""
        rows, shape = self._rows, next(iter(working.values())).shape
        many = rows["count"].ndim > 1
        columns = [values[..., None] if many else values.reshape(1, -1, 1) for values in working.values()]
        size = max(1, BLOCK // (rows["count"].shape[-1] * (shape[1] if many else 1)))
        rows = rows if many else {name: values[None, None] for name, values in rows.items()}
        blocks = []
        with np.errstate(all="ignore"):
            for first in range(0, columns[0].shape[0 if many else 1], size):
                part = slice(first, first + size)
                chosen = {name: x[which[part]] for name, x in rows.items()} if many and which is not None else rows
                blocks.append(self._score([x[part] if many else x[:, part] for x in columns], chosen).ravel())
        score = np.concatenate(blocks).reshape(shape)
        return np.where((score < np.inf) & ~np.isnan(sum(working.values())), score, -np.inf)


class Peak(Protocol):
    @property
    def point(self) -> Array: ...

    @property
    def root(self) -> Array: ...


def on_fewest_rows[P: Peak](
    chart: Chart, criterion: Criterion, rows: Rows, find: Callable[[Objective], Sequence[P]]
) -> tuple[Rows, Sequence[P]]:
    """The peaks that `find` gives, best first, and the rows that it found them on. A likelihood may take stand-ins."""

    def heights(some: Rows, peaks: Sequence[P]) -> Array:
        if not peaks:
            return np.zeros(1)
        return Objective(chart, criterion, some)(peaks[0].point + np.clip(axial(4 * peaks[0].root), -0.1, 0.1))

    if not isinstance(criterion, Likelihood):
        return rows, find(Objective(chart, criterion, rows))
    return fewest_rows(rows, chart.family, lambda some: find(Objective(chart, criterion, some)), heights)


@dataclass(frozen=True, eq=False)
class Estimate:
    """`maxima` holds the local maxima as rows, best first. At the best, `root @ root.T` is the inverse curvature."""

    data: Lifetimes  # merged
    chart: Chart
    criterion: Criterion
    maxima: Array
    root: Array
    status: str
    problems: tuple[str, ...]

    @property
    def point(self) -> Array:
        return self.maxima[0]

    @property
    def distribution(self) -> Frozen:
        return self.chart.family.from_working(self.chart.working(self.point))

    def objective(self) -> Objective:
        return Objective(self.chart, self.criterion, self._rows)

    @cached_property
    def _rows(self) -> Rows:
        rows = self.criterion.rows(self.data)
        return on_fewest_rows(self.chart, self.criterion, rows, lambda objective: [self])[0]

    def values(self, quantity: Quantity, points: Array) -> Array:
        """As (point, value)."""
        return evaluate(self.chart.family, quantity, self.chart.working(points))
