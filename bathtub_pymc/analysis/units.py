"""The unit of a data set's ages, and numbers written with it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Unit:
    """`name` is a plural, such as "hours". It is None where the data do not say."""

    name: str | None = None
    digits: int = 3

    def number(self, value: float) -> str:
        """Without an exponent where a person would write none."""
        if not np.isfinite(value):
            return "infinite" if value > 0 else "unknown"
        rounded = float(f"{value:.{self.digits}g}")
        if rounded and not 1e-7 <= abs(rounded) < 1e12:
            return f"{rounded:.{self.digits}g}"
        return f"{rounded:,.12f}".rstrip("0").rstrip(".") if abs(rounded) < 1 else f"{rounded:,.15g}"

    def time(self, value: float) -> str:
        text = self.number(value)
        return f"{text} {self.singular if text == '1' else self.name}" if self.name else text

    def age(self, value: float) -> str:
        return self.time(value) if self.name else f"age {self.number(value)}"

    def rate(self, value: float) -> str:
        return f"{self.number(value)} per {self.singular}"

    @property
    def singular(self) -> str:
        if self.name is None:
            return "unit of time"
        return self.name.replace("s of ", " ") if "s of " in self.name else self.name.removesuffix("s")


def share(value: float) -> str:
    """As a percentage, with two digits where it is small."""
    if 0 < abs(value) < 1e-6:
        return "under 0.0001%"
    return f"{value:.1%}" if abs(value) >= 0.01 else f"{Unit(digits=2).number(100 * value)}%"
