"""The calls that a Bayesian and a classical fit both answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family, Frozen
from bathtub_pymc.distributions.frozen.distribution import incidence_of
from bathtub_pymc.distributions.frozen.shapes import SHAPES
from bathtub_pymc.errors import DataError, warn
from bathtub_pymc.fitting import display, links
from bathtub_pymc.fitting.classical.estimate import Estimate
from bathtub_pymc.fitting.classical.goodness import goodness_of_fit
from bathtub_pymc.fitting.classical.search import maximum_likelihood
from bathtub_pymc.fitting.extrapolation import FAR, outside_the_data
from bathtub_pymc.fitting.problem import At, Problem, columns_of
from bathtub_pymc.fitting.quantities import Link, Quantity, select
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import numbers

_FEWEST_TURNS = 20  # draws with a turning point, below which they give no interval


class Interval(TypedDict, total=False):
    prob: float
    interval: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The calls that a `BayesianFit` and a `ClassicalFit` both answer.

    Each table has the columns `estimate`, `sd`, `lower` and `upper`. `prob` and `interval` set the interval.

    A prediction takes `at`, which maps each covariate to a value or to several. `given` makes it one for a unit that
    has survived that age. Times still count from new.
    """

    _problem: Problem
    _warnings: tuple[str, ...]

    @property
    def data(self) -> Lifetimes:
        """What was fitted."""
        return self._problem.data

    @property
    def warnings(self) -> list[str]:
        """Every reason not to trust the fit."""
        return list(self._warnings)

    @property
    def family(self) -> type[Family]:
        """The family, without any coefficients."""
        return self._problem.base

    @property
    def method(self) -> str:
        """How the fit was made."""
        raise NotImplementedError

    @property
    def free(self) -> list[str]:
        """The names of the parameters that are not fixed, with any coefficients and group effects."""
        unseen = regression.group_effects[-1:] if (regression := self._problem.regression) else []
        return [name for name in self._problem.family.parameter_names() if name not in (*self._problem.fixed, *unseen)]

    def summary(self, *, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """A row for each parameter that is not fixed."""
        names = self.free
        link = links.of_parameters(self._problem.family, names)
        table = self._table(lambda d: [d.params[name] for name in names], prob, interval, link)
        return table.set_axis(pd.Index(names, name="parameter"))

    def survival(
        self, t: ArrayLike, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """P(X > t), in a row for each t."""
        return self._tabulate("sf", t, at, given, **interval)

    def density(
        self, t: ArrayLike, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """The density at each t, or P(X = t) for a discrete family."""
        return self._tabulate("pmf" if self.family.discrete else "pdf", t, at, given, **interval)

    def hazard(
        self, t: ArrayLike, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """The hazard at each t, which is P(X = t | X >= t) for a discrete family."""
        return self._tabulate("hazard", t, at, given, **interval)

    def quantile(
        self, p: ArrayLike, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """The time by which a share p has failed, in a row for each p."""
        return self._tabulate("ppf", p, at, given, **interval)

    def b_life(
        self, percent: ArrayLike = 10, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """The time by which that percentage has failed: B10 by default."""
        shares = _checked(percent, "percent", 100) / 100
        table = self.quantile(shares, at=at, given=given, **interval)
        return table.rename(index=lambda p: round(100 * p, 12), level="p").rename_axis(index={"p": "percent"})

    def mean_residual_life(
        self, t: ArrayLike, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """E[X - t | X > t], in a row for each t."""
        return self._tabulate("mean_residual_life", t, at, given, **interval)

    def remaining_life(
        self, age: float, p: ArrayLike = (0.1, 0.5, 0.9), *, at: At = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """The further time within which a share p of the units of that age fail."""
        return _shifted(self.quantile(p, at=at, given=age, **interval), -age)

    def estimate(
        self, function: Quantity, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """Any function of the frozen distribution, such as `lambda d: d.sf(100) / d.sf(20)`.

        There is a row for each number that the function returns. With `given`, it is passed the residual life.
        """
        quantity = function if given is None else lambda d: function(d.residual(given))
        return self._predict(quantity, None, None, at, **interval)

    def cumulative_incidence(
        self, t: ArrayLike, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """For a `series` family: the chance of having failed by each t from each cause."""
        return self._incidence(_checked(t, "t"), at, given, interval)

    def cause_probabilities(
        self, *, at: At = None, given: float | None = None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        """For a `series` family: the chance that each cause is the one that ends a unit's life."""
        return self._incidence(np.array([np.inf]), at, given, interval).droplevel("t")

    def hazard_shape(self, *, at: At = None) -> pd.Series:
        """The probability of each shape: its share of the posterior, or of a classical fit's bootstrap.

        Covariates do not change a continuous hazard's shape, so then `at` may be left out.
        """
        return _shares(self._shapes(at))

    def turning_point(self, *, at: At = None, prob: float = 0.95, interval: str | None = None) -> pd.DataFrame:
        """Where the hazard turns, given that it is a bathtub, or upside-down if that is likelier.

        The one row is named for that shape, and `probability` is the shape's.
        """
        turn, shapes = self._at(lambda d: d.turning_point(), at), self._shapes(at)
        shares = _shares(shapes)
        shape = str(shares[["bathtub", "upside-down"]].idxmax())
        if (chosen := shapes == shape).sum() < _FEWEST_TURNS:
            warn([f"the hazard is {shares.idxmax()!r} in this fit, so it has no one turning point."])
            table = self._table(lambda d: 1.0, prob, interval) * np.nan
        else:
            table = self._turning_table(turn, shape, chosen, prob, interval)
        return table.assign(probability=shares[shape]).set_axis(pd.Index([shape], name="shape"))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one netCDF file, which `load_fit` and ArviZ open. If that fails, an older file there stays whole."""
        from bathtub_pymc.fitting.storage.files import save_fit  # it builds both kinds of fit

        save_fit(self, path)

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

    def _cloud(self) -> Mapping[str, Array]:
        """Working values that show the fit's uncertainty."""
        raise NotImplementedError

    def _table(self, quantity: Quantity, prob: float, interval: str | None, link: Link | None = None) -> pd.DataFrame:
        raise NotImplementedError

    def _turning_table(
        self, turn: Quantity, shape: str, chosen: Array, prob: float, interval: str | None
    ) -> pd.DataFrame:
        raise NotImplementedError

    def _heading(self) -> list[str]:
        raise NotImplementedError

    def _title(self) -> list[str]:
        problem = self._problem
        lines = [f"{self.family.__name__} fit to {self.data}"]
        named = {"Covariates": problem.formula, "Groups": problem.groups}
        if parts := [f"{label}: {value}" for label, value in named.items() if value]:
            lines.append(f"{'; '.join(parts)}; on {problem.effect}")
        return lines

    def _point_estimate(self) -> Estimate:
        if self._problem.groups:
            raise DataError(
                "the tests fit each replicate by likelihood, which has no pooled groups. Use plots.predictive_check."
            )
        return maximum_likelihood(self._problem)

    def _at(self, quantity: Quantity, at: At) -> Quantity:
        """A function of one distribution, as a function of the family that was estimated."""
        place = self._problem.placed(at, one=True)
        warn(outside_the_data(self._problem, at, margin=FAR))
        return lambda d: quantity(place(d))

    def _shapes(self, at: At) -> Array:
        known = self.__dict__.setdefault("shapes", {})
        if (key := repr(at)) not in known:
            frozen = self._problem.family.from_working(self._cloud())
            at_all = at is None and not self.family.discrete
            known[key] = (frozen if at_all else self._problem.placed(at, one=True)(frozen)).hazard_shape()
        return known[key]

    def _predict(
        self,
        quantity: Quantity,
        link: Link | None,
        index: pd.Index | None,
        at: At,
        prob: float = 0.95,
        interval: str | None = None,
    ) -> pd.DataFrame:
        if any(map(np.ndim, columns_of(at).values())):
            self._problem.placed(at)
            settings = pd.DataFrame(columns_of(at))
            tables = [self._predict(quantity, link, index, row, prob, interval) for row in settings.to_dict("records")]
            return pd.concat(
                tables,
                keys=pd.MultiIndex.from_frame(settings) if settings.shape[1] > 1 else pd.Index(settings.iloc[:, 0]),
            )
        if link:
            linked, place = link.linked, self._problem.placed(at, one=True)
            link = Link(lambda d: linked(place(d)), link.unlink)
        table = self._table(self._at(quantity, at), prob, interval, link)
        return table if index is None else table.set_axis(index)

    def _tabulate(
        self, method: str, points: Any, at: At, given: float | None, **interval: Unpack[Interval]
    ) -> pd.DataFrame:
        label = "p" if method == "ppf" else "t"
        values = _checked(points, label, 1 if method == "ppf" else np.inf)
        if method in ("pmf", "hazard") and self.family.discrete and (wrong := values != np.floor(values)).any():
            raise DataError(f"t is {values[wrong][0]}, but {self.family.__name__} fails only at whole numbers.")
        age, left = _survivor(given)
        x = values if method == "ppf" else values - age
        if link := links.of_method(self.family, method, x):
            linked = link.linked
            link = Link(lambda d: linked(left(d)), link.unlink)
        table = self._predict(lambda d: getattr(left(d), method)(x), link, pd.Index(values, name=label), at, **interval)
        return _shifted(table, age) if method == "ppf" else table

    def _incidence(self, times: Array, at: At, given: float | None, interval: Interval) -> pd.DataFrame:
        causes = list(self.family.causes)
        if not causes:
            raise DataError(f"{self.family.__name__} has no causes. Build a family with series(...).")
        index = pd.MultiIndex.from_product([causes, times], names=["cause", "t"])
        age, left = _survivor(given)
        return self._predict(
            lambda d: np.concatenate(incidence_of(left(d), times - age), axis=-1), None, index, at, **interval
        )


def _survivor(given: float | None) -> tuple[float, Callable[[Frozen], Frozen]]:
    """The age that has been survived, and the map from a distribution to the life that is then left."""
    if given is None:
        return 0.0, lambda d: d
    [age] = _checked([given], "given")
    return age, lambda d: d.residual(age)


def _checked(points: Any, label: str, most: float = np.inf) -> Array:
    values = numbers(points if np.ndim(points) else [points], label)
    wrong = ~((values >= 0) & (values <= most) & np.isfinite(values))
    if not len(values) or wrong.any():
        needed = "a finite time from 0" if most == np.inf else f"from 0 to {most}"
        raise DataError(f"{label} is {values[wrong][0] if len(values) else 'empty'}, but it must be {needed}.")
    return values


def _shifted(table: pd.DataFrame, change: float) -> pd.DataFrame:
    return table + change * table.columns.isin(["estimate", "lower", "upper", "median"])


def _shares(shapes: Array) -> pd.Series:
    return pd.Series([np.mean(shapes == shape) for shape in SHAPES], pd.Index(SHAPES, name="shape"), name="probability")


def problem_of(fit: Fit) -> Problem:
    """What a fit was asked, for use within the package."""
    check_fit(fit)
    return fit._problem


def plausible(fit: Fit, size: int | None = None, rng: Generator | None = None) -> Frozen:
    """The estimated family at a column of parameters that show the uncertainty: `size` of them, or all."""
    working = fit._cloud()
    every = np.arange(len(next(iter(working.values()))))
    if size is not None:
        every = every[:: -(-len(every) // size)] if rng is None else rng.choice(every, size)
    return problem_of(fit).family.from_working(select(working, every[:, None]))


def check_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise DataError(f"this takes the result of fit or fit_mle, and not a {type(fit).__name__}.")
