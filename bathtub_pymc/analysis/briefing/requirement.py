"""A requirement on a unit's life, such as "B10>8000". Its text is parsed, and never run."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bathtub_pymc.distributions import Frozen
from bathtub_pymc.errors import DataError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_FORM = re.compile(
    rf"\s*(?:b\s*(?P<percent>{_NUMBER})|(?P<curve>[rsf])\s*\(\s*(?P<age>{_NUMBER})\s*\)|(?P<name>median|mean|mttf))"
    rf"\s*(?P<sign>[<>]=?|[≤≥])\s*(?P<limit>{_NUMBER})\s*(?P<in_percent>%?)\s*",
    re.IGNORECASE,
)
_LONGEST = 100


@dataclass(frozen=True)
class Requirement:
    """That fewer than `share` fail by `age`, or without a share that the mean life is above `age`. Or the reverse."""

    text: str
    age: float
    share: float | None
    reverse: bool

    @classmethod
    def parse(cls, text: Any) -> Self:
        found = _FORM.fullmatch(text) if isinstance(text, str) and len(text) <= _LONGEST else None
        if not found or (found["in_percent"] and not found["curve"]):
            raise DataError(
                f"the requirement {text!r} is not understood. Write it like B10>8000, R(1000)>0.99, F(1000)<1%, "
                "median>5000 or mean>5000, with numbers in the data's unit."
            )
        limit, below = float(found["limit"]) / (100 if found["in_percent"] else 1), found["sign"][0] in "<≤"
        share: float | None
        if found["curve"]:
            failed = found["curve"].lower() == "f"
            age, share, below = float(found["age"]), limit if failed else 1 - limit, below != failed
        else:
            age, median = limit, (found["name"] or "").lower() == "median"
            share = float(found["percent"]) / 100 if found["percent"] else 0.5 if median else None
            if found["sign"] in (">=", "≥", "<"):  # a whole-number life may equal the limit
                age = float(np.nextafter(age, 0)) if age < np.inf else age
        if not (0 < age < np.inf and (share is None or 0 < share < 1)):
            raise DataError(f"the requirement {text!r} needs an age above 0, and a share between 0 and 100%.")
        return cls(text.strip(), age, share, below)

    def __call__(self, life: Frozen) -> Any:
        return (life.mean() > self.age if self.share is None else life.cdf(self.age) < self.share) != self.reverse
