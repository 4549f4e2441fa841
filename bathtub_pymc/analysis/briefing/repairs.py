"""All that a report says of a log of repairs, as numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.briefing.ages import PROB, Ages
from bathtub_pymc.analysis.briefing.briefing import by_median, label_of
from bathtub_pymc.analysis.briefing.line import WeibullLine
from bathtub_pymc.analysis.briefing.request import Request
from bathtub_pymc.analysis.decisions.basis import Basis
from bathtub_pymc.analysis.decisions.forecast import forecast_failures
from bathtub_pymc.analysis.decisions.overhaul import Overhaul, Overhauls
from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.analysis.verdict import subsets
from bathtub_pymc.analysis.verdict.assessment import Assessment
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Weibull
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes, Repairs, trend_tests
from bathtub_pymc.lifetimes.repairs.log import as_repairs, observed_at

_RATIOS = np.outer(10.0 ** np.arange(-1, 6), [1, 2, 5]).ravel()
_ROWS = 6


class RepairForecast(NamedTuple):
    horizon: float
    units: int
    estimate: float
    lower: float
    upper: float
    past_the_data: float  # the share of the machines that will be older than any seen
    cost: pd.Series | None
    by_weibull: pd.Series | None  # from the power law alone, where that suits the log


class Part(NamedTuple):
    """A mode or a group. It has no briefing if its repairs allow no verdict."""

    name: str
    data: Lifetimes
    briefing: "RepairBriefing | None"


@dataclass(frozen=True, eq=False)
class RepairBriefing:
    found: Assessment
    request: Request
    unit: Unit

    @property
    def log(self) -> Repairs:
        return as_repairs(self.found.data)

    @cached_property
    def ages(self) -> Ages:
        return Ages(self.found)

    @cached_property
    def line(self) -> WeibullLine | None:
        return WeibullLine.of(self.found)

    @property
    def lowest(self) -> pd.Series:
        return by_median(self.found.lowest).iloc[0]

    @cached_property
    def trend(self) -> pd.DataFrame | None:
        try:
            return trend_tests(self.log)
        except DataError:
            return None

    @cached_property
    def by_age(self) -> pd.DataFrame:
        """At a few round ages. Its columns are pairs, such as ("rate", "lower")."""
        ages = self.ages.round_ages
        return pd.concat({"mean_count": self.ages.mean_count(ages), "rate": self.ages.hazard_at(ages)}, axis=1)

    @cached_property
    def observed(self) -> Array:
        return observed_at(self.log, self.ages.round_ages)

    @cached_property
    def rates(self) -> pd.DataFrame:
        """The "mean" rate of repairs over the ages seen, and the "last" one."""
        return pd.concat([self.ages.mean_hazard, self.ages.hazard.iloc[-1:]]).set_axis(["mean", "last"])

    @cached_property
    def costs(self) -> tuple[float | None, float | None]:
        return self.request.costs_for(self.log)

    @cached_property
    def overhaul(self) -> Overhaul | None:
        overhaul, repair = self.costs
        return Overhauls(self._basis, overhaul, repair).best() if overhaul and repair else None

    @cached_property
    def by_ratio(self) -> pd.DataFrame | None:
        """For overhauls that cost so many repairs, up to all those of the ages seen. None where none of them pays."""
        if self.overhaul:
            return None
        count = self.ages.mean_count(np.array(self.found.ages[1:]))["estimate"].item()
        rows = {}
        for ratio in _RATIOS[: max(int(np.searchsorted(_RATIOS, count)) + 1, _ROWS)][-_ROWS:].tolist():
            ages = Overhauls(self._basis, ratio, 1)
            figures = ages.table["estimate"].reindex(["repairs", "saving"])
            rows[ratio] = {"time": ages.time, **figures, "probability_pays": ages.probability_pays}
        table = pd.DataFrame(rows).T.rename_axis("cost_ratio")
        return table if (table["time"] < np.inf).any() else None

    @cached_property
    def forecast(self) -> RepairForecast | None:
        if (horizon := self.request.horizon) is None:
            return None
        price = self.request.repair_cost or self.request.failure_cost
        row = forecast_failures(self.found.fit, horizon=horizon, repair_cost=price, prob=PROB).iloc[0]
        # Past the data, a few wild draws can carry the mean far from the rest.
        estimate = row["estimate"] if row["estimate"] < 1.2 * row["median"] + 1 else row["median"]
        cost = None
        if "cost" in row:
            middle = row["cost"] * estimate / max(row["estimate"], 1e-300)
            cost = pd.Series({"estimate": middle, "lower": row["cost_lower"], "upper": row["cost_upper"]})
        past = float(np.mean(self.log.machines["end"] + horizon > self.found.ages[1]))
        weibull, plain = self.found.fits.get(Weibull.__name__), None
        if weibull and self.line and self.line.suits:
            plain = by_median(forecast_failures(weibull, horizon=horizon, prob=PROB)).iloc[0]
        return RepairForecast(horizon, self.log.n, estimate, row["lower"], row["upper"], past, cost, plain)

    @cached_property
    def modes(self) -> list[Part]:
        return self._parts(subsets.by_mode(self.log), self.found.modes, Request()) if self.found.modes else []

    @cached_property
    def groups(self) -> list[Part]:
        by = self.request.by
        return [] if by is None else self._parts(subsets.by_group(self.log, by), self.found.groups, self.request)

    @property
    def groups_differ(self) -> bool:
        """Whether those of `by` need repairs at clearly different rates."""
        return self.request.by is not None and self.request.by in subsets.splitting_machines(self.log)

    @cached_property
    def _basis(self) -> Basis:
        return Basis.of(self.found.fit, unit=self.unit, renews=False)

    def _parts(self, logs: dict[Any, Lifetimes], verdicts: Any, request: Request) -> list[Part]:
        pairs = zip(logs.items(), verdicts.values(), strict=True)
        return [
            Part(label_of(name), log, own and RepairBriefing(own, request, self.unit)) for (name, log), own in pairs
        ]
