"""The decisions that a report's costs allow, and the tables that stand in for costs that were not given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.briefing.request import Request
from bathtub_pymc.analysis.decisions.basis import Basis
from bathtub_pymc.analysis.decisions.burn_in import BurnIn, BurnIns
from bathtub_pymc.analysis.decisions.goal import Goal
from bathtub_pymc.analysis.decisions.policy import Policy, best_policy
from bathtub_pymc.analysis.decisions.renewal import Renewal
from bathtub_pymc.analysis.decisions.replacement import Replacement, best_replacement, replacement_by_ratio
from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.analysis.verdict.assessment import Assessment
from bathtub_pymc.analysis.verdict.wording import LIKELY

# Burn-in is never free. So without its costs, it stops well short of the last gain and of heavy losses.
ENOUGH, MOST_LOST = 0.9, 0.25


@dataclass(frozen=True, eq=False)
class Actions:
    found: Assessment
    request: Request
    unit: Unit

    @cached_property
    def basis(self) -> Basis:
        return Basis.of(self.found.fit, unit=self.unit)

    @cached_property
    def mission(self) -> float:
        """By default a round time that ends before wear-out, and leaves half of the ages seen for a burn-in."""
        if self.request.mission is not None:
            return self.request.mission
        first, last = self.found.ages
        wears = self.found.phases["wear-out"] >= 0.5 and self.found.phases["early failures"] >= 0.5
        time = min(self.found.lowest["median"].item() if wears else np.inf, (first + last) / 2)
        return float(f"{max(time, self.found.fit.family.discrete):.1g}")

    @cached_property
    def renewal(self) -> Renewal | None:
        """With the costs of burn-in, the long run is what counts, unless a mission is all that there is to serve."""
        request, costs = self.request, self.request.costs
        if costs is None or not request.prices_burn_in or (costs.planned is None and request.mission is not None):
            return None
        return Renewal(self.basis, costs, burns_in=True)

    @cached_property
    def policy(self) -> Policy | None:
        return best_policy(self.renewal) if self.renewal else None

    @cached_property
    def burn_in(self) -> BurnIn | None:
        if self.renewal:
            return None
        if self.request.prices_burn_in:
            return BurnIns(Goal(self.basis, "cost", self.mission, self.request.costs)).best()
        return self._unpriced.best(ENOUGH, LIKELY)

    @cached_property
    def replacement(self) -> Replacement | None:
        costs = self.request.costs
        return None if self.renewal or costs is None or costs.planned is None else best_replacement(self.basis, costs)

    @cached_property
    def break_even(self) -> pd.DataFrame | None:
        """None where the costs are known, or where no burn-in is likely to help."""
        if self.request.prices_burn_in or self.burn_in is None:
            return None
        if not self.burn_in.time and (self.found.phases["early failures"] < 0.5 or self.found.thin):
            return None
        table = self._unpriced.break_even()
        return table if len(table := table[(table["budget"] > 0) & (table.index > self.found.ages[0])]) else None

    @cached_property
    def by_ratio(self) -> pd.DataFrame | None:
        """None where the costs are known, or where no replacement pays at any of the ratios."""
        if self.request.planned_cost is not None:
            return None
        table = replacement_by_ratio(self.basis)
        return table if (table["time"] < np.inf).any() else None

    @cached_property
    def _unpriced(self) -> BurnIns:
        return BurnIns(Goal(self.basis, "reliability", self.mission), MOST_LOST)
