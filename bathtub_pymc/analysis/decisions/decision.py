"""The form of a decision's result, and the costs that it weighs."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.decisions.search import Service
from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.results import display


class Advised:
    """It prints as its advice, its figures and its warnings."""

    table: pd.DataFrame
    advice: str
    warnings: list[str]

    def __repr__(self) -> str:
        return display.as_text([self.advice], self.table, self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html([self.advice], self.table, self.warnings)


class LongRun(Advised):
    """Advice that is judged by its cost over many units' lives."""

    @property
    def cost_rate(self) -> float:
        """The long-run cost per unit of time in use."""
        return float(self.table.loc["cost_rate", "estimate"])

    @property
    def saving(self) -> float:
        """What is saved, as a share of the cost of doing nothing."""
        return float(self.table.loc["saving", "estimate"])


@dataclass(frozen=True, eq=False, repr=False)
class Decision(Advised):
    """The best time for an action, with what it gains."""

    time: float  #: The best time.
    probability_helps: float  #: The share of the draws under which some time beats doing nothing.
    table: pd.DataFrame  #: The figures at `time`, with their intervals.
    curve: pd.DataFrame  #: The criterion at other times.
    advice: str  #: The decision in a sentence or two.
    warnings: list[str]  #: Every reason not to trust it.
    #: The chance that the advised action beats doing nothing. It is 0 where none is advised.
    probability_pays: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True)
class Costs:
    """Of a failure in use, a planned replacement, a unit of time in burn-in, and a unit lost there."""

    failure: float
    planned: float | None = None
    time: float = 0.0
    scrap: float = 0.0

    @classmethod
    def checked(cls, failure: Any, planned: Any = None, time: Any = 0, scrap: Any = 0) -> "Costs":
        if planned is not None:
            check_amount("planned_cost", planned)
        check_amount("failure_cost", failure)
        check_amount("scrap_cost", scrap, positive=False)
        check_amount("time_cost", time, positive=False)
        return cls(failure, planned, time, scrap)

    def of_burn_in(self, service: Service) -> Array:
        """For each unit that starts it."""
        return self.time * service.used + self.scrap * service.failed


def check_amount(name: str, value: Any, positive: bool = True) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf and (value != 0 or not positive)):
        raise DataError(f"{name} is {value!r}, but it must be a finite number {'above' if positive else 'from'} 0.")
