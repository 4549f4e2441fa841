"""`bathtub study`."""

import io
from pathlib import Path
from typing import Any

import click

import bathtub_pymc as bt
from bathtub_pymc.cli.options import family_of, fixed_option, json_option, pairs, seed_option
from bathtub_pymc.cli.output import echo_json
from bathtub_pymc.files import check_writable, write_atomically

_FIGURES = (".png", ".svg", ".pdf")


def _sizes(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter("it takes whole numbers with commas, as in 25,100.") from None


@click.command(short_help="Fit many simulated samples, and compare with the truth.")
@click.argument("preset", required=False)
@click.option("--family", help="One that `bathtub families` lists, or causes: wear=weibull,shock=exponential.")
@click.option("--params", metavar="NAME=VALUE,...", multiple=True, help="One set of true values. May be repeated.")
@click.option("--sizes", metavar="N,...", callback=_sizes, help="The numbers of units.")
@click.option("--methods", metavar="NAME,...", help="Those of `bathtub fit`. The default is sir,mle.")
@click.option("--replicates", type=int, help="Samples in each cell. The default is 1000.")
@click.option("--draws", type=int, help="Draws of each sampler. The default is 10000.")
@click.option("--prior", help="weak (the default), vague or moment-matched.")
@click.option("--prob", type=float, help="The intervals' level. The default is 0.95.")
@click.option(
    "--censoring",
    metavar="NAME=VALUE",
    multiple=True,
    callback=pairs,
    help="time, failures, removed, withdrawal or inspection. May be repeated.",
)
@fixed_option
@seed_option
@click.option("--jobs", default=1, show_default=True, help="Processes on this machine, or -1 for one on each core.")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, to run on its cluster.")
@click.option("--checkpoint", metavar="FILE", help="Keeps the totals so far. The same command resumes from it.")
@click.option("-o", "--output", metavar="FILE", help="Write the whole table as CSV.")
@click.option("--plot", metavar="FILE", help=f"Draw it, as {', '.join(_FIGURES)}.")
@json_option
@click.pass_context
def study(
    context: click.Context,
    preset: str | None,
    family: str | None,
    params: tuple[str, ...],
    methods: str | None,
    seed: int | None,
    jobs: int,
    scheduler: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run a simulation study: give --family, --params and --sizes, or a paper's PRESET.

    The presets are sarhan-2019, sarhan-2017 and furjani, and any option changes them. At full size they take up to
    hours, so begin with --replicates 100.
    """
    if missing := [f"--{name}" for name in ("family", "params", "sizes") if not (preset or context.params[name])]:
        raise bt.DataError(
            f"a study needs a preset, or else {' and '.join(missing)}. "
            "For example: bathtub study --family weibull --params k=2,scale=10 --sizes 20,50"
        )
    # The files are checked before the hours of work, and not after them.
    files = [check_writable(path) for path in (output, plot, settings["checkpoint"]) if path]
    if len(set(files)) < len(files):
        raise bt.DataError("--output, --plot and --checkpoint must be different files.")
    if plot and Path(plot).suffix.lower() not in _FIGURES:
        raise bt.DataError(f"--plot is {plot}, but it must end in one of {', '.join(_FIGURES)}.")
    [params_option] = (option for option in study.params if option.name == "params")
    settings |= {
        "family": family and family_of(family),
        "params": [pairs(context, params_option, [text]) for text in params],
        "methods": methods and [name.strip() for name in methods.split(",")],
    }
    settings = {name: value for name, value in settings.items() if value not in (None, [], {})}
    settings |= {"random_seed": seed, "n_jobs": jobs, "client": scheduler}
    table = bt.simulation_study(**settings) if preset is None else bt.paper_study(preset, **settings)

    if as_json:
        echo_json({"rows": table.to_dict("records"), **table.attrs})
    else:
        click.echo(_text(table))
    if output:
        write_atomically(output, table.to_csv(index=False).encode())
    if plot:
        _draw(table, plot)


def _text(table: Any) -> str:
    from bathtub_pymc.studies.study import MEASURES

    shown = table.loc[:, :"failures"].copy()
    for name in MEASURES:
        shown[name] = list(map(_with_error, table[name], table[f"{name}_mcse"]))
    count, level = table["replicates"].iloc[0], table.attrs["prob"]
    heading = f"{count:,} replicates a cell, {100 * level:g}% intervals. In brackets are the Monte Carlo errors."
    return f"{heading}\n{shown.to_string(index=False)}"


def _with_error(value: float, error: float) -> str:
    if value != value:
        return "-"
    return f"{value:.4g} ({error:.2g})" if error == error else f"{value:.4g}"


def _draw(table: Any, path: str) -> None:
    import matplotlib.pyplot as plt

    figure, image = bt.plots.study(table).flat[0].figure, io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=100)
    plt.close(figure)
    write_atomically(path, image.getbuffer())
