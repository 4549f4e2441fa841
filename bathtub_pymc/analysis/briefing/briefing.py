"""A verdict with all that follows from it. Each number is computed when it is first wanted."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.briefing.actions import Actions
from bathtub_pymc.analysis.briefing.ages import PROB
from bathtub_pymc.analysis.briefing.overview import Overview, by_median
from bathtub_pymc.analysis.briefing.requirement import Requirement
from bathtub_pymc.analysis.decisions.forecast import forecast_failures, survivors
from bathtub_pymc.analysis.decisions.returns import forecast_returns
from bathtub_pymc.analysis.verdict import subsets
from bathtub_pymc.analysis.verdict.goodness import MeanHazard
from bathtub_pymc.analysis.verdict.wording import LIKELY
from bathtub_pymc.distributions import GLFP, Weibull

_MOST_PERIODS = 60  # that a chart's returns are listed for unasked


class Forecast(NamedTuple):
    horizon: float
    units: int
    estimate: float
    lower: float
    upper: float
    past_the_data: float  # the share of those units that will be older than any seen
    by_weibull: float | None


class Chance(NamedTuple):
    requirement: str
    probability: float
    extrapolated: bool
    by_weibull: float | None


class Briefing(Overview):
    @cached_property
    def actions(self) -> Actions:
        return Actions(self.found, self.request, self.unit)

    @property
    def defective(self) -> pd.DataFrame | None:
        return None if self.found.defective is None else by_median(self.found.defective)

    @cached_property
    def wear_out_shape(self) -> pd.Series | None:
        """The Weibull shape of the wear-out that follows a defective few."""
        fit = self.found.fits.get(GLFP.__name__)
        if fit is None or self.defective is None or self.found.phases["wear-out"] < LIKELY:
            return None
        return by_median(fit.summary()).loc["wear_k"]

    @cached_property
    def failed_by_the_end(self) -> pd.Series:
        return self.ages.failed_by(np.array(self.found.ages[1:])).iloc[0]

    @cached_property
    def annualised(self) -> pd.DataFrame | None:
        """The share that would fail in a year, at the "mean" hazard of the ages seen and at the "last" one."""
        if not (year := self.unit.year) or (self.found.data.cutoff < np.inf).any():
            return None
        return _annualised(self.rates, year)

    @cached_property
    def by_age(self) -> pd.DataFrame:
        """At a few round ages. Its columns are pairs, such as ("hazard", "lower")."""
        ages = self.ages.round_ages
        tables = {"failed": self.ages.failed_by(ages), "hazard": self.ages.hazard_at(ages)}
        if self.unit.year:
            tables["annualised"] = _annualised(tables["hazard"], self.unit.year)
        return pd.concat(tables, axis=1)

    @cached_property
    def forecast(self) -> Forecast | None:
        if (horizon := self.request.horizon) is None:
            return None
        if not self.found.data.survivors:
            return Forecast(horizon, 0, 0.0, 0.0, 0.0, 0.0, None)
        ages, count = survivors(self.ages.rows)
        row = forecast_failures(self.found.fit, horizon=horizon, prob=PROB).iloc[0]
        past, plain = float(np.average(ages + horizon > self.found.ages[1], weights=count)), None
        if self.line and self.line.suits:
            plain = forecast_failures(self.line.fit.distribution, ages, horizon, count=count)["estimate"].item()
        return Forecast(horizon, int(count.sum()), row["estimate"], row["lower"], row["upper"], past, plain)

    @cached_property
    def returns(self) -> pd.DataFrame | None:
        """By period, for a warranty chart or for a plan of shipments."""
        request, data = self.request, self.found.data
        by_chart = "a warranty chart" in (data.account or "") and request.periods in range(1, _MOST_PERIODS + 1)
        if not (request.plans_returns or by_chart) or not (data.survivors or np.any(request.shipments)):
            return None
        plan = {"shipments": request.shipments, "warranty": request.warranty}
        return forecast_returns(self.found.fit, request.periods, **plan, prob=PROB)

    @cached_property
    def chances(self) -> list[Chance]:
        return [*map(self._chance, self.request.requirements)]

    @cached_property
    def groups_differ(self) -> bool:
        """Whether those of `by` fail at clearly different rates."""
        if (by := self.request.by) is None or (data := self.found.fit.data).covariates is None:
            return False
        alone = data.labelled(None, data.covariates[[by]])
        return bool(subsets.splitting_columns(alone, MeanHazard.of(self.ages.ensemble, self.ages.rows)))

    def _chance(self, requirement: Requirement) -> Chance:
        # Later ages do not matter once enough units have failed within the data.
        needed = 0.95 if requirement.share is None else requirement.share
        later = requirement.share is None or requirement.age > self.found.ages[1]
        extrapolated = bool(later and self.failed_by_the_end["lower"] < needed)
        plain = self.found.fits.get(Weibull.__name__) if extrapolated and self.line and self.line.suits else None
        chance = self.found.fit.probability(requirement)
        return Chance(requirement.text, chance, extrapolated, plain.probability(requirement) if plain else None)


def _annualised(hazards: pd.DataFrame, year: float) -> pd.DataFrame:
    return -np.expm1(-year * hazards)
