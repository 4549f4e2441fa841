"""The calls that a Bayesian and a classical fit both answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.parameters import Whole, check_values
from bathtub_pymc.distributions.shapes import SHAPES
from bathtub_pymc.errors import DataError, warn
from bathtub_pymc.fitting import display, links
from bathtub_pymc.fitting.classical.estimate import Estimate
from bathtub_pymc.fitting.classical.goodness import goodness_of_fit
from bathtub_pymc.fitting.classical.search import maximum_likelihood
from bathtub_pymc.fitting.quantities import Link, Quantity
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import numbers

_FEWEST_TURNS = 20  # draws with a turning point, below which they give no interval


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Each table has the columns `estimate`, `sd`, `lower` and `upper`. `prob` and `interval` set the interval."""

    data: Lifetimes
    _warnings: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        """Every reason not to trust the fit."""
        return list(self._warnings)

    @property
    def family(self) -> type[Family]:
        raise NotImplementedError

    @property
    def method(self) -> str:
        raise NotImplementedError

    @property
    def free(self) -> list[str]:
        """The names of the parameters that are not fixed."""
        return [name for name in self.family.parameter_names() if name not in self._fixed]

    def summary(self, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """A row for each parameter that is not fixed."""
        names = self.free
        link = links.of_parameters(self.family, names)
        table = self._table(lambda d: [d.params[name] for name in names], prob, interval, link)
        return table.set_axis(pd.Index(names, name="parameter"))

    def survival(self, t: ArrayLike, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """P(X > t), in a row for each t."""
        return self._tabulate("sf", t, prob, interval)

    def density(self, t: ArrayLike, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """The density at each t, or P(X = t) for a discrete family."""
        return self._tabulate("pmf" if self.family.discrete else "pdf", t, prob, interval)

    def hazard(self, t: ArrayLike, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """The hazard at each t, which is P(X = t | X >= t) for a discrete family."""
        return self._tabulate("hazard", t, prob, interval)

    def quantile(self, p: ArrayLike, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """The time by which a share p has failed, in a row for each p."""
        return self._tabulate("ppf", p, prob, interval)

    def mean_residual_life(self, t: ArrayLike, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """E[X - t | X > t], in a row for each t."""
        return self._tabulate("mean_residual_life", t, prob, interval)

    def estimate(self, function: Quantity, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """Any function of the frozen distribution, such as `lambda d: d.sf(100) / d.sf(20)`.

        There is a row for each number that the function returns.
        """
        return self._table(function, prob, interval)

    def hazard_shape(self) -> pd.Series:
        """The probability of each shape: its share of the posterior, or of a classical fit's bootstrap."""
        shares = [np.mean(self._shapes() == shape) for shape in SHAPES]
        return pd.Series(shares, pd.Index(SHAPES, name="shape"), name="probability")

    def turning_point(self, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """Where the hazard turns, given that it is a bathtub, or upside-down if that is likelier.

        The one row is named for that shape, and `probability` is the shape's.
        """
        shares = self.hazard_shape()[["bathtub", "upside-down"]]
        shape = str(shares.idxmax())
        chosen = self._shapes() == shape
        if chosen.sum() < _FEWEST_TURNS:
            warn([f"the hazard is {self.hazard_shape().idxmax()!r} in this fit, so it has no one turning point."])
            table = self._table(lambda d: 1.0, prob, interval) * np.nan
        else:
            table = self._turning_table(shape, chosen, prob, interval)
        return table.assign(probability=shares[shape]).set_axis(pd.Index([shape], name="shape"))

    def goodness_of_fit(
        self,
        *,
        bins: int | ArrayLike | None = None,
        replicates: int = 999,
        random_seed: int | Generator | None = 0,
    ) -> pd.DataFrame:
        """The `statistic` and `p_value` of the Kolmogorov-Smirnov, Anderson-Darling and chi-square tests.

        Each p-value comes from `replicates` data sets that are drawn from the estimate and fitted again. For a
        Bayesian fit, the estimate is the family's maximum likelihood. `bins` is the chi-square's number of bins, or
        their upper ends. `attrs["bins"]` holds the observed and expected counts.
        """
        return goodness_of_fit(self._point_estimate(), bins, replicates, random_seed)

    def __repr__(self) -> str:
        return display.as_text(self._heading(), self.summary(), self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html(self._heading(), self.summary(), self.warnings)

    def __getstate__(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in self.__dataclass_fields__}

    @property
    def _fixed(self) -> Mapping[str, float]:
        raise NotImplementedError

    def _cloud(self) -> Mapping[str, Array]:
        """Working values that show the fit's uncertainty."""
        raise NotImplementedError

    def _table(self, quantity: Quantity, prob: float, interval: str | None, link: Link | None = None) -> pd.DataFrame:
        raise NotImplementedError

    def _turning_table(self, shape: str, chosen: Array, prob: float, interval: str | None) -> pd.DataFrame:
        raise NotImplementedError

    def _heading(self) -> list[str]:
        raise NotImplementedError

    def _point_estimate(self) -> Estimate:
        return maximum_likelihood(self.data, self.family, self._fixed)

    def _shapes(self) -> Array:
        if "shapes" not in self.__dict__:
            self.__dict__["shapes"] = self.family.from_working(self._cloud()).hazard_shape()
        return self.__dict__["shapes"]

    def _tabulate(self, method: str, at: Any, prob: float, interval: str | None) -> pd.DataFrame:
        label, most, needed = ("p", 1, "from 0 to 1") if method == "ppf" else ("t", np.inf, "a finite time from 0")
        values = numbers(at if np.ndim(at) else [at], label)
        wrong = ~((values >= 0) & (values <= most) & np.isfinite(values))
        if not len(values) or wrong.any():
            raise DataError(f"{label} is {values[wrong][0] if len(values) else 'empty'}, but it must be {needed}.")
        if method in ("pmf", "hazard") and self.family.discrete and (wrong := values != np.floor(values)).any():
            raise DataError(f"t is {values[wrong][0]}, but {self.family.__name__} fails only at whole numbers.")
        link = links.of_method(self.family, method, values)
        table = self._table(lambda d: getattr(d, method)(values), prob, interval, link)
        return table.set_axis(pd.Index(values, name=label))


def check_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise DataError(f"this takes the result of fit or fit_mle, and not a {type(fit).__name__}.")


def check_fixed(family: type[Family], fixed: Mapping[str, Any] | None) -> dict[str, float]:
    if not isinstance(fixed := fixed or {}, Mapping):
        raise DataError(f'fixed is {fixed!r}, but it must be a dict such as {{"k": 4}}.')
    values = check_values([family.parameter(name) for name in fixed], fixed)
    if arrays := [name for name, value in values.items() if value.ndim]:
        raise DataError(f"{arrays[0]} must be fixed at a single number.")
    if len(values) == len(family.parameters):
        raise DataError(f"every parameter is fixed, so there is nothing to fit. Use {family.__name__}.freeze.")
    if missing := [p.name for p in family.parameters if isinstance(p, Whole) and p.name not in values]:
        raise DataError(
            f'{family.__name__} does not estimate {missing[0]}. Give it, as in fixed={{"{missing[0]}": 100}}.'
        )
    return {name: float(value) for name, value in values.items()}
