"""Nair, Sankaran and Ramesh: the examples, and Tables 1 to 4."""

from collections.abc import Iterator, Sequence

import numpy as np

from bathtub_pymc.analysis.papers.entries import Entry, Table, lines
from bathtub_pymc.analysis.papers.sarhan_2017 import SHORT
from bathtub_pymc.classical.goodness import kolmogorov_smirnov
from bathtub_pymc.distributions import DQHM, DiscreteLogLogistic, ExpQuadraticHazard, QuadraticHazardRate
from bathtub_pymc.fitting import ClassicalFit, fit_least_squares, fit_mle, fit_two_stage
from bathtub_pymc.lifetimes import load_dataset

_OWN_ESTIMATE = "it follows from the paper's own estimate"
_FLOOR = "the paper rounds down the point where the hazard turns, and the lowest hazard is one step later"
_SWAPPED = "the table has its observed and expected rows swapped"
_CRITERIA = """
DiscreteReducedModifiedWeibull 223.9 226.5 225.6 0.084
DiscreteModifiedWeibull 225.6 228.3 227.3 0.092
DiscreteAdditiveWeibull 227.9 231.4 230.9 0.099
DiscreteWeibull 226.1 227.9 226.9 0.137
DQHM 222.426 225.097 224.14 0.0702
"""


def tables() -> Iterator[Table]:
    aarset, leukaemia, devices = (
        load_dataset("aarset").discretize("floor"),
        *map(load_dataset, ("leukaemia", "devices")),
    )
    result = fit_least_squares(aarset, QuadraticHazardRate, "cumulative_hazard")
    entries = _example(result, "379e-7 -259e-5 443e-4", [7, 30, 65, 71], "11 8 11 4 16", "13 8 9 5 15", "33")
    yield Table("Example 2.1 and Table 1: least squares, Aarset rounded down", entries)

    result = fit_least_squares(leukaemia, DiscreteLogLogistic)
    bins = [100, 150, 200, 250, 300, 400]
    entries = _example(result, "2.78614e-6 2.33009", bins, "6 7 7 7 5 7 12", "10 5 6 5 8 6 11", swapped=True)
    yield Table("Example 3.2 and Table 2: least squares, leukaemia", entries)

    result = fit_least_squares(aarset, ExpQuadraticHazard, "hazard")
    printed = "227.975e-7 -156.645e-5 326.186e-4"
    entries = _example(result, printed, [4, 18, 50, 67, 84], "9 9 8 8 9 7", "7 10 7 8 10 8", "33")
    yield Table("Example 5.1 and Table 3: least squares, Aarset rounded down", entries)

    first = _estimates(
        fit_least_squares(devices, DQHM, "cumulative_hazard"), "532.272e-5 -303.786e-7 1.3723e-7", "start "
    )
    second = fit_two_stage(devices, DQHM)
    entries = [*first, *_estimates(second, "695.067e-5 -585.678e-7 2.4217e-7", relative_noise=1e-4)]
    yield Table(
        "Example 6.1: the two-stage fit, devices", [*entries, Entry("log-likelihood", "-108.213", second.loglik)]
    )

    entries = []
    for family, *cells in lines(_CRITERIA):
        result = fit_mle(devices, family)
        computed = [result.aic, result.bic, result.aicc, kolmogorov_smirnov(result.distribution, devices)]
        cause = SHORT if result.aic < float(cells[0]) - 0.1 else None
        names = (f"{family} {name}" for name in ("AIC", "BIC", "AICc (the paper's CAIC)", "KS"))
        entries += [Entry(*row, cause) for row in zip(names, cells, computed, strict=True)]
    yield Table("Table 4: criteria, devices", entries)


def _estimates(result: ClassicalFit, printed: str, prefix: str = "", relative_noise: float = 0) -> list[Entry]:
    pairs = zip(result.distribution.params.items(), printed.split(), strict=True)
    return [Entry(prefix + name, cell, value, noise=relative_noise * abs(value)) for (name, value), cell in pairs]


def _example(
    result: ClassicalFit,
    estimates: str,
    bins: Sequence[int],
    observed: str,
    expected: str,
    turn: str | None = None,
    swapped: bool = False,
) -> list[Entry]:
    data, ours, theirs = result.data, result.distribution, result.family.freeze(*map(float, estimates.split()))
    labels = [*(f"up to {end}" for end in bins), f"above {bins[-1]}"]
    counts = np.bincount(np.searchsorted(bins, data.time)).tolist()
    our_shares, their_shares = (data.n * np.diff(d.cdf(bins), prepend=0, append=1) for d in (ours, theirs))
    entries = _estimates(result, estimates)
    for label, cell, count, share in zip(labels, observed.split(), counts, their_shares, strict=True):
        entries.append(Entry(f"observed, {label}", cell, count, _SWAPPED, share if swapped else count, whole=True))
    for label, cell, computed, share, count in zip(
        labels, expected.split(), our_shares, their_shares, counts, strict=True
    ):
        cause, redone = (_SWAPPED, count) if swapped else (_OWN_ESTIMATE, share)
        entries.append(Entry(f"expected, {label}", cell, computed, cause, redone))
    if turn:
        lowest = float(ours.turning_point())
        entries.append(Entry("change point", turn, lowest, _FLOOR, float(theirs.turning_point()) - 1, whole=True))
    return entries
