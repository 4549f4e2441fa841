"""Numbers as the page writes them: with their unit, their interval, and no more digits than they deserve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub_pymc.analysis.units import Unit, share

_FAR = 1000  # times the data's last age, from which an age is only said to be far past them
_LEAST_RATE = 0.001
_SCALES = {1: "", 1e3: "1,000 ", 1e6: "million ", 1e9: "billion "}


@dataclass(frozen=True)
class Numbers:
    """A `row` has an estimate, a lower and an upper end. Each method gives the estimate and the interval apart."""

    unit: Unit
    last: float

    def plain(self, row: Any) -> tuple[str, str]:
        return _pair(row, self.unit.number)

    def share(self, row: Any) -> tuple[str, str]:
        return _pair(row, lambda value: "over 99.9%" if value > 0.999 else share(value))

    def time(self, row: Any) -> tuple[str, str]:
        """It may be an extrapolation, but not an absurd one."""
        if not row["estimate"] <= _FAR * self.last:
            return "far past the data", ""
        if not row["upper"] <= _FAR * self.last:
            return self.unit.time(row["estimate"]), f"{self.unit.number(row['lower'])} or more"
        return self.unit.time(row["estimate"]), self.plain(row)[1]

    def seen_time(self, row: Any) -> tuple[str, str]:
        """Only as far as the data go."""
        lower, last = self.unit.number(row["lower"]), self.unit.number(self.last)
        if row["estimate"] > self.last:
            return f"after {self.unit.time(self.last)}", f"{lower} or more" * bool(row["lower"] <= self.last)
        return self.unit.time(row["estimate"]), self.plain(row)[1] if row[
            "upper"
        ] <= self.last else f"{lower} to over {last}"

    def rate(self, row: Any, scale: float) -> tuple[str, str]:
        def text(value: float) -> str:
            return f"under {_LEAST_RATE}" if scale * value < _LEAST_RATE else self.unit.number(scale * value)

        return _pair(row, text)

    def rate_scale(self, rates: Any, of_one: bool = False) -> tuple[float, str]:
        """The multiple that makes these rates easy to read, and what they are then per. They may be `of_one` unit."""
        scale = next((scale for scale in _SCALES if scale * np.max(rates) >= 1), max(_SCALES))
        if scale > 1 and " " in (name := self.unit.singular):  # as in "thousand cycles"
            return (1, name) if of_one else (scale, f"{_SCALES[scale]}units, per {name}")
        return scale, self.unit.singular if scale == 1 else f"{_SCALES[scale]}{self.unit.name}"


def in_words(pair: tuple[str, str]) -> str:
    return f"{pair[0]} (95% interval {pair[1]})" if pair[1] else pair[0]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _pair(row: Any, text: Any) -> tuple[str, str]:
    middle, lower, upper = (text(row[name]) for name in ("estimate", "lower", "upper"))
    if lower == upper or np.isnan([row["lower"], row["upper"]]).any():
        return middle, ""
    if row["upper"] > 1e6 * max(row["estimate"], 1):
        return middle, f"{lower} or more"
    return middle, f"up to {upper}" if lower.startswith("under") else f"{lower} to {upper}"
