"""The unit of a data set's ages, and numbers written with it."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.files.names import words
from bathtub_pymc.lifetimes.files.options import SECONDS

_SPELLINGS = {
    "seconds": "second sec secs",
    "minutes": "minute min mins",
    "hours": "hour h hr hrs",
    "days": "day",
    "weeks": "week wks",
    "months": "month",
    "years": "year yr yrs",
    "cycles": "cycle",
    "miles": "mile",
    "km": "kms kilometers kilometres",
    "thousand hours": "kilohours khours",
    "thousand cycles": "kilocycles kcycles",
} | dict.fromkeys(["operations", "actuations", "landings", "starts", "shots", "rounds", "revolutions", "flights"], "")
_NAMES = {word: name for name, others in _SPELLINGS.items() for word in (name, *others.split())}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6}
_OTHER_MULTIPLES = {"k", "m", "x", "kilo", "mega", "log", "ln", "tens", "billion", "billions"}


@dataclass(frozen=True)
class Unit:
    """`name` is a plural, such as "hours". It is None where the data do not say."""

    name: str | None = None
    digits: int = 3

    @classmethod
    def of(cls, data: Lifetimes, name: str | None = None) -> Self:
        """Tightly bunched failures get more digits."""
        times = data.upper[data.event & (data.count > 0)]
        spread = np.ptp(times) / times.max() if len(times) and np.ptp(times) else 1
        return cls(name or _named_in(data.account or ""), 3 + int(np.clip(-np.log10(spread), 0, 6)))

    @property
    def year(self) -> float | None:
        """A year's length in this unit, if it is one of time."""
        *multiples, last = (self.name or "?").lower().split()
        if (name := _NAMES.get(last)) not in SECONDS or not set(multiples) <= set(_MULTIPLES):
            return None
        return float(SECONDS["years"] / SECONDS[str(name)] / np.prod([_MULTIPLES[word] for word in multiples]))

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

    def span(self, value: float) -> str:
        """A length of time that cannot go without a noun."""
        return self.time(value) if self.name else f"{self.number(value)} time unit{'s' * (value != 1)}"

    def age(self, value: float) -> str:
        return self.time(value) if self.name else f"age {self.number(value)}"

    def rate(self, value: float) -> str:
        return f"{self.number(value)} per {self.singular}"

    @property
    def singular(self) -> str:
        if self.name is None:
            return "unit of time"
        return self.name if " " in self.name else self.name.removesuffix("s")


def _named_in(account: str) -> str | None:
    """By the reader's account: the unit that it counted dates in, or the one in the time column's name."""
    if "; a warranty chart" in account:
        return "periods"
    if counted := re.search(rf"; times in ({'|'.join(SECONDS)})\b", account):
        return counted[1]
    header = re.search(r"""(?:\(|, )(?:time|upper) from (['"])(.*?)\1""", account)
    said = words(header[2], brackets=True) if header else frozenset()
    names = {_NAMES[word] for word in said if word in _NAMES}
    if len(names) != 1 or said & _OTHER_MULTIPLES or any(word.isdigit() for word in said):
        return None
    return " ".join([*(word for word in _MULTIPLES if said & {word, f"{word}s"}), *names])


def share(value: float) -> str:
    """As a percentage, with two digits where it is small."""
    if 0 < abs(value) < 1e-6:
        return "under 0.0001%"
    return f"{value:.1%}" if abs(value) >= 0.01 else f"{Unit(digits=2).number(100 * value)}%"
