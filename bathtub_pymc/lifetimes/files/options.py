"""What a user can say about a file."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real
from typing import Any

from bathtub_pymc.errors import DataError, unknown

ROLES = ("time", "event", "count", "entry", "cutoff", "lower", "upper", "cause", "start", "end")
LAYOUTS = ("warranty", "life-table")
DATE_ORDERS = ("dmy", "mdy", "ymd")
SECONDS = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": 86400,
    "weeks": 7 * 86400,
    "months": 365.25 * 86400 / 12,
    "years": 365.25 * 86400,
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_lifetimes`, which describes them."""

    time: Hashable | None = None
    event: Hashable | None = None
    count: Hashable | None = None
    entry: Hashable | None = None
    cutoff: Hashable | None = None
    lower: Hashable | None = None
    upper: Hashable | None = None
    cause: Hashable | None = None
    start: Hashable | None = None
    end: Hashable | None = None
    covariates: Any = None
    failed: Any = None
    layout: str | None = None
    warranty: float | None = None
    as_of: str | date | None = None
    date_order: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    skip_rows: int | None = None
    skip_footer: int | None = None

    def __post_init__(self) -> None:
        for name, choices in (("layout", LAYOUTS), ("date_order", DATE_ORDERS), ("time_unit", tuple(SECONDS))):
            if getattr(self, name) not in (None, *choices):
                raise unknown(name.replace("_", " "), getattr(self, name), choices)
        if self.decimal not in (None, ".", ","):
            raise DataError(f'the decimal mark cannot be {self.decimal!r}. Use decimal="." or decimal=",".')
        if self.warranty is not None and not (isinstance(self.warranty, Real) and 0 < float(self.warranty) < math.inf):
            raise DataError(f"warranty is {self.warranty!r}, but it must be a finite number above 0.")
        for name in ("skip_rows", "skip_footer"):
            rows = getattr(self, name)
            if rows is not None and (not isinstance(rows, Integral) or int(rows) < 0):
                raise DataError(f"cannot skip {rows!r} rows. Give {name}= a whole number, 0 or more.")

    def refuse(self, subject: str, *names: str) -> None:
        """Raise if one of these options was given, since it would have no effect."""
        for name in names:
            if as_list(getattr(self, name)):
                raise DataError(f"the option {name}= does not apply to {subject}.")

    @property
    def named(self) -> dict[str, Hashable]:
        """The roles for which a column was named."""
        return {role: getattr(self, role) for role in ROLES if getattr(self, role) is not None}


def as_list(value: Any) -> list[Any]:
    """An option that takes one value or several."""
    if value is None:
        return []
    return [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)
