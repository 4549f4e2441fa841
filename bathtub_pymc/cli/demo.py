"""`bathtub demo`: Sarhan's (2019) analysis of the devices data, and then two reports."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

import bathtub_pymc as bt
from bathtub_pymc.cli.report import report

if TYPE_CHECKING:
    from bathtub_pymc.fitting import BayesianFit

_SCENARIOS = {"Scenario 1": "vague", "Scenario 2": "moment-matched"}
_METHODS = ("grid", "ar", "sir", "rw", "ind", "nuts")
_AGE = 172  # the sample mean, where the paper reports p(x) and S(x)


@click.command()
@click.option(
    "-o",
    "--output",
    default="demo-output",
    show_default=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the figures.",
)
@click.option("--seed", default=1, show_default=True, help="Fixes the result.")
def demo(output: Path, seed: int) -> None:
    """Try every sampler, and write a report on a fleet.

    Fits the DTPBT under both of Sarhan's (2019) prior scenarios, prints five samplers beside the exact answer,
    and writes the paper's figures. Then writes the reports on the Aarset data and on a simulated fleet.
    """
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bt.DataError(f"cannot make the folder {output}: {error.strerror}.") from None
    data = bt.load_dataset("devices")
    click.echo(f"DTPBT on the devices data ({data}). 4 x 2500 draws; the grid is the exact answer.")
    scenarios = {}
    for title, prior in _SCENARIOS.items():
        click.echo(f"Sampling {title.lower()} (NUTS compiles on first use)...", err=True)
        with warnings.catch_warnings(action="ignore", category=bt.FitWarning):  # they are printed below
            scenarios[title] = {m: bt.fit(data, bt.DTPBT, prior, m, random_seed=seed) for m in _METHODS}
        click.echo(f"\n{title}, {prior}: {_side_by_side(scenarios[title])}")

    click.echo("Drawing the figures...", err=True)
    from bathtub_pymc.cli.demo_figures import write_figures
    from bathtub_pymc.cli.demo_fleet import ABOUT, QUESTIONS, write_fleet

    try:
        names = write_figures(scenarios, _AGE, output)
        write_fleet(fleet := output / "fleet.csv", seed)
    except OSError as error:
        raise bt.DataError(f"cannot write to {output}: {error.strerror}.") from None
    click.echo(f"\nWrote to {output}: {', '.join([*names, fleet.name])}")
    click.echo("\nThe Aarset data: 50 devices on a life test.")
    _report("aarset", "--mission 10 --planned-cost 1 --failure-cost 5", output / "aarset.html", seed)
    click.echo(f"\n{ABOUT}")
    _report(str(fleet), QUESTIONS, output / "fleet.html", seed)


def _report(source: str, options: str, page: Path, seed: int) -> None:
    arguments = [source, *options.split(), "--seed", str(seed), "-o", str(page)]
    report.main(arguments, standalone_mode=False, obj=["report", *arguments])


def _side_by_side(fits: "Mapping[str, BayesianFit]") -> str:
    import pandas as pd

    rows = {
        "estimate": ("mean", "#.5g"),
        "mcse": ("mcse", ".0e"),
        "lower": ("2.5%", "#.5g"),
        "upper": ("97.5%", "#.5g"),
    }
    columns = {}
    for method, fit in fits.items():
        table = pd.concat([fit.summary(), fit.density(_AGE), fit.survival(_AGE)])
        table.index = [*table.index[:-2], f"p({_AGE})", f"S({_AGE})"]
        cells = {
            (name, label): format(row[column], form)
            for name, row in table.iterrows()
            for column, (label, form) in rows.items()
        }
        cells["run", "least ESS"] = "" if method == "grid" else f"{table['ess'].min():.0f}"
        cells["run", "accepted"] = "" if fit.acceptance_rate is None else f"{fit.acceptance_rate:.1%}"
        cells["run", "log evidence"] = f"{fit.log_evidence:.3f}"
        columns["exact" if method == "grid" else method] = cells
    priors = ", ".join(f"{name} ~ {prior}" for name, prior in fits["grid"].priors.items())
    notes = []
    for text in dict.fromkeys(text for fit in fits.values() for text in fit.warnings):
        methods = [method for method, fit in fits.items() if text in fit.warnings]
        notes.append(f"Warning ({'all' if len(methods) == len(fits) else ', '.join(methods)}): {text}")
    return "\n".join([priors, pd.DataFrame(columns).to_string(), *notes])
