"""What a report is asked for, beyond the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from bathtub_pymc.analysis.briefing.requirement import Requirement
from bathtub_pymc.analysis.decisions.decision import Costs, check_amount
from bathtub_pymc.errors import DataError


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

    def __post_init__(self) -> None:
        for name in ("mission", "planned_cost", "failure_cost", "horizon", "time_cost", "scrap_cost"):
            if (value := getattr(self, name)) is not None:
                check_amount(name, value, positive=name not in ("time_cost", "scrap_cost"))
        if self.failure_cost is None and self.prices_burn_in:
            raise DataError("time_cost and scrap_cost are weighed against failure_cost, so give that too.")
        alone = self.planned_cost is None and self.mission is None and not self.prices_burn_in
        if alone if self.failure_cost is not None else self.planned_cost is not None:
            raise DataError("a replacement age needs both planned_cost and failure_cost.")
        self.requirements  # noqa: B018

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
