"""What a report is asked for, beyond the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from bathtub_pymc.analysis.briefing.requirement import Requirement
from bathtub_pymc.analysis.decisions.decision import Costs, check_amount
from bathtub_pymc.analysis.decisions.returns import check_plan
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.repairs.log import known_costs

_FOR_LIVES = ("mission", "time_cost", "scrap_cost", "require", "warranty", "shipments")


@dataclass(frozen=True)
class Request:
    """The arguments of `report`, checked before any work is done."""

    by: str | None = None
    mission: float | None = None
    planned_cost: float | None = None
    failure_cost: float | None = None
    time_cost: float | None = None
    scrap_cost: float | None = None
    horizon: float | None = None
    require: str | Sequence[str] | None = None
    overhaul_cost: float | None = None
    repair_cost: float | None = None
    warranty: float | None = None
    shipments: Any = None

    def __post_init__(self) -> None:
        for name in (
            "mission",
            "horizon",
            "warranty",
            *(field.name for field in fields(self) if field.name.endswith("_cost")),
        ):
            if (value := getattr(self, name)) is not None:
                check_amount(name, value, positive=name not in ("time_cost", "scrap_cost"))
        if self.failure_cost is None and self.prices_burn_in:
            raise DataError("time_cost and scrap_cost are weighed against failure_cost, so give that too.")
        alone = self.planned_cost is None and self.mission is None and not self.prices_burn_in
        if alone if self.failure_cost is not None else self.planned_cost is not None:
            raise DataError("a replacement age needs both planned_cost and failure_cost.")
        if self.shipments is not None and self.horizon is None:
            raise DataError("shipments are for a forecast of returns, so give a horizon in periods.")
        if self.plans_returns:
            check_plan(self.periods, self.shipments, self.warranty)
        self.requirements  # noqa: B018

    def check_for(self, data: Lifetimes) -> None:
        """Refuse what these data cannot answer."""
        repaired = isinstance(data, Repairs)
        for name in _FOR_LIVES if repaired else ("overhaul_cost", "repair_cost"):
            if (value := getattr(self, name)) is not None and (name != "require" or len(value)):
                kind = (
                    "units that fail once, and these data are"
                    if repaired
                    else "repaired machines, and these data are not"
                )
                raise DataError(f"{name} is for {kind} a log of repairs.")
        if isinstance(data, Repairs) and self.overhaul_cost and not self.costs_for(data)[1]:
            raise DataError("an overhaul is weighed against repair_cost, so give that too, or a log with costs.")

    def costs_for(self, log: Repairs) -> tuple[float | None, float | None]:
        """Of an overhaul and of a repair, under either pair of names. By default a repair costs the log's mean."""
        mean = float(known.mean()) if (known := known_costs(log)).any() else None
        return self.overhaul_cost or self.planned_cost, self.repair_cost or self.failure_cost or mean

    @property
    def plans_returns(self) -> bool:
        return self.horizon is not None and (self.warranty is not None or self.shipments is not None)

    @property
    def periods(self) -> Any:
        """The horizon, as an int if it is whole."""
        return int(self.horizon) if self.horizon and self.horizon == int(self.horizon) else self.horizon

    @property
    def prices_burn_in(self) -> bool:
        return self.time_cost is not None or self.scrap_cost is not None

    @property
    def costs(self) -> Costs | None:
        if self.failure_cost is None:
            return None
        return Costs(self.failure_cost, self.planned_cost, self.time_cost or 0, self.scrap_cost or 0)

    @cached_property
    def requirements(self) -> list[Requirement]:
        several = isinstance(self.require, list | tuple)
        return [*map(Requirement.parse, self.require or () if several or self.require is None else [self.require])]
