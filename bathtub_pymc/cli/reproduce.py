"""`bathtub reproduce`."""

import textwrap
import warnings
from collections import Counter
from importlib import import_module
from typing import Any

import click

from bathtub_pymc.cli.source import load
from bathtub_pymc.errors import DataError, FitWarning

_NEEDS_DATA = "srivastava-shukla"
_PAPERS = {
    "sarhan-2019": "Sarhan (2019), Bayesian analysis of the discrete two-parameter bathtub hazard distribution",
    "sarhan-2017": "Sarhan (2017), A two-parameter discrete distribution with a bathtub hazard shape",
    "nair": "Nair, Sankaran and Ramesh, Discrete distributions with bathtub-shaped hazard rates",
    "furjani": "Furjani (2017), Bayes analysis of a lifetime model",
    _NEEDS_DATA: "Srivastava and Shukla (2021), on the Weibull extension model",
}
_ASK = "needs its data, SYS2 of Lyu (1996), which are not bundled. Give a file of the 86 times with --data."


@click.command(short_help="Set a paper's numbers beside the right ones.")
@click.argument("paper", type=click.Choice(list(_PAPERS)), required=False)
@click.option("--data", "source", metavar="FILE", help="For srivastava-shukla: the failure times, or the gaps.")
def reproduce(paper: str | None, source: str | None) -> None:
    """Compute a paper's data analysis again, or all five, and print it beside the printed values."""
    if paper == _NEEDS_DATA and not source:
        raise DataError(f"{paper} {_ASK}")
    if source and paper not in (None, _NEEDS_DATA):
        raise DataError(f"--data is for {_NEEDS_DATA}. The data of {paper} are bundled.")
    data = load(source) if source else None
    for name in [paper] if paper else _PAPERS:
        if name == _NEEDS_DATA and data is None:
            click.echo(f"{name} is left out: it {_ASK}", err=True)
            continue
        module = import_module(f"bathtub_pymc.analysis.papers.{name.replace('-', '_')}")
        with warnings.catch_warnings(record=True, action="default", category=FitWarning) as caught:
            tables = list(module.tables(data) if name == _NEEDS_DATA else module.tables())
        _show(_PAPERS[name], tables, list(dict.fromkeys(str(warning.message) for warning in caught or [])))


def _show(title: str, tables: list[Any], cautions: list[str]) -> None:
    from bathtub_pymc.analysis.papers.entries import AGREES, UNEXPLAINED

    verdicts = Counter(entry.verdict for table in tables for entry in table.entries)
    causes = [verdict for verdict in verdicts if verdict not in (AGREES, UNEXPLAINED)]
    marks = {cause: f"see [{number}]" for number, cause in enumerate(causes, start=1)}
    click.echo(f"{title}\n{'=' * len(title)}")
    for table in tables:
        width = max(len(entry.label) for entry in table.entries)
        click.echo(f"\n{table.title}\n{'':{width}} {'printed':>12} {'computed':>12}")
        for entry in table.entries:
            verdict = marks.get(entry.verdict, entry.verdict)
            click.echo(f"{entry.label:{width}} {entry.printed:>12} {entry.computed:12.6g}  {verdict}")
    explained = sum(verdicts[cause] for cause in causes)
    click.echo(f"\n{verdicts[AGREES]} agree within rounding or simulation error.")
    click.echo(f"Of the rest, {explained} are explained and {verdicts[UNEXPLAINED]} are unexplained.")
    notes = [f"[{number}] {cause[0].upper()}{cause[1:]}." for number, cause in enumerate(causes, start=1)]
    for note in [*notes, *(f"In one of our fits, {caution}" for caution in cautions)]:
        click.echo(textwrap.fill(note, 100, subsequent_indent="    "))
    click.echo()
