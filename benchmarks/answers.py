"""What the answers are checked against: the exact posterior, and the log-likelihoods as a textbook writes them."""

from collections.abc import Callable

import arviz as az
import numpy as np
import pandas as pd
from xarray import DataTree

import bathtub_pymc as bt
from bathtub_pymc.backend import Array

# A formula makes each call that is needed for every pair of a point and a row through one of these.
type Call = Callable[[np.ufunc, Array], Array]


def exact_posterior(data: bt.Lifetimes, prior: str) -> pd.DataFrame:
    """Of DTPBT, by quadrature."""
    return bt.fit(data, bt.DTPBT, prior, "grid").summary()


def summarise(idata: DataTree) -> pd.DataFrame:
    return az.summary(idata, round_to="none")


def agrees(summary: pd.DataFrame, exact: pd.DataFrame) -> bool:
    """Whether a run has mixed, and has the exact means and sds within its Monte Carlo error."""
    summary = summary.loc[exact.index]
    return bool(
        (summary["ess_bulk"] > 200).all()
        and (abs(summary["mean"] - exact["estimate"]) < 5 * summary["mcse_mean"]).all()
        and (abs(summary["sd"] - exact["sd"]) < 5 * summary["mcse_sd"] + 0.05 * exact["sd"]).all()
    )


def _directly(function: np.ufunc, argument: Array) -> Array:
    return function(argument)


def dtpbt(x: Array, q: Array, beta: Array, call: Call = _directly) -> Array:
    """log(S(x - 1) - S(x)), with four exp, one expm1 and one log."""
    with np.errstate(divide="ignore"):
        before, after = (call(np.exp, call(np.exp, beta * np.log(t))) for t in (x - 1, x))
    return np.log(q) * (before - 1) + call(np.log, -call(np.expm1, np.log(q) * (after - before)))


def weibull(t: Array, k: Array, scale: Array, call: Call = _directly) -> Array:
    """The log density, with one exp."""
    log_cumulative = k * (np.log(t) - np.log(scale))
    return np.log(k) - np.log(t) + log_cumulative - call(np.exp, log_cumulative)


def chen(t: Array, beta: Array, lam: Array, call: Call = _directly) -> Array:
    """The log density, with one exp and one expm1."""
    power = call(np.exp, beta * np.log(t))
    return np.log(lam * beta) + (beta - 1) * np.log(t) + power - lam * call(np.expm1, power)
