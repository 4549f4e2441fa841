"""What the user asked to fit, checked, and as the models take it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import pandas as pd

from bathtub_pymc.distributions import Family, Frozen, find_family
from bathtub_pymc.distributions.parameters import Whole, check_values
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes, as_lifetimes
from bathtub_pymc.models.causes import candidates
from bathtub_pymc.models.design import Design
from bathtub_pymc.models.likelihood import check_support
from bathtub_pymc.models.regression import GROUP, Regression, regression_of, with_coefficients

type At = Mapping[str, Any] | pd.DataFrame | pd.Series | None


def columns_of(at: At) -> dict[str, Any]:
    try:
        return {} if at is None else dict(at.items())
    except AttributeError:
        raise DataError(f'at is {at!r}, but it must be a dict such as {{"temp": 130}}.') from None


@dataclass(frozen=True, eq=False)
class Problem:
    data: Lifetimes
    base: type[Family]
    fixed: Mapping[str, float]
    formula: str | None = None
    effect: str = "time"
    groups: str | None = None

    @classmethod
    def of(
        cls,
        data: Any,
        family: Any,
        fixed: Any = None,
        formula: str | None = None,
        effect: str = "time",
        groups: str | None = None,
    ) -> Self:
        data, base = as_lifetimes(data), find_family(family)
        if formula is None and groups is None and effect != "time":
            raise DataError(f"effect is {effect!r}, but there is no formula for it to act through.")
        values: dict[str, float] = {}
        problem = cls(data, base, values, formula, effect, groups)
        values |= check_fixed(problem.family, fixed)
        check_support(data, base, values)
        return problem

    @cached_property
    def design(self) -> Design | None:
        if self.formula is None and self.groups is None:
            return None
        if self.data.covariates is None:
            raise DataError("a formula or groups need covariates, and the data have none.")
        return Design(self.data.covariates, self.formula, self.groups)

    @cached_property
    def family(self) -> type[Family]:
        """The base family, with any coefficients as further parameters."""
        return (
            self.base
            if self.design is None
            else with_coefficients(self.base, self.design, self.effect, self.data.count)
        )

    @property
    def regression(self) -> Regression | None:
        return regression_of(self.family)

    @cached_property
    def rows(self) -> Lifetimes:
        """The data with only what the model reads: the causes as bits, and the covariates as the terms' columns."""
        table = None
        if self.design and self.regression:
            table = self.design.matrix.set_axis(self.regression.columns, axis=1)
            table = table.assign(**{GROUP: self.design.levels[0]}) if self.regression.levels else table
        return self.data.labelled(candidates(self.data, list(self.base.causes)), table)

    @cached_property
    def merged(self) -> Lifetimes:
        """The distinct `rows`."""
        return self.rows.merged()[0]

    @property
    def free(self) -> list[str]:
        return [name for name in self.family.parameter_names() if name not in self.fixed]

    def placed(self, at: At, one: bool = False) -> Callable[[Frozen], Frozen]:
        """From the estimated family to the distribution at the covariates, whose rows go along the last axis."""
        if self.design is None or self.regression is None:
            if at is not None:
                raise DataError("at sets covariates, but the fit has no formula.")
            return lambda frozen: frozen
        matrix, group = self.design.at(columns_of(at))
        if one and len(group) > 1:
            raise DataError("this takes one value of each covariate in at.")
        row = 0 if len(group) == 1 else slice(None)
        return partial(self.regression.at, matrix=matrix[row], group=group[row])

    def __getstate__(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in self.__dataclass_fields__}


def check_fixed(family: type[Family], fixed: Any) -> dict[str, float]:
    if not isinstance(fixed := fixed or {}, Mapping):
        raise DataError(f'fixed is {fixed!r}, but it must be a dict such as {{"k": 4}}.')
    values = check_values([family.parameter(name) for name in fixed], fixed)
    if arrays := [name for name, value in values.items() if value.ndim]:
        raise DataError(f"{arrays[0]} must be fixed at a single number.")
    if len(values) == len(family.parameters):
        raise DataError(f"every parameter is fixed, so there is nothing to fit. Use {family.__name__}.freeze.")
    if missing := [p.name for p in family.parameters if isinstance(p, Whole) and p.name not in values]:
        name = missing[0]
        raise DataError(f'{family.__name__} does not estimate {name}. Give it, as in fixed={{"{name}": 100}}.')
    return {name: float(value) for name, value in values.items()}
