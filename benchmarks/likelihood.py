"""The batch log-likelihood at 10,000 points near the posterior, against NumPy's bare exp and log calls.

Ours is the whole log posterior that the samplers call, with the vague prior and its Jacobian. The peer is only the exp,
expm1 and log calls that the formula in `answers` makes for each pair of a point and a distinct row. It does no other
arithmetic and allocates nothing: it repeats the calls on one block of their real arguments, which stays in the cache.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special, stats

import bathtub_pymc as bt
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.results.bayesian import posterior_of
from benchmarks import answers
from benchmarks.harness import Bench, Row, require, seconds

ROUNDS = 51
POINTS = 10_000
BLOCK = 250  # points: at most 60 kB of each argument
CASES = (
    (bt.DTPBT, "devices", answers.dtpbt),
    (bt.Weibull, "aarset", answers.weibull),
    (bt.Chen, "aarset", answers.chen),
)


def parameters_and_prior(family: type[Family], points: Array) -> tuple[list[Array], Array]:
    """Each parameter as a column, and the vague prior's log density on the scale of logits and logs."""
    values, prior = [], np.zeros(len(points))
    for name, free in zip(family.parameter_names(), points.T, strict=True):
        if name == "q":
            value = special.expit(free)
            prior += stats.beta.logpdf(value, 0.001, 0.001) + np.log(value * (1 - value))
        else:
            value = np.exp(free)
            prior += stats.gamma.logpdf(value, 0.001, scale=1000) + free
        values.append(value[:, None])
    return values, prior


def bare_calls(formula: Callable[..., Array], times: Array, values: list[Array]) -> Callable[[], None]:
    calls, out = [], np.empty((BLOCK, len(times)))

    def record(function: np.ufunc, argument: Array) -> Array:
        calls.append((function, argument))
        return function(argument)

    def repeat() -> None:
        for function, argument in calls * (POINTS // BLOCK):
            function(argument, out)

    formula(times, *(value[:BLOCK] for value in values), call=record)
    return repeat


def race(bench: Bench, family: type[Family], dataset: str, formula: Callable[..., Array]) -> Row:
    data = bt.load_dataset(dataset)
    posterior = posterior_of(bt.fit(data, family, "vague", random_seed=1))
    draws = posterior.draws.points.reshape(-1, 2)
    points = np.random.default_rng(1).multivariate_normal(draws.mean(axis=0), np.cov(draws.T), POINTS)
    times, counts = np.unique(data.time, return_counts=True)
    values, prior = parameters_and_prior(family, points)

    logp, bare = posterior.density.logp, bare_calls(formula, times, values)
    runs = bench.in_turns({"ours": lambda _: bench.timed(logp, points), "peer": lambda _: bench.timed(bare)}, ROUNDS)
    work = f"Batch log-likelihood, {family.__name__} on {dataset}"
    require(np.allclose(runs["ours"][-1].answer, formula(times, *values) @ counts + prior, rtol=1e-9, atol=0), work)
    return Row(work, seconds(runs["ours"]), seconds(runs["peer"]), "bare exp and log", 2, within=True)


def measure(bench: Bench) -> Iterator[Row]:
    for case in CASES:
        yield race(bench, *case)
