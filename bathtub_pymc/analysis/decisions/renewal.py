"""The long-run cost of a cycle of burn-in, use and replacement, and the cycle that costs least."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.decisions.basis import Basis
from bathtub_pymc.analysis.decisions.decision import Costs
from bathtub_pymc.analysis.decisions.search import ROUNDING, Service, best_times
from bathtub_pymc.analysis.units import share
from bathtub_pymc.backend import Array
from bathtub_pymc.results.display import percent
from bathtub_pymc.results.ensemble import Ensemble

MOST_LOST = 0.9

_STILL_WORKING = 0.05  # the share at the data's last age, from which later ages matter


class Plan(NamedTuple):
    """The ages at which a unit ships, and at which it is replaced. By default nothing is done."""

    start: float = 0.0
    end: float = np.inf


class Cycle(NamedTuple):
    """What one new unit costs, and how long it serves, as (draw, time)."""

    spent: Array
    served: Array

    @classmethod
    def of(cls, costs: Costs, start: Service, end: Service) -> "Cycle":
        replaced = np.where(end.times < np.inf, end.lasting, 0)
        spent = costs.of_burn_in(start) + costs.failure * (end.failed - start.failed) + (costs.planned or 0) * replaced
        return cls(spent, end.used - start.used)

    @property
    def rate(self) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.served > 0, self.spent / self.served, np.inf)

    def over(self, other: "Cycle") -> Array:
        """Its cost as a multiple of the other's. Where both serve for ever, what they spend decides."""
        with np.errstate(all="ignore"):
            endless = np.isinf(self.served) & np.isinf(other.served)
            return np.where(endless, self.spent / other.spent, self.rate / other.rate)


@dataclass(frozen=True)
class Renewal:
    """The plans that are open under one fit and one set of costs."""

    basis: Basis
    costs: Costs
    burns_in: bool

    @cached_property
    def plan(self) -> Plan:
        """The best one, without any step that gains too little, or that gains only past the data's ages."""
        return self._unreplaced if self._objection else self._replaced

    @cached_property
    def probability_pays(self) -> float:
        return self._pays(self.plan, Plan())

    def cycle(self, plan: Plan, ensemble: Ensemble) -> Cycle:
        return Cycle.of(self.costs, *(self._service(age, ensemble) for age in plan))

    def table(self) -> pd.DataFrame:
        """A saving and a loss are shares of the cost of running to failure. Each is 0 where there is the other."""

        def figures(ensemble: Ensemble) -> dict[str, Array]:
            own, base = self.cycle(self.plan, ensemble), self.cycle(Plan(), ensemble)
            start, end = (self._service(age, ensemble) for age in self.plan)
            return {
                "cost_rate": own.rate,
                "run_to_failure": base.rate,
                "saving": (1 - own.over(base)).clip(0),
                "loss": (own.over(base) - 1).clip(0),
                "fail_first": _failing_between(start, end),
            } | ({"lost": start.failed} if self.burns_in else {})

        table = self.basis.table(figures)
        # A draw with a long life costs little either way, so the means are compared, and not each draw's ratio.
        table.loc[["saving", "loss"], "estimate"] = max(self._gain(self.plan, Plan()), 0), 0
        return table

    def notes(self) -> list[str]:
        """Why no replacement is advised, or how much of its gain the data show."""
        if self._objection:
            return [self._objection]
        if (seen := self.smaller_saving) is None:
            return []
        last = self.basis.unit.age(self.basis.reach.last)
        return [f"If the failure rate rises no further after {last}, where the data end, it saves {share(seen)}."]

    @property
    def smaller_saving(self) -> float | None:
        """What the replacement saves if the hazard rises no further than the data show, where that is far less."""
        if self._objection:
            return None
        return seen if (seen := self._seen_gain(self.plan, Plan())) < 0.75 * self._gain(self.plan, Plan()) else None

    def failing_in_use(self, plan: Plan) -> float:
        """The share of the shipped units that fail within the data's ages, if none is replaced."""
        judged, service = self.basis.judged, self.basis.services[0]
        return float(judged.mean(_failing_between(service.at(plan.start), service[[-1]]))[0])

    @property
    def is_open_ended(self) -> bool:
        """Whether enough units outlive the data for the later ages to matter."""
        service = self.basis.services[0]
        return self.basis.reach.last < np.inf and service.ensemble.mean(service.lasting)[-1] > _STILL_WORKING

    @cached_property
    def _unreplaced(self) -> Plan:
        return self._cheapest(self.basis.whole_lives[0])

    @cached_property
    def _replaced(self) -> Plan:
        return self._cheapest(self.basis.services[0])

    @cached_property
    def _objection(self) -> str | None:
        """What speaks against a planned replacement, if anything does."""
        if self.costs.planned is None:
            return "A replacement age needs the cost of a planned replacement."
        if np.isinf(self.basis.whole_lives[0].used).all():
            return "The mean life is infinite, so in the long run failures cost nothing."
        plan, other, basis = self._replaced, self._unreplaced, self.basis
        gain, last = self._gain(plan, other), basis.unit.age(basis.reach.last)
        if gain < 1e-4:
            return f"None pays up to {last}, where the data end." if self.is_open_ended else "None pays at any age."
        if gain < basis.least_gain:
            return f"The best age would save only {share(gain)}."
        if plan.end >= basis.reach.last or self._seen_gain(plan, other) < basis.least_gain:
            return f"It may pay later, but that gain rests on the time after {last}, where the data end."
        if plan.end <= basis.reach.first:
            return f"It may pay before {basis.unit.age(basis.reach.first)}, but no unit was seen that young."
        if (pays := self._pays(plan, other)) < 0.5:
            return f"Even at the best age, the chance that it pays is {percent(pays)}."
        return None

    def _cheapest(self, ends: Service) -> Plan:
        """With a burn-in only where that adds a gain of its own, which the data show."""
        basis, service = self.basis, self.basis.services[0]
        plain = Plan(*best_times(self._losses, service[:1], ends))
        if not self.burns_in:
            return plain
        starts = service.up_to(min(basis.age_by(MOST_LOST), basis.reach.longest_burn_in))
        plan = Plan(*best_times(self._losses, starts, ends))
        if plan.start <= basis.reach.first:
            return plain
        # Of a unit that is run to failure, only the failures within the data's ages are at stake.
        at_stake = basis.judged.mean(service.failed)[-1] if plan.end == np.inf else 1
        gain = min(self._gain(plan, other) for other in (plain, Plan(basis.reach.first, plan.end)))
        return plan if gain >= basis.least_gain * at_stake and self._pays(plan, plain) >= 0.5 else plain

    def _losses(self, starts: Service, ends: Service) -> Array:
        cycles = (Cycle.of(self.costs, starts[[index]], ends) for index in range(len(starts.times)))
        return np.array([self._loss(cycle) for cycle in cycles])

    def _loss(self, cycle: Cycle) -> Array:
        return self.basis.judged.mean(cycle.spent if np.isinf(cycle.served).all() else cycle.rate)

    def _gain(self, plan: Plan, other: Plan) -> float:
        own, base = (self._loss(self.cycle(one, self.basis.judged))[0] for one in (plan, other))
        return float(1 - own / base)

    def _seen_gain(self, plan: Plan, other: Plan) -> float:
        """The gain over running to failure, if the hazard rose no further once the data end."""
        basis, last = self.basis, self.basis.services[0][[-1]]
        if basis.reach.last == np.inf:
            return self._gain(plan, other)
        with np.errstate(all="ignore"):
            held = last.used + last.lasting / basis.judged.map(lambda d: d.hazard(last.times))
        whole = replace(basis.whole_lives[0], used=np.fmax(basis.whole_lives[0].used, held))
        base = Cycle.of(self.costs, self._service(other.start, basis.judged), whole)
        with np.errstate(divide="ignore"):
            return float(1 - self._loss(self.cycle(plan, basis.judged))[0] / basis.judged.mean(base.rate)[0])

    def _pays(self, plan: Plan, other: Plan) -> float:
        own, base = (self.cycle(one, self.basis.spread) for one in (plan, other))
        return self.basis.chance(own.over(base) < 1 - ROUNDING)

    def _service(self, age: float, ensemble: Ensemble) -> Service:
        side = self.basis.side(ensemble)
        return self.basis.whole_lives[side] if age == np.inf else self.basis.services[side].at(age)


def _failing_between(start: Service, end: Service) -> Array:
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(0.0 - np.expm1(end.log_lasting - start.log_lasting), nan=1)
