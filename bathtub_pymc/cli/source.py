"""The data that a command is given."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bathtub_pymc.errors import DataError

if TYPE_CHECKING:
    from bathtub_pymc.lifetimes import Lifetimes

_COLUMNS = {
    "time": "The times.",
    "event": "1 for a failure, 0 for a survivor.",
    "count": "The number of units in each row.",
    "entry": "The age at which observation began.",
    "lower": "With --upper, in place of --time: an interval's start.",
    "upper": "The interval's end, empty for a survivor.",
    "cause": "The cause of failure.",
}


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The argument and the options that `load` takes."""
    for role, text in reversed(_COLUMNS.items()):
        command = click.option(f"--{role}", metavar="COLUMN", help=text)(command)
    rounding = click.option("--discretize", type=click.Choice(["ceil", "floor"]), help="Round the times first.")
    return click.argument("source", metavar="FILE_OR_DATASET")(rounding(command))


def load(source: str, discretize: str | None = None, **columns: str | None) -> "tuple[Lifetimes, str]":
    """The data, and a line that says what was read."""
    from bathtub_pymc.lifetimes import DATASETS
    from bathtub_pymc.lifetimes.datasets import dataset_path
    from bathtub_pymc.lifetimes.reading import read_with_roles

    path = Path(source)
    if source in DATASETS and not path.is_file():
        path = dataset_path(source)
    elif not path.exists():
        raise DataError(f"{source!r} is neither a file nor one of the data sets: {', '.join(DATASETS)}.")
    data, roles = read_with_roles(path, dict.fromkeys(_COLUMNS) | columns)
    used = ", ".join(f"{role} from {column!r}" for role, column in roles.items())
    unused = "" if data.covariates is None else f" Not used: {', '.join(map(repr, data.covariates))}."
    return data.discretize(discretize) if discretize else data, f"Read {source} ({used}): {data}.{unused}"
