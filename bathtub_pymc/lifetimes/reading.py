"""Lifetimes from a file or a DataFrame, with an account of what was read."""

import logging
import re
from collections.abc import Hashable, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.data import Lifetimes
from bathtub_pymc.lifetimes.files import content, delimited, workbook
from bathtub_pymc.lifetimes.files.cells import Grid, among, labels, refuse_cells
from bathtub_pymc.lifetimes.files.dates import elapsed
from bathtub_pymc.lifetimes.files.layout import find_table
from bathtub_pymc.lifetimes.files.numerals import Numerals, decimal_mark, read_covariates
from bathtub_pymc.lifetimes.files.options import Options, as_list
from bathtub_pymc.lifetimes.files.roles import find_roles, listed, plain
from bathtub_pymc.lifetimes.files.status import read_status

type Source = str | PathLike[str] | pd.DataFrame

_NUMERIC = ("time", "count", "entry", "lower", "upper")
_log = logging.getLogger("bathtub_pymc")


def read_lifetimes(
    source: Source,
    *,
    time: Hashable | None = None,
    event: Hashable | None = None,
    count: Hashable | None = None,
    entry: Hashable | None = None,
    lower: Hashable | None = None,
    upper: Hashable | None = None,
    cause: Hashable | None = None,
    start: Hashable | None = None,
    end: Hashable | None = None,
    covariates: str | Sequence[Hashable] | None = None,
    failed: Any = None,
    as_of: str | date | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip_rows: int | None = None,
    skip_footer: int | None = None,
) -> Lifetimes:
    """Read CSV, TSV, a bare list of numbers, xlsx, xls, standard input ("-") or a DataFrame.

    The keywords are needed only where the file leaves a doubt, and the `DataError` then names the one to give.
    The result's `account` says what was read.

    Parameters
    ----------
    time, event, count, entry, lower, upper, cause
        The column for that role. Without it the column is found by the role's name or an everyday synonym.
    start, end
        Columns of dates, in place of a time.
    covariates
        Columns that take no role, whatever their names. Those with no role are covariates in any case.
    failed
        The status code, or codes, of a failure. Every other code is then a survivor.
    as_of
        The date at which the units with no end date were still running.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2025.
    time_unit
        The unit of times from dates: "seconds", "minutes", "hours", "days" (the default), "weeks", "months", "years".
    decimal
        The decimal mark, "." or ",".
    delimiter, encoding
        Those of a text file.
    sheet
        A workbook's sheet, by its name or its number from 1.
    skip_rows, skip_footer
        The number of rows above the header, and of filled rows under the data.
    """
    keywords = {name: value for name, value in locals().items() if name != "source"}
    data, account = read_quietly(source, Options(**keywords))
    _log.info("%s", account)
    return with_account(data, account)


def with_account(data: Lifetimes, account: str | None) -> Lifetimes:
    """Data that have just been built, marked with where they came from."""
    data.__dict__["account"] = account
    return data


def read_quietly(source: Source, options: Options, name: str | None = None) -> tuple[Lifetimes, str]:
    """The lifetimes and their account, which calls the source `name` and is passed to nobody."""
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        _refuse_unused(options, "a DataFrame", "sheet", "delimiter", "encoding", "skip_rows", "skip_footer")
        return _interpret(source, name or "a DataFrame", None, options, notes)
    if not isinstance(source, str | PathLike):
        raise DataError(f'the source must be a path, "-" or a DataFrame, not a {type(source).__name__}.')
    path = None if source == "-" else Path(source)
    name = name or (path.name if path else "standard input")
    grid = _read_grid(path, name, options, notes)
    table = find_table(grid, name, options, notes)
    try:
        return _interpret(table, name, grid.delimiter, options, notes, from_file=True)
    except DataError as error:
        if not (row := re.match(r"rows? (\d+)", str(error))):
            raise
        raise DataError(f"{error} Row {row[1]} is {grid.row_word} {table.index[int(row[1]) - 1]} of {name}.") from None


def _read_grid(path: Path | None, name: str, options: Options, notes: list[str]) -> Grid:
    raw = content.read_bytes(path, name)
    if workbook.is_workbook(raw):
        _refuse_unused(options, "a workbook", "delimiter", "encoding")
        return workbook.read_sheet(raw, name, options.sheet, notes)
    _refuse_unused(options, "a text file", "sheet")
    return delimited.read_text(content.decode(raw, name, options.encoding, notes), name, options)


def _interpret(
    table: pd.DataFrame, name: str, delimiter: str | None, options: Options, notes: list[str], from_file: bool = False
) -> tuple[Lifetimes, str]:
    roles = find_roles(table, options)
    columns = {role: table.iloc[:, position] for role, position in roles.items()}
    numerals = {role: Numerals(columns[role], survivors=role == "time") for role in _NUMERIC if role in columns}
    # Covariates have no say here: a version such as 1.2 must not decide what a time of 1.234 means.
    mark = options.decimal or decimal_mark(numerals.values())
    if mark == ",":
        notes.append("decimal comma")
    values: dict[str, Any] = {role: found.read(role, mark, delimiter) for role, found in numerals.items()}
    values |= _outcomes(columns, numerals.get("time"), options, notes)
    if "cause" in columns:
        causes = labels(columns["cause"])
        values["cause"] = np.where(among(causes, [""]), np.nan, causes.to_numpy(dtype=object))
    others = table.iloc[:, [i for i in range(table.shape[1]) if i not in roles.values()]]
    if others.shape[1]:
        covariates = read_covariates(others, mark, delimiter, notes)
        values["covariates"] = _with_plain_text(covariates) if from_file else covariates

    data = Lifetimes(**values) if "time" in values else Lifetimes.from_intervals(**values)
    used = ", ".join(f"{role} from {table.columns.tolist()[at]!r}" for role, at in roles.items())
    unused = f" Other columns: {listed(list(others.columns))}." if others.shape[1] else ""
    return data, f"Read {name} ({'; '.join([used, *notes])}): {data}.{unused}"


def _outcomes(
    columns: dict[str, pd.Series], times: Numerals | None, options: Options, notes: list[str]
) -> dict[str, Any]:
    """The events, from a status, from plus signs or from dates, and with dates the times too."""
    event = None
    if "event" in columns:
        status = columns["event"]
        event = read_status(status, status.name, plain(status.name), options.failed, notes)
    elif as_list(options.failed):
        raise DataError("no status column was found for failed= to apply to. Name it with event=.")
    if "start" in columns:
        return dict(
            zip(("time", "event"), elapsed(columns["start"], columns["end"], event, options, notes), strict=True)
        )
    _refuse_unused(options, "times that are not taken from start= and end=", "as_of", "date_order", "time_unit")
    if times is not None and times.plus.any():
        if event is not None:
            refuse_cells(times.plus & (event == 1), "time", times.column, "a survivor, but its status is a failure.")
        event = np.where(times.plus, 0.0, 1.0 if event is None else event)
        notes.append("a time with + is a survivor")
    return {} if event is None else {"event": event}


def _with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """What is not numeric becomes pandas' usual text, alike for a workbook and a text file."""
    columns = [table.iloc[:, i] for i in range(table.shape[1])]
    columns = [column if column.dtype.kind in "if" else labels(column).astype(str) for column in columns]
    return pd.concat(columns, axis=1, ignore_index=True).set_axis(table.columns, axis=1)


def _refuse_unused(options: Options, subject: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise DataError(f"the option {name}= does not apply to {subject}.")
