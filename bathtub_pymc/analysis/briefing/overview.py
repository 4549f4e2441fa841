"""What a report says of any verdict, whether on single lives or on a log of repairs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import pandas as pd

from bathtub_pymc.analysis.briefing.ages import ENDS, Ages
from bathtub_pymc.analysis.briefing.line import WeibullLine
from bathtub_pymc.analysis.briefing.request import Request
from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.analysis.verdict import subsets
from bathtub_pymc.analysis.verdict.assessment import Assessment
from bathtub_pymc.lifetimes import Lifetimes


class Subset[B](NamedTuple):
    """A failure mode or a group. It has no briefing if its failures allow no verdict."""

    name: str
    data: Lifetimes
    briefing: B | None


@dataclass(frozen=True, eq=False)
class Overview:
    found: Assessment
    request: Request
    unit: Unit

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
    def rates(self) -> pd.DataFrame:
        """The "mean" hazard over the ages seen, and the "last" one."""
        return pd.concat([self.ages.mean_hazard, self.ages.hazard.iloc[-1:]]).set_axis(["mean", "last"])

    @cached_property
    def modes(self) -> list[Subset[Self]]:
        parts = subsets.by_mode(self.found.data) if self.found.modes else {}
        return [self._subset(name, parts[name], own, Request()) for name, own in self.found.modes.items()]

    @cached_property
    def groups(self) -> list[Subset[Self]]:
        """The planned shipments belong to no one group."""
        parts = {} if self.request.by is None else subsets.by_group(self.found.data, self.request.by)
        pairs = zip(parts.items(), self.found.groups.values(), strict=True)
        return [self._subset(level, data, own, replace(self.request, shipments=None)) for (level, data), own in pairs]

    def _subset(self, name: object, data: Lifetimes, found: Assessment | None, request: Request) -> Subset[Self]:
        text = "(blank)" if pd.isna(name) else f"{name:.12g}" if isinstance(name, float) else str(name)
        return Subset(text, data, type(self)(found, request, self.unit) if found else None)


def by_median(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(estimate=table["median"])[ENDS]
