"""The demo's figures, laid out as in Sarhan (2019), section 5."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import matplotlib.pyplot as plt

from bathtub_pymc import plots
from bathtub_pymc.backend import Array
from bathtub_pymc.fitting import BayesianFit
from bathtub_pymc.plots.style import grid
from bathtub_pymc.results.views import SCALES

type Scenarios = Mapping[str, Mapping[str, BayesianFit]]  # title -> method -> fit


def write_figures(scenarios: Scenarios, age: int, folder: Path) -> list[str]:
    """Save each figure as a PNG, and return the file names."""
    names = []
    for name, axes in _figures(scenarios, age):
        figure = axes.flat[0].figure
        figure.savefig(folder / f"{name}.png", dpi=110)
        plt.close(figure)
        names.append(f"{name}.png")
    return names


def _figures(scenarios: Scenarios, age: int) -> Iterator[tuple[str, Array]]:
    first_title, first = next(iter(scenarios.items()))
    for scale in SCALES:
        axes = grid(len(scenarios), 3)
        for row, (title, fits) in zip(axes, scenarios.items(), strict=True):
            for ax, which in zip(row, ("prior", "likelihood", "posterior"), strict=True):
                plots.contours(fits["grid"], which, scale=scale, ax=ax).set_title(f"{title}: {which}")
        yield f"contours-{scale}", axes

    samplers = [method for method in first if method != "grid"]
    axes = grid(len(scenarios), len(samplers), (3.2, 3.0), sharex="row", sharey="row")
    for row, (title, fits) in zip(axes, scenarios.items(), strict=True):
        for ax, method in zip(row, samplers, strict=True):
            plots.draws(fits[method], ax=ax).set_title(f"{title}: {method}")
    yield "draws", axes

    marginals, reliability = grid(len(scenarios), 2, sharex="col"), grid(len(scenarios), 2, sharex="col")
    curves = grid(len(scenarios), 2)
    for i, (title, fits) in enumerate(scenarios.items()):
        plots.marginals(fits, ax=marginals[i])
        plots.posterior(fits, lambda d: d.pmf(age), label=f"p({age}) = P(X = {age})", ax=reliability[i, 0])
        plots.posterior(fits, lambda d: d.sf(age), label=f"S({age}) = P(X > {age})", ax=reliability[i, 1])
        plots.survival(fits["grid"], ax=curves[i, 0])
        plots.hazard(fits["grid"], ax=curves[i, 1])
        for ax in (*marginals[i], *reliability[i], *curves[i]):
            ax.set_title(title)
            ax.tick_params(labelbottom=True)
    yield from {"marginals": marginals, "reliability": reliability, "curves": curves}.items()

    chains = ("rw", "ind", "nuts")
    traces, lags, means = (grid(len(chains), 2, (5.2, 2.5)) for _ in range(3))
    for i, method in enumerate(chains):
        plots.trace(first[method], scale="unconstrained", ax=traces[i])
        plots.autocorrelation(first[method], scale="unconstrained", ax=lags[i])
        plots.running_mean(first[method], ax=means[i])
        for ax in (*traces[i], *lags[i], *means[i]):
            ax.set_title(f"{first_title}: {method}")
    yield from {"trace": traces, "autocorrelation": lags, "running-mean": means}.items()
