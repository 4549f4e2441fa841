"""Simulation-based calibration of `fit` for each kind of model, with the truths and the data drawn by NumPy alone."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy import special, stats

import bathtub_pymc as bt
from bathtub_pymc.backend import Array
from bathtub_pymc.errors import quietly

type Trial = tuple[dict[str, float], bt.BayesianFit]  # the truth, and the fit

K, SCALE, SHARE, SLOPE = (1.0, 3.0), (5.0, 20.0), (0.1, 0.5), (-0.5, 0.5)
UNITS, KEPT, BINS = 40, 49, 10
LEVEL = 1e-3  # with about 30 tests of right posteriors, one falls below it in 3% of runs


def within(ends: tuple[float, float], rng: Generator, link: Any = np.log, unlink: Any = np.exp) -> float:
    """A draw from what a 95% range means."""
    lower, upper = link(ends)
    return float(unlink(rng.normal((lower + upper) / 2, (upper - lower) / (2 * stats.norm.ppf(0.975)))))


def until(life: Array, end: float, **rest: Any) -> bt.Lifetimes:
    return bt.Lifetimes(np.minimum(life, end), life <= end, **rest)


def fitted(data: bt.Lifetimes, family: Any, prior: Any, rng: Generator, **options: Any) -> bt.BayesianFit:
    return bt.fit(data, family, prior, draws=500, chains=2, random_seed=rng, **options)


def limited(rng: Generator) -> Trial:
    truth = {
        "share": within(SHARE, rng, special.logit, special.expit),
        "k": within(K, rng),
        "scale": within(SCALE, rng),
    }
    life = np.where(rng.random(UNITS) < truth["share"], truth["scale"] * rng.weibull(truth["k"], UNITS), np.inf)
    return truth, fitted(until(life, 25), bt.limited(bt.Weibull), {"share": SHARE, "k": K, "scale": SCALE}, rng)


def glfp(rng: Generator) -> Trial:
    prior = {"early_k": (0.5, 2.0), "early_scale": (0.5, 5.0), "wear_k": (1.5, 5.0), "wear_scale": SCALE}
    truth = {name: within(ends, rng) for name, ends in prior.items()}
    if truth["early_k"] > truth["wear_k"] or truth["early_scale"] > truth["wear_scale"]:
        return glfp(rng)
    truth["share"] = within(SHARE, rng, special.logit, special.expit)
    early, wear = (truth[f"{x}_scale"] * rng.weibull(truth[f"{x}_k"], UNITS) for x in ("early", "wear"))
    life = np.minimum(wear, np.where(rng.random(UNITS) < truth["share"], early, np.inf))
    return truth, fitted(until(life, 12), bt.GLFP, prior | {"share": SHARE}, rng)


def cutoff(rng: Generator) -> Trial:
    truth, limits = {"k": within(K, rng), "scale": within(SCALE, rng)}, rng.uniform(3, 25, UNITS)
    law = stats.weibull_min(truth["k"], scale=truth["scale"])
    data = bt.Lifetimes(law.ppf(rng.random(UNITS) * law.cdf(limits)), cutoff=limits)
    return truth, fitted(data, bt.Weibull, {"k": K, "scale": SCALE}, rng)


def b_life(rng: Generator) -> Trial:
    k, b10 = within(K, rng), within((2, 6), rng)
    scale = b10 / (-np.log(0.9)) ** (1 / k)
    return {"k": k, "scale": scale}, fitted(
        until(scale * rng.weibull(k, 10), 8), bt.Weibull, {"k": K, "b10": (2, 6)}, rng
    )


def update(rng: Generator) -> Trial:
    truth = {"k": within(K, rng), "scale": within(SCALE, rng)}
    life = truth["scale"] * rng.weibull(truth["k"], UNITS)
    first = fitted(until(life, 3), bt.Weibull, {"k": K, "scale": SCALE}, rng)
    return truth, fitted(until(life[life > 3], 5, entry=3), bt.Weibull, first, rng) if (life > 3).any() else first


def formulas(rng: Generator) -> Trial:
    truth = {"k": within(K, rng), "scale": within(SCALE, rng)}
    truth |= {name: within(SLOPE, rng, np.asarray, float) for name in ("k:x", "scale:x")}
    x = np.linspace(-1, 1, UNITS)
    life = truth["scale"] * np.exp(truth["scale:x"] * x) * rng.weibull(truth["k"] * np.exp(truth["k:x"] * x))
    prior = {"k": K, "scale": SCALE, "k:x": SLOPE, "scale:x": SLOPE}
    return truth, fitted(until(life, 15, covariates={"x": x}), bt.Weibull, prior, rng, formula={"k": "x", "scale": "x"})


def pooled(rng: Generator) -> Trial:
    """The groups' sizes differ widely, so NUTS centres some and not others."""
    lot, spread = np.repeat(np.arange(5), [1, 2, 5, 20, 60]), (0.1, 1.0)
    truth = {"k": within(K, rng), "scale": within(SCALE, rng), "scale:lot_sd": within(spread, rng)}
    effects = rng.normal(0, truth["scale:lot_sd"], 5)
    life = truth["scale"] * np.exp(effects[lot]) * rng.weibull(truth["k"], len(lot))
    prior, options = {"k": K, "scale": SCALE, "scale:lot_sd": spread}, {"method": "nuts", "tune": 300, "cores": 1}
    fit = fitted(until(life, 15, covariates={"lot": lot}), bt.Weibull, prior, rng, groups={"scale": "lot"}, **options)
    return truth | {"scale:lot[0]": effects[0], "scale:lot[4]": effects[4]}, fit


def ignored_cutoff(rng: Generator) -> Trial:
    """A wrong posterior, which the test must notice."""
    truth, fit = cutoff(rng)
    return truth, fitted(bt.Lifetimes(fit.data.time), bt.Weibull, {"k": K, "scale": SCALE}, rng)


def frailty(rng: Generator) -> Trial:
    """A log of 12 machines, of which some start late."""
    prior = {"k": K, "scale": SCALE, "frailty_sd": (0.2, 1.2)}
    truth = {name: within(ends, rng) for name, ends in prior.items()}
    windows, variance = np.array([np.arange(12) % 3 * 2, np.linspace(10, 20, 12)]), truth["frailty_sd"] ** 2
    first, last = (windows / truth["scale"]) ** truth["k"]
    unit = np.arange(12).repeat(rng.poisson(rng.gamma(1 / variance, variance, 12) * (last - first)))
    ages = truth["scale"] * rng.uniform(first[unit], last[unit]) ** (1 / truth["k"])
    unit, repaired = np.append(unit, range(12)), np.arange(len(unit) + 12) < len(unit)
    log = bt.Repairs(unit, np.append(ages, windows[1]), repaired, entry=windows[0, unit])
    return truth, fitted(log, bt.Weibull, prior, rng, frailty=True)


CASES = (limited, glfp, cutoff, b_life, update, formulas, pooled, ignored_cutoff, frailty)


def ranks(case: Callable[[Generator], Trial], seed: list[int]) -> dict[str, int]:
    with quietly():
        truth, fit = case(np.random.default_rng(seed))
    posterior, found = fit.idata["posterior"], {}
    for name, value in truth.items():
        block, _, level = name.rstrip("]").partition("[")
        draws = (posterior[block][..., int(level)] if level else posterior[block]).to_numpy().ravel()
        found[name] = int((draws[np.linspace(0, len(draws) - 1, KEPT).astype(int)] < value).sum())
    return found


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.model_calibration", description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print(f"The least p-value over the parameters, from {options.replicates:,} samples:")
    least = {}
    for number, case in enumerate(CASES):
        work = (delayed(ranks)(case, [options.seed, number, i]) for i in range(options.replicates))
        table = pd.DataFrame(Parallel(options.jobs)(work)) * BINS // (KEPT + 1)
        least[case] = min(stats.chisquare(np.bincount(x, minlength=BINS)).pvalue for _, x in table.items())
        print(f"{case.__name__:>16} {least[case]:.2g} of {table.shape[1]}", flush=True)
    if least.pop(ignored_cutoff) > LEVEL:
        sys.exit("The ignored cutoff went unnoticed.")
    if min(least.values()) < LEVEL:
        sys.exit("A posterior is not calibrated.")


if __name__ == "__main__":
    main()
