"""A discrete fit's cost follows its distinct values, and not its rows or its largest value.

DTPBT is fitted to the Aarset data in whole weeks, to the same values in 1,000 times the rows, and to values that are
1,000 times larger. Building `Lifetimes` from the array is timed. A cost that followed the rows or the largest value
would grow a thousandfold; twice allows for reading the rows, and for a posterior of another shape.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import bathtub_pymc as bt
from bathtub_pymc.results.fit import Fit
from benchmarks.answers import agrees, dtpbt, exact_posterior, summarise
from benchmarks.harness import Bench, Row, Run, require, seconds

ROUNDS = 9
BASE = "on Aarset itself"
_WEEKS = np.ceil(bt.load_dataset("aarset").time)
TIMES = {BASE: _WEEKS, "1,000 times the rows": np.tile(_WEEKS, 1000), "values 1,000 times larger": 1000 * _WEEKS}


def is_right(fit: Fit) -> bool:
    exact = exact_posterior(fit.data, "weak")
    if isinstance(fit, bt.BayesianFit):
        return agrees(summarise(fit.idata), exact)
    at_estimate, at_median = (dtpbt(fit.data.time, *at).sum() for at in (fit.summary()["estimate"], exact["median"]))
    return bool(np.isclose(fit.loglik, at_estimate, rtol=1e-8) and at_estimate >= at_median)


def measure(bench: Bench) -> Iterator[Row]:
    def side(fit: Callable[..., Fit], case: str, seed: int) -> Run:
        return bench.timed(lambda: fit(bt.Lifetimes(TIMES[case]), bt.DTPBT, random_seed=seed))

    for name, fit in {"Bayesian fit": bt.fit, "MLE": bt.fit_mle}.items():
        runs = bench.in_turns({case: partial(side, fit, case) for case in TIMES}, ROUNDS)
        for case in TIMES:
            work = f"Discrete {name}, {case}"
            require(is_right(runs[case][-1].answer), work)
            if case != BASE:
                yield Row(work, seconds(runs[case]), seconds(runs[BASE]), BASE, 2, within=True)
