"""From data to the report's HTML."""

import base64
import io
import platform
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from bathtub_pymc import plots
from bathtub_pymc.analysis import optimal_burn_in, optimal_replacement
from bathtub_pymc.analysis.comparison import Families
from bathtub_pymc.analysis.decisions.decision import check_amount
from bathtub_pymc.analysis.findings import FACTOR, analyse
from bathtub_pymc.errors import DataError, FitError, quietly
from bathtub_pymc.files import check_writable, write_atomically
from bathtub_pymc.fitting import BayesianFit
from bathtub_pymc.lifetimes import as_lifetimes, read_lifetimes
from bathtub_pymc.plots.style import unframed
from bathtub_pymc.reporting import wording
from bathtub_pymc.results import display
from bathtub_pymc.version import __version__

_PACKAGES = ("pymc", "pytensor", "arviz", "numpy", "scipy", "pandas")
_REPLICATES = 299
_MOST_TESTED_UNITS = 5000


def report(
    data: Any,
    path: str | PathLike[str] = "report.html",
    *,
    families: Families = None,
    mission: float | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    random_seed: int = 1,
    command: str | None = None,
    progress: Callable[[Sequence[Any]], Iterable[Any]] = iter,
) -> Path:
    """Write one page that says whether the hazard is a bathtub, how sure that is, and what follows.

    Parameters
    ----------
    data
        `Lifetimes`, failure times, or anything that `read_lifetimes` reads without options.
    path
        The HTML file to write, which is also returned.
    families, progress
        As for `compare`.
    mission
        Adds the best burn-in for a mission of this length.
    planned_cost, failure_cost
        Together they add the best replacement age.
    random_seed
        Fixes the result, and is printed on the page.
    command
        What the page gives as the way to make it again, by default this call.
    """
    data = read_lifetimes(data) if isinstance(data, str | PathLike | pd.DataFrame) else as_lifetimes(data)
    settings = {"mission": mission, "planned_cost": planned_cost, "failure_cost": failure_cost}
    if (planned_cost is None) != (failure_cost is None):
        raise DataError("a replacement age needs both planned_cost and failure_cost.")
    for name, value in settings.items():
        if value is not None:
            check_amount(name, value)
    if not isinstance(random_seed, int) or random_seed < 0:
        raise DataError(f"random_seed is {random_seed!r}, but a report needs an int from 0, which it can print.")
    check_writable(path)

    with quietly():  # the page shows them
        findings = analyse(data, families, random_seed, progress)
        fit = findings.fit
        decisions: list[tuple[str, Any, dict[str, str]]] = []
        if mission is not None:
            burn_in = optimal_burn_in(fit, mission)
            decisions.append((f"Burn-in for a mission of {mission:g}", burn_in, _figure(plots.burn_in, burn_in)))
        if planned_cost is not None and failure_cost is not None:
            replacement = optimal_replacement(fit, planned_cost, failure_cost)
            title = f"Replacement, at {planned_cost:g} when planned and {failure_cost:g} after a failure"
            decisions.append((title, replacement, _figure(plots.replacement, replacement)))
        tests, untested = _tests(fit, random_seed)
        context = {
            "headline": wording.headline(findings),
            "finding": wording.finding(findings),
            "limits": wording.limits(findings, None if tests is None else tests["p_value"].min()),
            "figures": {
                "hazard": _figure(plots.hazard, fit),
                "survival": _figure(plots.survival, fit),
                "ttt": _figure(plots.ttt, data),
                "observed": _figure(plots.kaplan_meier, data),
                "check": _figure(partial(plots.predictive_check, random_seed=random_seed), fit),
            },
            "summary": display.formatted(_by_median(fit.summary())),
            "lives": _by_median(fit.b_life([1, 10, 50])),
        }
    arguments = settings | {"families": families and list(findings.ranking.index), "random_seed": random_seed}
    call = "".join(f", {name}={value!r}" for name, value in arguments.items() if value is not None)
    page = _template().render(
        **context,
        findings=findings,
        data=data,
        fit=fit,
        run=display.describe_run(fit.diagnostics) if isinstance(fit, BayesianFit) else None,
        decisions=decisions,
        tests=tests,
        untested=untested,
        courses=wording.COURSES,
        factor=FACTOR,
        seed=random_seed,
        command=command or f"bt.report(data, {Path(path).name!r}{call})",
        versions={"bathtub-pymc": __version__, "Python": platform.python_version()}
        | {n: version(n) for n in _PACKAGES},
    )
    write_atomically(path, page.encode(errors="replace"))
    return Path(path)


def _by_median(table: pd.DataFrame) -> pd.DataFrame:
    """A skewed posterior's mean can lie outside its own interval."""
    return table.assign(estimate=table.get("median", table["estimate"]))


def _tests(fit: Any, seed: int) -> tuple[pd.DataFrame | None, str]:
    if fit.data.n > _MOST_TESTED_UNITS:
        return None, f"with more than {_MOST_TESTED_UNITS:,} units they take too long for a report."
    try:
        return fit.goodness_of_fit(replicates=_REPLICATES, random_seed=seed), ""
    except (DataError, FitError) as error:
        return None, str(error)


def _figure(plot: Callable[..., Any], subject: Any) -> dict[str, str]:
    """The image as a data address, or the reason why there is none."""
    figure = Figure(figsize=(4.7, 3.3), layout="constrained")
    try:
        plot(subject, ax=unframed(figure.subplots()))
    except (DataError, FitError) as error:
        return {"reason": str(error)}
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=190, metadata={"Software": None})
    return {"source": f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"}


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bathtub_pymc.reporting", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"number": display.number, "percent": display.percent, "formatted": display.formatted}
    environment.filters["breakable"] = lambda name: re.sub("(?<=[a-z])(?=[A-Z])", "\u200b", name)  # for a narrow screen
    return environment.get_template("page.html")
