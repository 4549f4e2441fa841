"""Numbers as they are written: either decimal mark, thousands separators, and "120+" for a survivor."""

from collections.abc import Iterable
from numbers import Number

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.files.cells import MISSING, TEXT, among, labels, matching, refuse_cells

_SPACES = " '\u2019\u00a0\u2009\u202f"
_OTHER = {".": ",", ",": "."}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type ASCII
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def _pattern(mark: str) -> str:
    groups = f"[{_OTHER[mark]}{_SPACES}]"
    indian = r"|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}({groups}[0-9]{{3}})+{indian}"
    return f"[+-]?((({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)(e[+-]?[0-9]+)?|inf|infinity)"


class Numerals:
    """A column, sorted into the cells that are numbers already and the text that each decimal mark can read."""

    def __init__(self, column: pd.Series, *, survivors: bool = False) -> None:
        self.column = column
        self.typed, text = _typed_and_text(column)
        text = text.str.lower().str.replace("\u2212", "-").str.replace("\u221e", "inf")
        if matching(text, ".*[\uff01-\uff5e].*").any():
            text = text.str.translate(_FULL_WIDTH)
        self.plus = matching(text, r".*[0-9].*\+") if survivors else np.zeros(len(text), dtype=bool)
        self.text = text.where(~self.plus, text.str[:-1].str.rstrip()) if self.plus.any() else text
        self.written = ~among(self.text, MISSING)
        self.fits = {mark: matching(self.text, _pattern(mark)) for mark in _OTHER}
        self.either = matching(self.text, _EITHER)

    def shows(self, mark: str) -> int:
        """How many cells are numbers with this decimal mark only."""
        return int(np.count_nonzero(self.fits[mark] & ~self.fits[_OTHER[mark]]))

    def doubtful(self, delimiter: str | None) -> Array:
        """The cells, such as 1,234, that cannot be read while nothing shows the decimal mark."""
        if not self.either.any():
            return self.either
        commas = self.either & matching(self.text, ".*,.*")
        # 1.234 is a plain number, unless semicolons, or a neighbour such as 950, suggest thousands.
        suspect = delimiter == ";" or (delimiter != "," and matching(self.text, "[0-9]{2,3}").any())
        return self.either if suspect else commas

    def values(self, mark: str) -> Array:
        """NaN stands for a cell that is missing, or that is no number."""
        text = self.text.where(self.fits[mark], "nan").str.replace(f"[{_OTHER[mark]}{_SPACES}]", "", regex=True)
        parsed = text.str.replace(",", ".").astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan)
        return np.where(self.fits[mark], parsed, self.typed)

    def read(self, role: str, mark: str | None, delimiter: str | None) -> Array:
        """The numbers of a column that has a role. Any other cell is refused."""
        advice = "Use no unit or other text."
        if role == "time":
            advice += " For dates, name start= and end=. For notes under the table, give skip_footer=."
        unreadable = self.written & ~self.fits["."] & ~self.fits[","]
        refuse_cells(unreadable, role, self.column, f"which is not a number. {advice}")
        if mark is None:
            cause = 'where the mark may be a decimal one or separate thousands. Give decimal="." or decimal=",".'
            refuse_cells(self.doubtful(delimiter), role, self.column, cause)
        mark = mark or "."
        cause = f"but the decimal mark of the other numbers is {mark!r}. Write them all alike, or check decimal=."
        refuse_cells(self.written & ~self.fits[mark], role, self.column, cause)
        return self.values(mark)


def decimal_mark(columns: Iterable[Numerals]) -> str | None:
    """The mark that most cells show, if any does."""
    counts = np.sum([[0, 0], *([column.shows("."), column.shows(",")] for column in columns)], axis=0)
    return ".,"[counts.argmax()] if counts.any() else None


def read_covariates(table: pd.DataFrame, mark: str | None, delimiter: str | None, notes: list[str]) -> pd.DataFrame:
    """Columns of numbers as numbers. The rest stay as they are."""
    columns = [table.iloc[:, i] for i in range(table.shape[1])]
    numeric = {i: found for i, column in enumerate(columns) if (found := _if_numeric(column))}
    shown = [sign for sign in _OTHER if any(found.shows(sign) for found in numeric.values())]
    if mark is None and len(shown) == 1:
        mark = shown[0]
        if mark == ",":
            notes.append("decimal comma")
    for i, found in numeric.items():
        own = mark or decimal_mark([found])
        if (own is None and found.doubtful(delimiter).any()) or (found.written & ~found.fits[own or "."]).any():
            notes.append(f"{table.columns[i]!r} kept as text, as its decimal mark is in doubt")
            continue
        values = found.values(own or ".")
        whole = bool(((np.abs(values) < 2**53) & (values == np.floor(values))).all())
        columns[i] = pd.Series(values.astype(np.int64) if whole else values, index=table.index)
    return pd.concat(columns, axis=1, ignore_index=True).set_axis(table.columns, axis=1)


def _if_numeric(column: pd.Series) -> Numerals | None:
    if column.dtype != object and not isinstance(column.dtype, pd.StringDtype):
        return None
    for cells in (column.iloc[:100], column):  # most columns of text show it at once
        found = Numerals(cells)
        # A serial number of 16 digits or more would lose its last ones.
        fine = (found.fits["."] | found.fits[","] | among(found.text, [""])) & ~matching(found.text, "[0-9]{16,}")
        if not fine.all():
            return None
    return found


def _typed_and_text(column: pd.Series) -> tuple[Array, pd.Series]:
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan), pd.Series("", index=column.index, dtype=TEXT)
    typed = np.full(len(column), np.nan)
    if isinstance(column.dtype, pd.StringDtype):
        return typed, labels(column)
    cells = column.to_numpy(dtype=object)
    real = np.array([isinstance(cell, Number) and not isinstance(cell, bool | complex) for cell in cells], dtype=bool)
    typed[real] = cells[real]
    return typed, labels(pd.Series(np.where(real, "", cells), index=column.index, dtype=object))
