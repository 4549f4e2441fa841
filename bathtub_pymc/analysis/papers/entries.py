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

    @property
    def verdict(self) -> str:
        number = Decimal(self.printed)
        allowed = 10.0 ** int(number.as_tuple().exponent) * 1.001 + self.noise
        gap = abs(self.computed - float(number))
        redone_gap = None if self.redone is None else abs(self.redone - float(number))
        if self.cause and redone_gap is not None and redone_gap <= allowed < gap:
            return self.cause
        if gap <= allowed:
            return AGREES
        return self.cause if self.cause and redone_gap is None else UNEXPLAINED


@dataclass(frozen=True)
class Table:
    title: str
    entries: Sequence[Entry]


def lines(text: str) -> Iterator[list[str]]:
    """The cells of a table that is typed out as text."""
    return (line.split() for line in text.strip().splitlines())
