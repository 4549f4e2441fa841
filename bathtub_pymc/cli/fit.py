"""`bathtub fit`."""

from typing import Any

import click

import bathtub_pymc as bt
from bathtub_pymc.cli.options import family_of, fixed_option, formula_options, json_option, seed_option
from bathtub_pymc.cli.output import echo_json
from bathtub_pymc.cli.source import check_output, data_options, data_warnings, load
from bathtub_pymc.errors import unknown

_SAMPLERS = ("auto", "nuts", "ar", "sir", "rw", "ind", "grid")
_ESTIMATORS = {
    "mle": "fit_mle",
    "least-squares": "fit_least_squares",
    "quantiles": "fit_quantiles",
    "two-stage": "fit_two_stage",
}


@click.command(short_help="Fit one family.")
@click.option(
    "--family",
    help="One that `bathtub families` lists, or causes: wear=weibull,shock=exponential. The default is dtpbt, and "
    "weibull for a log of repairs.",
)
@click.option("--method", default="auto", show_default=True, help=f"{', '.join([*_SAMPLERS, *_ESTIMATORS])}.")
@click.option("--prior", help="weak (the default), vague or moment-matched.")
@fixed_option
@formula_options
@click.option("--groups", metavar="COLUMN", help="Gives each group a partly pooled effect.")
@click.option("--draws", default=2500, show_default=True, help="Draws in each chain.")
@click.option("--chains", default=4, show_default=True, help="Number of chains.")
@seed_option
@click.option("--save", metavar="FILE", help="Keep the fit as netCDF.")
@json_option
@data_options
def fit(
    family: str | None,
    method: str,
    prior: str | None,
    fixed: dict[str, float],
    formula: str | None,
    effect: str,
    frailty: bool,
    groups: str | None,
    save: str | None,
    draws: int,
    chains: int,
    seed: int | None,
    as_json: bool,
    **source: Any,
) -> None:
    """Fit one family to a CSV file, a workbook or a bundled data set.

    The data sets are aarset, devices, leukaemia, recidivism and repairs. A file's columns are found by their
    names unless you give them.
    """
    if method not in (*_SAMPLERS, *_ESTIMATORS):
        raise unknown("method", method, (*_SAMPLERS, *_ESTIMATORS))
    if (prior or groups) and method in _ESTIMATORS:
        raise bt.DataError(f"--method {method} takes no {'--prior' if prior else '--groups'}: that needs a sampler.")
    covariates: dict[str, Any] = {"formula": formula, "effect": effect} if formula or effect != "time" else {}
    if covariates and method in _ESTIMATORS and method != "mle":
        raise bt.DataError(f"--method {method} fits one observed curve, and takes no --formula.")
    if frailty:
        if method in _ESTIMATORS and method != "mle":
            raise bt.DataError(f"--method {method} fits one observed curve, and takes no --frailty.")
        covariates["frailty"] = True
    if save:
        check_output("--save", save, source["source"])
    data = load(**source)
    family = family or ("weibull" if isinstance(data, bt.Repairs) else "dtpbt")
    if groups and groups == source["unit"]:
        groups = "unit"
    if method in _ESTIMATORS:
        result = getattr(bt, _ESTIMATORS[method])(
            data, family_of(family), fixed=fixed, random_seed=seed or 0, **covariates
        )
        figures = {name: getattr(result, name) for name in ("status", "loglik", "aic", "aicc", "bic")}
    else:
        result = bt.fit(
            data,
            family_of(family),
            prior or "weak",
            method,
            draws,
            chains,
            seed,
            fixed=fixed,
            groups=groups,
            **covariates,
        )
        figures = result.diagnostics
    if save:
        result.save(save)
    click.echo(data.account, err=True)  # only now, so that a refusal stays a single line
    if not as_json:
        click.echo(result)
        return
    echo_json(
        {
            "family": result.family.__name__,
            "method": result.method,
            "n": data.n,
            "failures": data.failures,
            "parameters": result.summary().to_dict("index"),
            "diagnostics": figures,
            "warnings": [*data_warnings(data), *result.warnings],
        }
    )
