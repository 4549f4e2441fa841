"""Lifetimes from a table: which column is which, and what its cells mean."""

import re
from collections.abc import Hashable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes.columns import refuse
from bathtub_pymc.lifetimes.data import Lifetimes
from bathtub_pymc.lifetimes.delimited import read_cells

_SYNONYMS = {
    "time": {
        "time",
        "times",
        "lifetime",
        "duration",
        "failuretime",
        "timetofailure",
        "hours",
        "days",
        "cycles",
    },
    "event": {"event", "status", "state", "failed", "failure", "observed"},
    "count": {"count", "quantity", "qty", "frequency"},
    "entry": {"entry", "entrytime", "entryage"},
    "lower": {"lower"},
    "upper": {"upper"},
    "cause": {"cause", "failuremode"},
}
_STATUS_WORDS = dict.fromkeys(("true", "yes", "f", "failed", "failure"), "1") | dict.fromkeys(
    ("false", "no", "s", "suspended", "censored", "running", "survived"), "0"
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.IGNORECASE | re.ASCII)


def read_lifetimes(
    source: str | PathLike[str] | pd.DataFrame,
    *,
    time: Hashable | None = None,
    event: Hashable | None = None,
    count: Hashable | None = None,
    entry: Hashable | None = None,
    lower: Hashable | None = None,
    upper: Hashable | None = None,
    cause: Hashable | None = None,
) -> Lifetimes:
    """Read a CSV or TSV file, a bare list of numbers, or a DataFrame.

    Each keyword names the column for that role. Without it the column is found by the role's name or an
    everyday synonym, in any letter case. Other columns become covariates.
    """
    named = {"time": time, "event": event, "count": count, "entry": entry}
    return read_with_roles(source, named | {"lower": lower, "upper": upper, "cause": cause})[0]


def read_with_roles(
    source: str | PathLike[str] | pd.DataFrame, named: Mapping[str, Hashable | None]
) -> tuple[Lifetimes, dict[str, Hashable]]:
    """The lifetimes, and the column that was used for each role."""
    table = source if isinstance(source, pd.DataFrame) else read_cells(Path(source))
    roles = _find_roles(list(table.columns), named)
    values: dict[str, Any] = {role: _parse(table[column], role) for role, column in roles.items()}
    if others := [column for column in table.columns if column not in roles.values()]:
        values["covariates"] = table[others]
    return (Lifetimes(**values) if "time" in roles else Lifetimes.from_intervals(**values)), roles


def _find_roles(headers: list[Hashable], named: Mapping[str, Hashable | None]) -> dict[str, Hashable]:
    roles = {role: _find_named(headers, name) for role, name in named.items() if name is not None}
    # Naming the one way of giving times leaves the other's columns as covariates.
    passed_over = {"lower", "upper"} if "time" in roles else {"time", "event"} if "lower" in roles else set()
    for role in (role for role in _SYNONYMS if role not in passed_over and role not in roles):
        found = [h for h in headers if _plain(h) in _SYNONYMS[role] and h not in roles.values()]
        if len(found) > 1:
            raise DataError(f"the columns {_listed(found)} could each be the {role}. Choose with {role}=.")
        if found:
            roles[role] = found[0]
    if not roles and len(headers) == 1:
        roles["time"] = headers[0]

    given = set(roles) & {"time", "event", "lower", "upper"}
    if given not in ({"time"}, {"time", "event"}, {"lower", "upper"}):
        raise DataError(
            f"it is unclear which of the columns {_listed(headers)} holds the times. "
            "Name it with time=, or name lower= and upper=. The header must be the first row."
        )
    for header in headers:
        if header not in roles.values() and "event" not in roles and "time" in roles and _marks_survivors(header):
            raise DataError(
                f"the column {header!r} seems to mark survivors, and 1 could mean either outcome there. "
                "Add a column event, with 1 for failed and 0 for survived."
            )
    return roles


def _find_named(headers: list[Hashable], name: Hashable) -> Hashable:
    found = [h for h in headers if h == name] or [h for h in headers if _plain(h) == _plain(name)]
    if not found:
        raise unknown("column", name, map(str, headers))
    if len(found) > 1:
        raise DataError(f"{len(found)} columns are named {name!r}. Rename all but one.")
    return found[0]


def _parse(column: pd.Series, role: str) -> Array | pd.Series:
    """Text cells as numbers. What is not text is left for `Lifetimes` to check."""
    if role == "cause":
        return column.where(column != "")
    cells = column.to_numpy(dtype=object, copy=True)
    is_text = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
    if not is_text.any():
        return column
    words = [cell.strip().lower() for cell in cells[is_text]]
    if role == "event":
        words = [_STATUS_WORDS.get(word, word) for word in words]
        cause = "which is not a known status. Use 1 for failed and 0 for survived."
        if {"f", "t"} <= {cell.strip().lower() for cell in cells[is_text]}:
            cause = "so F may mean false or failed. Use 1 for failed and 0 for survived."
    else:
        cause = "which is not a plain number. Use a decimal point, and no unit or thousands separator."
    wrong = np.zeros(len(cells), dtype=bool)
    wrong[is_text] = [bool(word) and not _NUMBER.fullmatch(word) for word in words]
    refuse(wrong, role, cells, cause)
    cells[is_text] = [float(word or "nan") for word in words]
    return cells


def _plain(header: Hashable) -> str:
    """The header without letter case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", str(header).lower())


def _marks_survivors(header: Hashable) -> bool:
    return any(stem in _plain(header) for stem in ("cens", "suspen", "surviv"))


def _listed(headers: list[Hashable]) -> str:
    return ", ".join(map(repr, headers))
