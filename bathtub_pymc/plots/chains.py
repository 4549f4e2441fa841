"""How the chains behaved."""

from typing import Any

from bathtub_pymc.backend import Array
from bathtub_pymc.plots.style import COLOURS, GUIDE, SHADE, colour, for_arviz, legend, panels
from bathtub_pymc.results import views
from bathtub_pymc.results.sampled import SampledFit

_BY_CHAIN: dict[str, Any] = {"aes": {"color": ["chain"], "overlay": ["chain"]}, "color": list(COLOURS)}


def trace(fit: SampledFit, *, scale: str = "natural", warmup: bool = True, ax: Any = None) -> Array:
    """Each chain's path. The warm-up, if there was one, is shaded and has negative draw numbers.

    `scale` is "natural" or "unconstrained" (the logit or the log).
    """
    from arviz_plots import plot_trace

    draws = views.chains(fit, scale, warmup)
    axes = panels(ax, list(draws))
    first = next(iter(views.chains(fit, scale).values())).shape[1] - next(iter(draws.values())).shape[1]
    visuals = {"trace": {"width": 0.5, "alpha": 0.8}, "title": False}
    plot_trace(**for_arviz(draws, axes, first, **_BY_CHAIN), visuals=visuals)
    for panel, label in zip(axes, draws, strict=True):
        panel.set(xlabel="draw (warm-up shaded)" if first else "draw", ylabel=label)
        if first:
            panel.axvspan(first, 0, **SHADE)
    return axes


def autocorrelation(fit: SampledFit, *, scale: str = "natural", max_lag: int = 40, ax: Any = None) -> Array:
    """Each chain's autocorrelation after warm-up, with the band that independent draws would stay in."""
    from arviz_plots import plot_autocorr

    draws = views.chains(fit, scale)
    axes = panels(ax, list(draws))
    length = next(iter(draws.values())).shape[1]
    # ArviZ sizes its band by the number of lags, where it should be by the number of draws.
    visuals = {"title": False, "credible_interval": False}
    plot_autocorr(**for_arviz(draws, axes, **_BY_CHAIN), max_lag=min(max_lag + 1, length), visuals=visuals)
    for panel, label in zip(axes, draws, strict=True):
        panel.axhspan(-1.96 / length**0.5, 1.96 / length**0.5, **SHADE)
        panel.set(xlabel="lag", ylabel=f"autocorrelation of {label}")
    return axes


def running_mean(fit: SampledFit, *, ax: Any = None) -> Array:
    """Each chain's mean so far, against the posterior mean."""
    means = views.running_means(fit)
    axes = panels(ax, list(means))
    estimates = fit.summary()["estimate"]
    for panel, (label, by_chain) in zip(axes, means.items(), strict=True):
        for chain, values in enumerate(by_chain):
            panel.plot(range(1, len(values) + 1), values, color=colour(chain), linewidth=1)
        panel.axhline(estimates[label], **GUIDE, label="posterior mean")
        panel.set(xscale="log", xlabel="draws in each chain", ylabel=f"running mean of {label}")
    legend(axes[0])
    return axes
