"""Logs of repairs: how often the tests raise an alarm, and how a fit's time grows with the fleet."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import bathtub_pymc as bt
from bathtub_pymc.backend import Array
from bathtub_pymc.errors import quietly


def fleet(rng: Generator, machines: int, each: float, k: float = 1, sd: float = 0, step: float = 0) -> bt.Repairs:
    """A power law that gives a machine so many repairs on average. The machines end between the ages of 50 and 100."""
    ends = 2 * np.linspace(50, 25, machines).round()
    own = rng.gamma(sd**-2, sd**2, machines) if sd else 1
    unit = np.arange(machines).repeat(rng.poisson(own * each * ends**k / np.mean(ends**k)))
    ages = ends[unit] * rng.random(len(unit)) ** (1 / k)
    return _ended(unit, step * np.ceil(ages / step) if step else ages, ends)


def from_gaps(gaps: Array) -> bt.Repairs:
    """A row of gaps for each machine. It is observed to an age that does not depend on them."""
    ages, end = gaps.cumsum(axis=1), gaps.shape[1] / 2
    return _ended(np.nonzero(ages < end)[0], ages[ages < end], np.full(len(gaps), end))


def bathtub(rng: Generator) -> bt.Repairs:
    return _ended(np.zeros(n := rng.poisson(40), dtype=int), rng.beta(0.5, 0.5, n), np.ones(1))


def _ended(unit: Array, ages: Array, ends: Array) -> bt.Repairs:
    return bt.Repairs(
        np.append(unit, range(len(ends))), np.append(ages, ends), np.arange(len(unit) + len(ends)) < len(unit)
    )


PROCESSES: dict[str, Callable[[Generator], bt.Repairs]] = {
    "Constant: 1 machine, 15 repairs": lambda rng: fleet(rng, 1, 15),
    "Constant: 1 machine, 100 repairs": lambda rng: fleet(rng, 1, 100),
    "Constant: 40 machines, 1 repair each": lambda rng: fleet(rng, 40, 1),
    "Constant: 40 unlike machines, 10 each, rounded": lambda rng: fleet(rng, 40, 10, sd=0.7, step=2),
    "Rising: 10 machines, 10 each": lambda rng: fleet(rng, 10, 10, k=2.5),
    "Falling: 10 machines, 10 each": lambda rng: fleet(rng, 10, 10, k=0.5),
    "Bathtub: 1 machine, 40 repairs": bathtub,
    "Renewal: 5 machines, 10 each": lambda rng: from_gaps(rng.weibull(2, (5, 20)) / 0.886),
    "Bursts: 5 machines, 20 each": lambda rng: from_gaps(
        rng.exponential(np.where(rng.random((5, 40)) < 0.3, 0.01, 1.42))
    ),
}


def alarms(replicates: int) -> pd.DataFrame:
    """The share of logs in which each test's p-value is below 0.05."""

    def share(number: int, make: Callable[[Generator], bt.Repairs]) -> pd.Series:
        logs = (make(np.random.default_rng([number, i])) for i in range(replicates))
        return (
            sum(pd.concat([bt.trend_tests(log), bt.repair_checks(log)])["p_value"] < 0.05 for log in logs) / replicates
        )

    return pd.DataFrame({name: share(number, make) for number, (name, make) in enumerate(PROCESSES.items())}).T


def seconds() -> pd.DataFrame:
    """After a first call, which compiles."""
    logs = {size: fleet(np.random.default_rng(size), size, 20, k=1.5, sd=0.5) for size in (1000, 10_000)}
    work: dict[str, Callable[[bt.Repairs], Any]] = {
        "Repairs and mean_count": lambda log: bt.mean_count(bt.Repairs(log.unit, log.age, log.event)),
        "fit_mle": lambda log: bt.fit_mle(log, bt.Weibull),
        "fit_mle with frailty": lambda log: bt.fit_mle(log, bt.Weibull, frailty=True),
        "fit": lambda log: bt.fit(log, bt.Weibull, random_seed=1),
        "fit with frailty": lambda log: bt.fit(log, bt.Weibull, frailty=True, random_seed=1),
        "assess": lambda log: bt.assess(log, random_seed=1),
    }

    def timed(call: Callable[[bt.Repairs], Any], log: bt.Repairs) -> float:
        start = time.process_time()
        with quietly():
            call(log)
        return time.process_time() - start

    rows = {name: [timed(call, logs[size]) for size in (1000, *logs)][1:] for name, call in work.items()}
    table = pd.DataFrame(rows, [str(log) for log in logs.values()]).T
    return table.assign(ratio=table.iloc[:, 1] / table.iloc[:, 0])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.repair_studies", description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    print(seconds().round(2).to_string(), flush=True)
    print(alarms(parser.parse_args().replicates).round(3).to_string())


if __name__ == "__main__":
    main()
