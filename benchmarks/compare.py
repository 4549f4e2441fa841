"""`compare` and `fit_mle` beside SurPyval, on the Aarset data.

Chen is a custom distribution in SurPyval, which has none built in. Every side chooses its own start. A first call
also builds each family's graphs, unless an earlier topic has: run this one alone to see that cost.
"""

from collections.abc import Iterator
from functools import partial
from tempfile import NamedTemporaryFile

import numpy as np

import bathtub_pymc as bt
from benchmarks.harness import Bench, Row, Run, note, require, seconds

ROUNDS = 7
FAMILIES = ("Weibull", "Chen")
AARSET = bt.load_dataset("aarset")


def measure(bench: Bench) -> Iterator[Row]:
    with bench.python_peers() as peers, NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, [AARSET.time, AARSET.event])

        def side(who: str, family: str, _: int) -> Run:
            return bench.timed(bt.fit_mle, AARSET, family) if who == "ours" else peers(who, family, file.name)

        sides = {(who, family): partial(side, who, family) for family in FAMILIES for who in ("ours", "SurPyval")}
        sides["ours", "compare"] = lambda _: bench.timed(bt.compare, AARSET)
        for name, first in sides.items():
            note(f"{', '.join(name)}: the first call took {first(0).seconds:.3f} s")
        runs = bench.in_turns(sides, ROUNDS, warm_up=False)

    ranking = runs["ours", "compare"][-1].answer
    for family in FAMILIES:
        ours, peer = runs["ours", family], runs["SurPyval", family]
        logliks = [*(run.answer.loglik for run in ours), ranking.loc[family, "loglik"]]
        require(np.allclose(logliks, peer[0].answer, rtol=0, atol=1e-3), f"the maximum of {family} on Aarset")
        yield Row(f"{family} MLE on Aarset", seconds(ours), seconds(peer), "SurPyval")
    work, peer = f"compare, {len(ranking)} families on Aarset", seconds(runs["SurPyval", "Chen"])
    yield Row(work, seconds(runs["ours", "compare"]), peer, "SurPyval's one Chen fit", 10, within=True)
