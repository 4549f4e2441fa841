"""A printed number beside the computed one, and the verdict on their difference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

AGREES, UNEXPLAINED = "agrees", "unexplained"


@dataclass(frozen=True)
class Entry:
    """A `cause` counts only if it is borne out: `redone`, the value computed with that cause built in, must agree.

    Where the cause is shown by another row, such as a lower likelihood, `redone` is None.
    """

    label: str
    printed: str  # as text, which keeps its number of digits
    computed: float
    cause: str | None = None
    redone: float | None = None
    noise: float = 0.0  # what simulation error allows, beside the rounding
    whole: bool = False  # whether the computed value is a count, which has no rounding

    @property
    def verdict(self) -> str:
        number = Decimal(self.printed)
        allowed = 10.0 ** int(number.as_tuple().exponent) * 1.001 + self.noise
        gap = abs(self.computed - float(number))
        borne_out = self.redone is None or abs(self.redone - float(number)) <= allowed
        if gap <= (0 if self.whole else allowed):
            return AGREES
        return self.cause if self.cause and borne_out else UNEXPLAINED


@dataclass(frozen=True)
class Table:
    title: str
    entries: Sequence[Entry]


def lines(text: str) -> Iterator[list[str]]:
    """The cells of a table that is typed out as text."""
    return (line.split() for line in text.strip().splitlines())
