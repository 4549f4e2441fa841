"""`bathtub report`."""

import shlex
from pathlib import Path
from typing import Any

import click

import bathtub_pymc as bt
from bathtub_pymc.cli.output import with_progress
from bathtub_pymc.cli.source import data_options, load


@click.command()
@click.option("-o", "--output", default="report.html", show_default=True, help="The page to write.")
@click.option("--mission", type=float, help="Adds the best burn-in for a mission of this length.")
@click.option("--planned-cost", type=float, help="With --failure-cost, adds the best replacement age.")
@click.option("--failure-cost", type=float, help="The whole cost of a replacement after a failure.")
@click.option("--families", help="continuous, discrete, or names with commas.")
@click.option("--seed", default=1, show_default=True, help="Fixes the result.")
@data_options
@click.pass_context
def report(
    context: click.Context,
    output: str,
    mission: float | None,
    planned_cost: float | None,
    failure_cost: float | None,
    families: str | None,
    seed: int,
    **source: Any,
) -> None:
    """Write one page that says whether the failure rate is a bathtub, how sure that is, and what follows."""
    if Path(output).resolve() == Path(source["source"]).resolve():
        raise bt.DataError(f"the report would overwrite the data in {output}. Choose another --output.")
    data, reading = load(**source)
    bt.report(
        data,
        output,
        families=[name.strip() for name in families.split(",")] if families and "," in families else families,
        mission=mission,
        planned_cost=planned_cost,
        failure_cost=failure_cost,
        random_seed=seed,
        command=shlex.join(["bathtub", *context.obj]),
        progress=with_progress,
    )
    click.echo(reading, err=True)
    click.echo(f"Wrote {output}")
