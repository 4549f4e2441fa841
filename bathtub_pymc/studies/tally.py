"""Running totals that do not depend on the order in which their parts arrive."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context, Decimal
from typing import Any, Self

import numpy as np

from bathtub_pymc.backend import Array

type Key = tuple[Any, ...]  # of strings and whole numbers

_EXACT = Context(prec=MAX_PREC, traps=[])


@dataclass
class Tally:
    """Sums of floats by key. They are exact, where floats would round differently in each order."""

    sums: dict[Key, list[Decimal]] = field(default_factory=dict)

    def add(self, key: Key, numbers: Iterable[Any]) -> None:
        terms = [x if isinstance(x, Decimal) else Decimal(float(x)) for x in numbers]
        self.sums[key] = list(map(_EXACT.add, self.sums[key], terms)) if key in self.sums else terms

    def update(self, other: Self) -> None:
        for key, numbers in other.sums.items():
            self.add(key, numbers)

    def get(self, key: Key, length: int) -> Array:
        return np.array(self.sums.get(key, [0] * length), dtype=float)

    def to_json(self) -> list[Any]:
        return [[list(key), list(map(str, numbers))] for key, numbers in self.sums.items()]

    @classmethod
    def from_json(cls, entries: list[Any]) -> Self:
        return cls({tuple(key): list(map(Decimal, numbers)) for key, numbers in entries})
