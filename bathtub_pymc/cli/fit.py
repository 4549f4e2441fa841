"""`bathtub fit`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bathtub_pymc as bt

if TYPE_CHECKING:
    from bathtub_pymc.lifetimes import Lifetimes


@click.command()
@click.argument("source", metavar="FILE_OR_DATASET")
@click.option("--family", default="dtpbt", show_default=True, help="Such as dtpbt, chen, weibull or additive-weibull.")
@click.option("--prior", default="weak", show_default=True, help="weak, vague or moment-matched.")
@click.option("--method", default="auto", show_default=True, help="auto, nuts, ar, sir, rw, ind or grid.")
@click.option("--draws", default=2500, show_default=True, help="Draws in each chain.")
@click.option("--chains", default=4, show_default=True, help="Number of chains.")
@click.option("--seed", type=int, help="Fixes the result.")
@click.option("--discretize", type=click.Choice(["ceil", "floor"]), help="Round the times up or down first.")
@click.option("--time", metavar="COLUMN", help="The times.")
@click.option("--event", metavar="COLUMN", help="1 for a failure, 0 for a survivor.")
@click.option("--count", metavar="COLUMN", help="The number of units in each row.")
@click.option("--entry", metavar="COLUMN", help="The age at which observation began.")
@click.option("--lower", metavar="COLUMN", help="With --upper, in place of --time: an interval's start.")
@click.option("--upper", metavar="COLUMN", help="The interval's end, empty for a survivor.")
@click.option("--cause", metavar="COLUMN", help="The cause of failure.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def fit(
    source: str,
    family: str,
    prior: str,
    method: str,
    draws: int,
    chains: int,
    seed: int | None,
    discretize: str | None,
    as_json: bool,
    **columns: str | None,
) -> None:
    """Fit one family to a CSV file or a bundled data set.

    The data sets are aarset, devices, leukaemia, recidivism and repairs. A file's columns are found by their
    names unless you give them.
    """
    data, reading = _load(source, columns)
    if discretize:
        data = data.discretize(discretize)
    result = bt.fit(data, family, prior, method, draws, chains, seed)
    click.echo(reading, err=True)  # only now, so that a refusal stays a single line
    if not as_json:
        click.echo(result)
        return
    rows = result.summary().to_dict("index")
    record = {
        "family": result.family.__name__,
        "method": result.method,
        "n": data.n,
        "failures": data.failures,
        "parameters": {name: _finite(row) for name, row in rows.items()},
        "diagnostics": _finite(result.diagnostics),
        "warnings": result.warnings,
    }
    click.echo(json.dumps(record, indent=2, allow_nan=False))


def _load(source: str, columns: dict[str, str | None]) -> "tuple[Lifetimes, str]":
    """The data, and a line that says what was read."""
    from bathtub_pymc.lifetimes import DATASETS
    from bathtub_pymc.lifetimes.datasets import dataset_path
    from bathtub_pymc.lifetimes.reading import read_with_roles

    path = Path(source)
    if source in DATASETS and not path.is_file():
        path = dataset_path(source)
    elif not path.exists():
        raise bt.DataError(f"{source!r} is neither a file nor one of the data sets: {', '.join(DATASETS)}.")
    data, roles = read_with_roles(path, columns)
    used = ", ".join(f"{role} from {column!r}" for role, column in roles.items())
    unused = "" if data.covariates is None else f" Not used: {', '.join(map(repr, data.covariates))}."
    return data, f"Read {source} ({used}): {data}.{unused}"


def _finite(numbers: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN or infinity."""
    return {name: number if math.isfinite(number) else None for name, number in numbers.items()}
