"""`bathtub fit devices` in a new process, against a process that only imports PyMC and ArviZ.

Every run of either gets empty PyTensor and Numba caches. Python's bytecode and the system's file cache are warm.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import bathtub_pymc as bt
from benchmarks.answers import exact_posterior
from benchmarks.harness import Bench, Row, Run, require, seconds

ROUNDS = 3
IMPORTS = "import pymc, arviz"
COMMANDS = {
    "ours": [Path(sys.executable).with_name("bathtub"), "fit", "devices"],
    "peer": [sys.executable, "-c", IMPORTS],
}


def measure(bench: Bench) -> Iterator[Row]:
    def side(name: str, _: int) -> Run:
        with TemporaryDirectory() as empty:
            caches = {"PYTENSOR_FLAGS": f"base_compiledir={empty}/pytensor", "NUMBA_CACHE_DIR": f"{empty}/numba"}
            run = bench.timed(subprocess.run, COMMANDS[name], env=os.environ | caches, capture_output=True, text=True)
        if run.answer.returncode:
            raise SystemExit(run.answer.stderr)
        return run

    runs = bench.in_turns({name: partial(side, name) for name in COMMANDS}, ROUNDS)
    for name, exact in exact_posterior(bt.load_dataset("devices"), "weak").iterrows():
        for run in runs["ours"]:
            printed = re.search(rf"^\s*{name}\s+([\d.]+)", run.answer.stdout, re.MULTILINE)
            right = printed is not None and abs(float(printed[1]) - exact["estimate"]) < 0.1 * exact["sd"]
            require(right, f"{name} in\n{run.answer.stdout}")
    yield Row("bathtub fit devices, empty caches", *map(seconds, runs.values()), IMPORTS, 1.3, within=True)
