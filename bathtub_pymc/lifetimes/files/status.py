"""A status column as 1 for a failure and 0 for a survivor."""

import re
import unicodedata
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.files.cells import MISSING, label, labels, refuse_cells
from bathtub_pymc.lifetimes.files.options import as_list

# Outcomes mean the same under any header. Answers depend on the question that the header asks.
_OUTCOMES = dict.fromkeys(("f", "fail", "failed", "failure", "broken", "dead", "died"), 1.0) | dict.fromkeys(
    ("s", "c", "suspended", "suspension", "censored", "right censored", "running", "survived", "survivor"), 0.0
)
_OUTCOMES |= dict.fromkeys(("still running", "working", "in service", "alive"), 0.0)
# Survivors in a status column. They do not show a column to be one: "OK" may be the result of an inspection.
_IN_ORDER = dict.fromkeys(("ok", "active", "operating", "operational", "in operation", "in use"), 0.0)
# Excel writes TRUE and FALSE in the user's language.
_ANSWERS = dict.fromkeys(("true", "yes", "y", "wahr", "vrai", "verdadero", "vero"), 1.0) | dict.fromkeys(
    ("false", "no", "n", "falsch", "faux", "falso"), 0.0
)
_DIGITS = {"1": 1.0, "0": 0.0}
_SURVIVOR_HEADER = re.compile(r"(is|right|was|still)?(censored|suspended|survived|survivor|running|alive|working)")


def marks_survivors(header: str) -> bool:
    """Whether a header, in its plain form, asks if the unit survived."""
    stems = re.search(r"censor|^cens$|suspen|surviv(?!al)", header)
    return bool(stems or _SURVIVOR_HEADER.fullmatch(header)) and not re.search("time|date|hours|days", header)


def is_outcomes(column: pd.Series) -> bool:
    """Whether the cells alone show the column to be a status. "F" or "S" by itself may be a sex or a size."""
    if column.dtype.kind in "iufbmM":
        return False
    codes = {_code(text) for text in labels(column).unique()[:50]} - set(MISSING)
    return codes <= set(_OUTCOMES) and (codes == {"f", "s"} or any(len(code) > 1 for code in codes))


def read_status(column: pd.Series, header: Hashable, plain_header: str, failed: Any, notes: list[str]) -> Array:
    """NaN stands for an empty cell."""
    positions, distinct = pd.factorize(column, use_na_sentinel=False)
    codes = [_code(cell) for cell in distinct]
    seen = sorted(set(codes) - set(MISSING))
    if as_list(failed):
        meanings = _as_told(seen, [_code(cell) for cell in as_list(failed)], header)
        survived = [code for code in seen if not meanings[code]]
        notes.append(f"failed is {_shown([c for c in seen if meanings[c]])}, survived is {_shown(survived) or 'none'}")
    else:
        meanings = _OUTCOMES | _IN_ORDER | _ANSWERS | _DIGITS
        if marks_survivors(plain_header):
            meanings = _for_survivors(seen, header, plain_header, notes)
        if "f" in seen and {"t", *_ANSWERS} & set(seen):
            del meanings["f"]
        wrong = np.array([code not in meanings and code not in MISSING for code in codes], dtype=bool)[positions]
        refuse_cells(wrong, "event", column, _why_unknown(seen, header, meanings))
    return np.array([meanings.get(code, np.nan) for code in codes], dtype=float)[positions]


def _code(cell: Any) -> str:
    text = " ".join(unicodedata.normalize("NFKC", label(cell)).casefold().replace("_", " ").split())
    text = text.removesuffix(".") or text
    return re.sub(r"^(-?\d+)[.,]0{1,2}$|^(-?\d+)\.0+$", r"\1\2", re.sub(r"(?<=[a-z])-(?=[a-z])", " ", text))


def _as_told(seen: list[str], failures: list[str], header: Hashable) -> dict[str, float]:
    # A workbook's TRUE is equal to 1, and either may be what the user types.
    same = {"true": "1", "false": "0"}
    wanted = {same.get(code, code) for code in failures}
    if absent := [code for code in failures if same.get(code, code) not in {same.get(c, c) for c in seen}]:
        raise DataError(f"no row of {header!r} has the code {absent[0]!r}. Give failed= one of: {_shown(seen)}.")
    return {code: float(same.get(code, code) in wanted) for code in seen}


def _for_survivors(seen: list[str], header: Hashable, plain_header: str, notes: list[str]) -> dict[str, float]:
    if set(seen) <= set(_OUTCOMES):
        return dict(_OUTCOMES)
    if set(seen) <= set(_ANSWERS) and _SURVIVOR_HEADER.fullmatch(plain_header):
        notes.append(f"yes or true in {header!r} is a survivor")
        return {word: 1 - value for word, value in _ANSWERS.items()}
    raise DataError(
        f"the column {header!r} seems to mark survivors, and its codes {_shown(seen)} could mean either outcome. "
        "Say which means failure with failed=, or, if it is no status, name it with covariates=."
    )


def _why_unknown(seen: list[str], header: Hashable, meanings: dict[str, float]) -> str:
    if "f" not in meanings:
        return "and F may mean false or failed. Say which code means failure with failed=."
    if all(re.fullmatch(r"-?\d+", code) for code in seen):
        return f"and the codes {_shown(seen)} are ambiguous. Say which means failure with failed=."
    return (
        f"which is not a known status. Say which of {_shown(seen)} mean failure with failed=, or, if {header!r} is "
        "no status, name it with covariates=."
    )


def _shown(codes: list[str]) -> str:
    shown = [code if code.isalnum() and len(code) < 30 else repr(code[:30]) for code in codes[:10]]
    return ", ".join(shown) + (f" and {len(codes) - 10} more" if len(codes) > 10 else "")
