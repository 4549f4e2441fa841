"""The data that a command is given."""

import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bathtub_pymc.errors import DataError, DataWarning, warn
from bathtub_pymc.files import check_writable

if TYPE_CHECKING:
    from bathtub_pymc.lifetimes import Lifetimes

# The keywords of `read_lifetimes` and `read_repairs`, each with the kind of its value and its help.
_READING = {
    "unit": ("COLUMN", "Read a log of repairs, in which this column names the machines."),
    "cost": ("COLUMN", "In a log: the cost of each repair."),
    "until": ("COLUMN", "In a log: the age or date at which each machine's observation ended."),
    "time": ("COLUMN", "The times."),
    "event": ("COLUMN", "The status: failed or survived."),
    "count": ("COLUMN", "The number of units in each row."),
    "entry": ("COLUMN", "The age at which observation began."),
    "cutoff": ("COLUMN", "Right truncation: the unit is in the data only because it failed by that age."),
    "lower": ("COLUMN", "With --upper, in place of --time: an interval's start."),
    "upper": ("COLUMN", "The interval's end, empty for a survivor."),
    "cause": ("COLUMN", "The cause of failure."),
    "start": ("COLUMN", "With --end, in place of --time: the date of entering service."),
    "end": ("COLUMN", "The last date, empty for a unit still running."),
    "covariates": ("COLUMN", "A column that takes no role, whatever its name. May be repeated."),
    "failed": ("CODE", "The status of a failure; any other is a survivor. May be repeated."),
    "layout": ("NAME", "warranty (shipments and their returns), life-table (failures by period), or repairs (a log)."),
    "warranty": ("AGE", "The age after which failures are no longer reported."),
    "as_of": ("DATE", "The date at which units with no end date were running."),
    "date_order": ("ORDER", "dmy, mdy or ymd, for dates such as 03/04/2025."),
    "time_unit": ("UNIT", "For dates and durations: seconds, minutes, hours, days (default), weeks, months or years."),
    "decimal": ("MARK", 'The decimal mark, "." or ",".'),
    "delimiter": ("MARK", "One character, tab or space."),
    "encoding": ("NAME", "Of a text file, such as cp1250."),
    "sheet": ("NAME", "A workbook's sheet, by name or by number from 1."),
    "skip_rows": ("N", "The number of rows above the header."),
    "skip_footer": ("N", "The number of filled rows under the data."),
}
_REPEATED = ("covariates", "failed")
_IN_FLAGS = {
    ", as in event=(status == 1)": "",
    "use read_repairs": "give unit=",
    "gaps=True": "--gaps",
    "Check gaps=": "Check --gaps",
    "frailty=True": "--frailty",
}
_KEYWORD = re.compile(rf"(?<= )({'|'.join(_READING)})=(?=([\"\w]?))")


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The argument and the options that `load` takes."""
    for name, (value, text) in reversed(_READING.items()):
        kind = {"N": int, "AGE": float}.get(value, str)
        command = click.option(_flag(name), metavar=value, type=kind, multiple=name in _REPEATED, help=text)(command)
    rounding = click.option("--discretize", type=click.Choice(["ceil", "floor"]), help="Round the times first.")
    gaps = click.option("--gaps", is_flag=True, help="In a log: the times are those between repairs, and not ages.")
    return click.argument("source", metavar="FILE_OR_DATASET")(rounding(gaps(command)))


def load(source: str, discretize: str | None = None, **options: Any) -> "Lifetimes":
    """The data in a file, a bundled data set or standard input ("-"), with the `account` of what was read.

    The reader's warnings are issued at once, ahead of anything that the command prints.
    """
    from bathtub_pymc.lifetimes import DATASETS
    from bathtub_pymc.lifetimes.data import with_account
    from bathtub_pymc.lifetimes.datasets import dataset_path
    from bathtub_pymc.lifetimes.files.log_columns import LogOptions
    from bathtub_pymc.lifetimes.files.options import Options
    from bathtub_pymc.lifetimes.reading import read_quietly

    own = LogOptions(**{field.name: options.pop(field.name) for field in fields(LogOptions) if field.name in options})
    log = own if own != LogOptions() or options.get("layout") == "repairs" else None
    options |= {"layout": None} if options.get("layout") == "repairs" else {}
    if source in DATASETS and not Path(source).is_file():
        data = read_quietly(dataset_path(source), Options(**options), source, log)
    elif source == "-" or Path(source).exists():
        data = read_quietly(source, Options(**options), log=log)
    else:
        raise DataError(f"{source!r} is neither a file nor one of the data sets: {', '.join(DATASETS)}.")
    warn(data.warnings, DataWarning)
    if not discretize:
        return data
    account = f"{data.account} The times are rounded {'up' if discretize == 'ceil' else 'down'}."
    return with_account(data.discretize(discretize), account, data.warnings)


def check_output(flag: str, path: str, source: str) -> None:
    """Before the work starts, refuse a file that cannot be written, or that holds the data."""
    target = check_writable(path)
    if target.exists() and Path(source).exists() and target.samefile(source):
        raise DataError(f"{flag} would overwrite the data in {source}. Choose another file.")


def data_warnings(data: "Lifetimes") -> list[str]:
    return [in_reading_flags(message) for message in data.warnings]


def in_reading_flags(message: str) -> str:
    """The message with `skip_rows=2` as `--skip-rows 2`, and so for each keyword of the reader."""
    for python, flag in _IN_FLAGS.items():
        message = message.replace(python, flag)
    return _KEYWORD.sub(lambda found: _flag(found[1]) + (" " if found[2] else ""), message)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
