"""Effective draws per second of a repeated default `bt.fit`, against plain PyMC.

Each round has new data, the same for both sides: every time of the devices data is moved by about 5%.
The peer is what a modeller would write: the paper's mass function in a `pm.CustomDist`, its scenario-1 priors, a start
chosen by hand, and nutpie. It builds its model each round, with PyTensor's caches warm. Both sides take 4 x 2500 draws
on one core. A side's effective draws are the least bulk ESS of q and beta.
"""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from xarray import DataTree

import bathtub_pymc as bt
from benchmarks.answers import agrees, exact_posterior, summarise
from benchmarks.harness import Bench, Row, Run, note, require, seconds

ROUNDS = 7
DEFAULT, PEER = "Repeated default fit, new data each time", "CustomDist under nutpie"
DEVICES = bt.load_dataset("devices")


def perturbed(seed: int) -> bt.Lifetimes:
    return bt.Lifetimes(np.ceil(DEVICES.time * np.random.default_rng(seed).lognormal(0, 0.05, len(DEVICES))))


def plain(data: bt.Lifetimes, seed: int) -> DataTree:
    def logp(x: pt.TensorVariable, q: pt.TensorVariable, beta: pt.TensorVariable) -> pt.TensorVariable:
        return pt.log(q ** pt.expm1((x - 1) ** beta) - q ** pt.expm1(x**beta))

    with pm.Model():
        q, beta = pm.Beta("q", 0.001, 0.001), pm.Gamma("beta", 0.001, 0.001)
        pm.CustomDist("x", q, beta, logp=logp, observed=data.time)
        start = {"q": 0.99, "beta": 0.29}
        return pm.sample(2500, chains=4, cores=1, initvals=start, nuts_sampler="nutpie", random_seed=seed, quiet=True)


# name -> (the work, the prior whose posterior it must reach). The default fit is the first to see a round's data.
SIDES: dict[str, tuple[Callable[[bt.Lifetimes, int], DataTree | bt.BayesianFit], str]] = {
    DEFAULT: (lambda data, seed: bt.fit(data, bt.DTPBT, random_seed=seed), "weak"),
    "  with fit.idata": (lambda data, seed: bt.fit(data, bt.DTPBT, random_seed=seed).idata, "weak"),
    "  with fit.idata, vague prior": (
        lambda data, seed: bt.fit(data, bt.DTPBT, "vague", random_seed=seed).idata,
        "vague",
    ),
    PEER: (plain, "vague"),
}


def draws_per_second(name: str, runs: list[Run]) -> float:
    rates = []
    for seed, (elapsed, result) in enumerate(runs, start=1):
        summary = summarise(result.idata if isinstance(result, bt.BayesianFit) else result)
        right = agrees(summary, exact_posterior(perturbed(seed), SIDES[name][1]))
        require(right or name == PEER, f"{name.strip()}, in round {seed}")
        # A run of the peer's with a stuck chain is left out, to its advantage.
        if right:
            rates.append(summary["ess_bulk"].min() / elapsed)
    note(f"{name.strip()}: {seconds(runs):.3f} s a fit; {len(rates)} of {len(runs)} runs are right")
    return median(rates) if rates else np.nan


def measure(bench: Bench) -> Iterator[Row]:
    def side(name: str, seed: int) -> Run:
        return bench.timed(SIDES[name][0], perturbed(seed), seed)

    runs = bench.in_turns({name: partial(side, name) for name in SIDES}, ROUNDS)
    rates = {name: draws_per_second(name, runs[name]) for name in SIDES}
    peer = rates.pop(PEER)
    sampling = median(run.answer.posterior.attrs["sampling_time"] for run in runs[PEER])
    note(f"the peer samples for {sampling:.2f} s, and spends the rest on its model")
    for name, rate in rates.items():
        yield Row(name, rate, peer, PEER, 300 if name == DEFAULT else None, unit="ESS/s")
