"""Effective draws per second on the devices data: a repeated default `bt.fit`, against plain PyMC.

The peer is what a modeller would write: the paper's mass function in a `pm.CustomDist`, its scenario-1 priors,
a start chosen by hand, and nutpie. Both sides take 4 x 2500 draws, run once untimed to fill their caches, and
then take turns. A side's effective draws are the least bulk ESS of q and beta.
"""

import time
from collections.abc import Callable

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from xarray import DataTree

import bathtub_pymc as bt

ROUNDS = 7
TARGET = 50
PEER = "plain CustomDist, nutpie"
DEVICES = bt.load_dataset("devices")
EXACT = {prior: bt.fit(DEVICES, bt.DTPBT, prior, "grid").summary()["estimate"] for prior in ("weak", "vague")}


def plain(seed: int) -> DataTree:
    def logp(x: pt.TensorVariable, q: pt.TensorVariable, beta: pt.TensorVariable) -> pt.TensorVariable:
        return pt.log(q ** pt.expm1((x - 1) ** beta) - q ** pt.expm1(x**beta))

    with pm.Model():
        q, beta = pm.Beta("q", 0.001, 0.001), pm.Gamma("beta", 0.001, 0.001)
        pm.CustomDist("x", q, beta, logp=logp, observed=DEVICES.time)
        start = {"q": 0.99, "beta": 0.29}
        return pm.sample(2500, chains=4, initvals=start, nuts_sampler="nutpie", random_seed=seed, quiet=True)


# name -> (the work, the prior whose posterior it must reach)
SIDES: dict[str, tuple[Callable[[int], DataTree | bt.BayesianFit], str]] = {
    PEER: (plain, "vague"),
    "bt.fit(data, bt.DTPBT)": (lambda seed: bt.fit(DEVICES, bt.DTPBT, random_seed=seed), "weak"),
    "the same, with fit.idata": (lambda seed: bt.fit(DEVICES, bt.DTPBT, random_seed=seed).idata, "weak"),
    'prior="vague", with fit.idata': (lambda seed: bt.fit(DEVICES, bt.DTPBT, "vague", random_seed=seed).idata, "vague"),
}


def measure(name: str, seed: int) -> dict[str, object]:
    work, prior = SIDES[name]
    began = time.perf_counter()
    result = work(seed)
    seconds = time.perf_counter() - began
    idata = result.idata if isinstance(result, bt.BayesianFit) else result
    summary = az.summary(idata, round_to="none")
    right = (np.abs(summary["mean"] - EXACT[prior]) < 4 * summary["mcse_mean"]).all()
    if not right and name != PEER:
        raise SystemExit(f"{name} gave the wrong posterior with seed {seed}")
    # A run of the peer's with a stuck chain counts for nothing, and is left out to its advantage.
    usable = right and summary["r_hat"].max() < 1.05
    sampling = idata.posterior.attrs.get("sampling_time", np.nan)
    return {"side": name, "seconds": seconds, "ess": summary["ess_bulk"].min(), "sampling": sampling, "usable": usable}


def main() -> None:
    for name in SIDES:
        measure(name, 0)
    runs = pd.DataFrame(measure(name, seed) for seed in range(1, ROUNDS + 1) for name in SIDES)
    runs["per second"] = runs["ess"] / runs["seconds"]
    usable = runs[runs["usable"]].groupby("side", sort=False)
    table = usable[["seconds", "ess", "per second"]].median()
    table["ratio"] = table["per second"] / table.loc[PEER, "per second"]
    table["runs"] = usable.size()
    print(f"Medians of the usable runs out of {ROUNDS}. The target for the default fit is a ratio of {TARGET}.")
    print(table.round({"seconds": 3, "ess": 0, "per second": 0, "ratio": 0}).to_string())
    print(f"Of the peer's time, {usable['sampling'].median()[PEER]:.2f} s is sampling; the rest builds its model.")


if __name__ == "__main__":
    main()
