"""The options that several commands take."""

from collections.abc import Callable, Sequence
from typing import Any

import click

import bathtub_pymc as bt


def pairs(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, float]:
    """Names with numbers, from repeats of an option or with commas between them."""
    parts = [part for text in texts for part in text.split(",")]
    try:
        named = [(name.strip(), float(value)) for name, value in (part.split("=") for part in parts)]
    except ValueError:
        raise click.BadParameter("it takes a name and a number, as in k=4.", context, option) from None
    # A second --fixed for one name overrides the first.
    if option.name != "fixed" and len(dict(named)) < len(named):
        raise click.BadParameter("it names one twice.", context, option)
    return dict(named)


def family_of(text: str) -> Any:
    """A family's name, or the series of `label=family,...`."""
    if "=" not in text:
        return text
    causes = (part.partition("=") for part in text.split(","))
    return bt.series(**{label.strip(): name.strip() for label, _, name in causes})


def formula_options(command: Callable[..., Any]) -> Callable[..., Any]:
    effect = click.option("--effect", default="time", show_default=True, help="The formula acts on: time or hazard.")
    frailty = click.option("--frailty", is_flag=True, help="For a log: each machine has a rate of its own.")
    return click.option("--formula", help='Covariates, as in "temp + voltage".')(effect(frailty(command)))


def families_option(default: str) -> Callable[..., Any]:
    def split(context: click.Context, option: click.Parameter, text: str | None) -> str | list[str] | None:
        return [name.strip() for name in text.split(",")] if text and "," in text else text

    return click.option("--families", callback=split, help=f"continuous, discrete, or names with commas. {default}")


fixed_option = click.option(
    "--fixed", metavar="NAME=VALUE", multiple=True, callback=pairs, help="Hold a parameter at a value."
)
seed_option = click.option("--seed", type=int, help="Fixes the result.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
