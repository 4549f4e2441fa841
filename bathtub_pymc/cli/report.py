"""`bathtub report`."""

import shlex
from typing import Any

import click

import bathtub_pymc as bt
from bathtub_pymc.cli.options import families_option
from bathtub_pymc.cli.output import with_progress
from bathtub_pymc.cli.source import check_output, data_options, data_warnings, load


@click.command(short_help="Write a page on whether the failure rate is a bathtub.")
@click.option("-o", "--output", default="report.html", show_default=True, help="The page to write.")
@click.option("--mission", type=float, help="Adds the best burn-in for a mission of this length.")
@click.option("--planned-cost", type=float, help="With --failure-cost, adds the best replacement age.")
@click.option("--failure-cost", type=float, help="The whole cost of a replacement after a failure.")
@families_option("The default is every continuous one.")
@click.option("--seed", default=1, show_default=True, help="Fixes the result.")
@data_options
@click.pass_context
def report(
    context: click.Context,
    output: str,
    mission: float | None,
    planned_cost: float | None,
    failure_cost: float | None,
    families: str | list[str] | None,
    seed: int,
    **source: Any,
) -> None:
    """Write one page that says whether the failure rate is a bathtub, how sure that is, and what follows.

    It takes a CSV file, a workbook or a bundled data set. A file's columns are found by their names unless you give
    them, and an error names the option that settles any doubt.
    """
    from bathtub_pymc.lifetimes.reading import with_account

    check_output("--output", output, source["source"])
    data = load(**source)
    bt.report(
        with_account(data, data.account, data_warnings(data)),
        output,
        families=families,
        mission=mission,
        planned_cost=planned_cost,
        failure_cost=failure_cost,
        random_seed=seed,
        command=shlex.join(["bathtub", *context.obj]),
        progress=with_progress,
    )
    click.echo(data.account, err=True)
    click.echo(f"Wrote {output}")
