"""`fit_mle` and `compare` beside SurPyval, on the Aarset data.

The sides take turns, after one untimed round. Chen is a custom distribution in SurPyval, which has none built in.
"""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import bathtub_pymc as bt

ROUNDS = 15
TARGET = 10
AARSET = bt.load_dataset("aarset")


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def one_round(peer: subprocess.Popen[str]) -> dict[str, float]:
    seconds = {}
    for family in ("Weibull", "Chen"):
        print(json.dumps({"family": family, "times": AARSET.time.tolist()}), file=peer.stdin, flush=True)
        answer = json.loads(peer.stdout.readline())
        seconds[f"SurPyval, {family}"] = answer["seconds"]
        seconds[f"fit_mle, {family}"], fit = timed(bt.fit_mle, AARSET, family)
        if abs(fit.loglik - answer["loglik"]) > 1e-3:
            raise SystemExit(f"{family}: our log-likelihood is {fit.loglik}, and SurPyval's {answer['loglik']}")
    seconds["compare, 15 continuous families"] = timed(bt.compare, AARSET)[0]
    return seconds


def main(python: str) -> None:
    warnings.simplefilter("ignore", bt.FitWarning)
    script = Path(__file__).parent / "peers" / "surpyval_fits.py"
    with subprocess.Popen([python, script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
        first, *rest = (one_round(peer) for _ in range(1 + ROUNDS))
    table = pd.DataFrame({"first call": first, "median": pd.DataFrame(rest).median()})
    table["over SurPyval's Chen"] = table["median"] / table.loc["SurPyval, Chen", "median"]
    print(f"Seconds, over {ROUNDS} rounds. The target for compare is a ratio below {TARGET}.")
    print(table.round(4).to_string())


if __name__ == "__main__":
    main(sys.argv[1])
