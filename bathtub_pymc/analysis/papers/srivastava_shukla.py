"""Srivastava and Shukla (2021), Tables 1 and 2. Their data, SYS2 of Lyu (1996), are not bundled."""

from collections.abc import Iterator

import numpy as np

from bathtub_pymc.analysis.papers.entries import Entry, Table, lines
from bathtub_pymc.backend import Array
from bathtub_pymc.classical.goodness import kolmogorov_smirnov
from bathtub_pymc.distributions import Chen
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import fit, fit_mle
from bathtub_pymc.lifetimes import Lifetimes

_SORTED = "the paper sorted the times between failures before it summed them"
_FAILURES = 86
_MLE = "beta 0.237603 0.009511 0.218961 0.256244 \n lam 0.022119 0.006093 0.010176 0.034061"
# mean, sd, 2.5%, median, 97.5%, and the highest-density interval
_POSTERIOR = """
beta 1 0.2368196 0.009519483 0.2178 0.2369 0.2552 0.2180 0.2552
beta 2 0.2365198 0.009478293 0.2175 0.2367 0.2544 0.2175 0.2544
lam 1 0.02310729 0.006369226 0.01276975 0.02243 0.03747025 0.01153 0.0352
lam 2 0.02321709 0.006355558 0.01281975 0.02245 0.03738 0.01191 0.0356
"""


def tables(data: Lifetimes) -> Iterator[Table]:
    """`data` holds the failure times, or the times between failures if they do not rise."""
    if data.n != _FAILURES or not data.exact.all():
        raise DataError(f"SYS2 has {_FAILURES} failures at known times, but these data are {data}.")
    times = data.units().time
    times = times if (np.diff(times) >= 0).all() else times.cumsum()
    (mle, ks, posterior), (their_mle, their_ks, their_posterior) = map(
        _analyse, (times, np.sort(np.diff(times, prepend=0)).cumsum())
    )
    entries = [
        Entry(f"{name} {column}", cell, mle[name][i], _SORTED, their_mle[name][i], noise=2e-6)
        for name, *cells in lines(_MLE)
        for i, (column, cell) in enumerate(zip(("estimate", "standard error", "lower", "upper"), cells, strict=True))
    ]
    yield Table("Table 1: maximum likelihood", [*entries, Entry("KS distance", "0.0342", ks, _SORTED, their_ks)])

    columns = ("mean", "sd", "2.5%", "median", "97.5%", "HDI lower", "HDI upper")
    entries = [
        Entry(f"{name} {column}, chain {chain}", cell, ours, _SORTED, redone, 0.15 * their_posterior[name][1])
        for name, chain, *cells in lines(_POSTERIOR)
        for column, cell, ours, redone in zip(columns, cells, posterior[name], their_posterior[name], strict=True)
    ]
    yield Table("Table 2: the posterior under vague priors", entries)


def _analyse(times: Array) -> tuple[dict[str, Array], float, dict[str, Array]]:
    classical, bayesian = fit_mle(times, Chen), fit(times, Chen, "vague", "grid")
    tails = bayesian.summary()[["estimate", "sd", "lower", "median", "upper"]]
    both = np.hstack([tails, bayesian.summary(interval="hdi")[["lower", "upper"]]])
    return (
        dict(zip(tails.index, classical.summary(interval="wald-symmetric").to_numpy(), strict=True)),
        kolmogorov_smirnov(classical.distribution, classical.data),
        dict(zip(tails.index, both, strict=True)),
    )
