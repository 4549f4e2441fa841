"""Simulation-based calibration of the spline's sampler, on data with every kind of row.

A fit places its knots and centres its prior by the data. Here both are held still, as the method requires.
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy import stats

import bathtub_pymc as bt
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.models.data_scale import DataScale
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.posterior import Posterior
from bathtub_pymc.models.spline import sample_spline
from bathtub_pymc.samplers.methods import Sampler
from benchmarks.model_calibration import BINS, KEPT, LEVEL

FAMILY = bt.Spline.with_knots([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0])
UNITS = 120


def from_the_prior(rng: Generator) -> Array:
    """The log roughness, the trend and the log heights, for a mean failure rate of 1."""
    log_roughness, trend, centres = rng.normal(0.6, 1), rng.normal(0, 2), FAMILY.basis.log_centres
    steps = rng.normal(0, np.exp(log_roughness) / np.sqrt(len(centres)), len(centres) - 1)
    heights = rng.normal(0, 4) + trend * (centres - centres[len(centres) // 2]) + np.append(0, steps.cumsum())
    return np.array([log_roughness, trend, *heights])


def observed(life: Frozen, rng: Generator) -> bt.Lifetimes:
    """Four kinds of unit in turn: watched to an age of 1, inspected, entered late, and seen only if failed by 0.8."""
    kind, shares = np.arange(UNITS) % 4, rng.random(UNITS)
    entry, cutoff = np.where(kind == 2, 0.2, 0), np.where(kind == 3, 0.8, np.inf)
    shares = np.where(kind == 3, shares * life.cdf(0.8), shares)
    times = np.maximum(entry + life.residual(entry).ppf(shares), np.nextafter(entry, 1))
    lower, upper = (np.where(kind == 1, whole(times * 10) / 10, times) for whole in (np.floor, np.ceil))
    return bt.Lifetimes.from_intervals(
        np.minimum(lower, 1), np.where(times > 1, np.inf, upper), entry=entry, cutoff=cutoff
    )


def ranks(seed: list[int]) -> dict[str, int]:
    truth = from_the_prior(rng := np.random.default_rng(seed))
    model = replace(Model.of(observed(FAMILY.freeze(heights=np.exp(truth[2:])), rng), FAMILY), scale=DataScale(0, 0, 0))
    values = Posterior(model, sample_spline(model, Sampler("auto", 250, 4, {}), rng)).values
    kept = np.linspace(0, 999, KEPT).astype(int)
    return {name: int((draws[kept] < true).sum()) for (name, draws), true in zip(values.items(), truth, strict=True)}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.spline_calibration", description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    work = (delayed(ranks)([options.seed, i]) for i in range(options.replicates))
    table = pd.DataFrame(Parallel(options.jobs)(work)) * BINS // (KEPT + 1)
    p_values = table.apply(lambda bins: stats.chisquare(np.bincount(bins, minlength=BINS)).pvalue)
    print(f"The spline's p-values, from {options.replicates:,} samples of {UNITS} units:")
    print(p_values.to_string(float_format="{:.2g}".format))
    if p_values.min() < LEVEL:
        sys.exit("The spline's posterior is not calibrated.")


if __name__ == "__main__":
    main()
