"""A family with its coefficients as further parameters, and how a row's covariates turn them into an effect."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, cast

import numpy as np

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions import Family, Frozen
from bathtub_pymc.distributions.derived import derive
from bathtub_pymc.distributions.effects import EFFECTS, affected
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.distributions.parameters import Positive, Real
from bathtub_pymc.distributions.weak import WIDE, Given, Rule
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.models.design import Design, variable_name

GROUP = "group"
NEW_GROUP = "(new)"


@dataclass(frozen=True)
class Regression:
    """The base family's parameters are those at covariates of 0. `means` and `sds` only place the weak prior."""

    base: type[Family]
    effect: str
    terms: tuple[str, ...]
    means: tuple[float, ...]
    sds: tuple[float, ...]
    groups: str | None
    levels: tuple[str, ...]  # the last has no data, and stands for a group that is yet to be seen

    @property
    def columns(self) -> list[str]:
        """The names of the terms' columns among a model's rows."""
        return [f"x{index}" for index in range(len(self.terms))]

    @property
    def group_effects(self) -> list[str]:
        return [f"{self.groups}[{level}]" for level in self.levels]

    @property
    def group_sd(self) -> str:
        return f"{self.groups}_sd"

    @property
    def affected(self) -> type[Family]:
        return affected(cast("Hashable", self.base), self.effect)

    def eta(self, values: Any, columns: Sequence[Any]) -> Any:
        """The terms' share, from arrays or from tensors."""
        return sum((values[term] * column for term, column in zip(self.terms, columns, strict=True)), 0.0)

    def at(self, frozen: Frozen, matrix: Array, group: Array) -> Frozen:
        """The distribution at covariates (..., term) and group numbers, which broadcast with the parameters."""
        working = dict(zip(frozen.family.parameter_names(), evaluator_of(frozen).working, strict=True))
        eta = self.eta(working, list(np.moveaxis(matrix, -1, 0)))
        for code in np.unique(group) if self.levels else ():
            eta = eta + working[self.group_effects[code]] * (group == code)
        return self.affected.from_working(working | {self.affected.parameter_names()[-1]: eta})


def regression_of(family: Any) -> Regression | None:
    return getattr(family, "regression", None)


def with_coefficients(family: type[Family], design: Design, effect: str, count: Array) -> type[Family]:
    """The family that a fit estimates. As a distribution it is the baseline, and `Regression.at` gives the others."""
    if effect not in EFFECTS:
        raise unknown("effect", effect, EFFECTS)
    matrix = design.matrix.to_numpy()
    means = np.average(matrix, axis=0, weights=count) if matrix.size else np.empty(0)
    sds = np.sqrt(np.average((matrix - means) ** 2, axis=0, weights=count)) if matrix.size else np.empty(0)
    for index, term in enumerate(design.terms):
        columns = (matrix - means)[count > 0, : index + 1]
        if not np.ptp(columns[:, index]) or np.linalg.matrix_rank(columns / sds[: index + 1], rtol=1e-9) <= index:
            raise DataError(f"the term {term} is constant, or follows from the terms before it. Leave it out.")
    levels = (*design.levels[1], NEW_GROUP) if design.groups is not None else ()
    groups = None if design.groups is None else variable_name(design.groups)
    return _family(Regression(family, effect, tuple(design.terms), tuple(means), tuple(sds), groups, levels))


@lru_cache(maxsize=64)
def _family(regression: Regression) -> type[Family]:
    base, names = regression.base, regression.base.parameter_names()
    extra = [*map(Real, regression.terms), *[Positive(regression.group_sd)] * bool(regression.levels)]
    if clash := {p.name for p in extra} & {*names, "time", "unit", "chain", "draw"}:
        raise DataError(f"the covariate {clash.pop()} has the name of a parameter of the model. Rename the column.")
    rules = {
        name: replace(base.rule(name), normal=partial(_at_the_means, regression, base.rule(name))) for name in names
    }
    for term, sd in zip(regression.terms, regression.sds, strict=True):
        rules[term] = Rule(partial(_constant, 0.0, WIDE / sd))
    rules[regression.group_sd] = Rule(partial(_constant, -1.0, 1.0))
    return derive(
        base.__name__,
        base.kind(),
        (_family, regression),
        parameters=(*base.parameters, *extra, *map(Real, regression.group_effects)),
        weak_prior=rules,
        start=base.start,
        careful=base.careful,
        bounded=base.bounded,
        cumulative_hazard=lambda t, **params: base.cumulative_hazard(t, **{name: params[name] for name in names}),
        regression=regression,
    )


def _constant(mean: float, sd: float, given: Given) -> tuple[float, float]:
    return mean, sd


def _at_the_means(regression: Regression, rule: Rule, given: Given) -> tuple[Tensor, Tensor]:
    return rule.normal(cast("Given", _Baseline(given, regression)))


@dataclass(frozen=True)
class _Baseline:
    """The data's scale holds at the covariates' means. This is what it implies at 0, which may be far away."""

    given: Any
    regression: Regression

    @property
    def family(self) -> type[Family]:
        return self.regression.base

    def __getitem__(self, name: str) -> Tensor:
        return self.given[name]

    def __getattr__(self, name: str) -> Tensor:
        moves = (name == "log_hazard") == (self.regression.effect == "hazard")
        value = getattr(self.given, name)
        return value - self.regression.eta(self.given, self.regression.means) if moves else value
