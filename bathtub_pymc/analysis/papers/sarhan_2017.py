"""Sarhan (2017), Tables 2 to 5."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bathtub_pymc.analysis.papers.entries import Entry, Table, lines
from bathtub_pymc.classical.intervals import BOOTSTRAPS
from bathtub_pymc.distributions import DTPBT
from bathtub_pymc.fitting import ClassicalFit, fit_least_squares, fit_mle, fit_quantiles
from bathtub_pymc.lifetimes import Lifetimes, kaplan_meier, load_dataset

SHORT = "the printed fit is not the likelihood's global maximum, as the criteria show"
_MISPRINT = "a misprint: the row repeats the Aarset data's beta"
_SLICE = "the printed interval is a slice, with the other parameter held at its estimate"
_AT_FAILURES = "the printed distance is taken only at the failure times, from the printed estimate"
_TABULATED = "the printed p-value is Kolmogorov's, which assumes a known continuous distribution"

# family, BIC, and then each estimate with its standard error
_MAXIMA = {
    "aarset": """
        DTPBT 467.5  0.9758 9.542e-3  0.3352 0.0223
        DiscreteModifiedWeibull 469.9  0.9403 0.026  0.345 0.126  1.0241 0.005
        DiscreteAdditiveWeibull 472.1  0.9216 0.034  0.4541 0.119  6.0091e-5 2.181e-4  2.8387 0.807
        DiscreteWeibull 491.0  0.9805 0.011  1.0234 0.131
        DiscreteReducedModifiedWeibull 503.5  0.847 0.01998  1.109 0.7488  0.621 0.1772""",
    "devices": """
        DTPBT 225.0  0.9899 0.0067  0.2887 0.0223
        DiscreteModifiedWeibull 228.3  0.9465 0.063  0.3194 0.254  1.0055 1.905e-3
        DiscreteAdditiveWeibull 231.5  0.9771 0.027  0.5208 0.3464  4.015e-3 0.0187  1.677 0.764
        DiscreteWeibull 227.9  0.9912 9.257e-3  1.0234 0.189
        DiscreteReducedModifiedWeibull 241.9  0.9191 -  0.0364 -  0.0581 -""",
}
# for q and then beta: the asymptotic interval and the likelihood interval
_INTERVALS = {
    "aarset": "0.9571 0.9945 0.9686 0.9818 \n 0.2934 0.3769 0.3193 0.3489",
    "devices": "0.9768 1.0000 0.9845 0.9939 \n 0.2450 0.3324 0.2713 0.3025",
}
# method, parameter, estimate, the bootstrap's mean and median, and the normal, pivotal and percentile intervals
_BOOTSTRAP = {
    "aarset": """
        quantiles q 0.9570  0.9512 0.9582  0.8962 1.0178  0.9333 1.0387  0.8754 0.9807
        quantiles beta 0.2832  0.2878 0.2925  0.2055 0.3608  0.2155 0.3635  0.2028 0.3508
        least-squares q 0.9718  0.9629 0.9679  0.9003 1.0143  0.9183 1.0274  0.8872 0.9963
        least-squares beta 0.3119  0.3092 0.3081  0.1729 0.3881  0.1396 0.3675  0.1935 0.4214
        mle q 0.9758  0.9722 0.9752  0.9452 1.0060  0.9576 1.0171  0.9345 0.9940
        mle beta 0.3352  0.3358 0.3356  0.2783 0.3920  0.2746 0.3870  0.2833 0.3958""",
    "devices": """
        quantiles q 0.9769  0.9770 0.9804  0.9434 1.0104  0.9546 1.0209  0.9329 0.9992
        quantiles beta 0.2484  0.2685 0.2636  0.1656 0.3312  0.1289 0.2911  0.2056 0.3679
        least-squares q 0.9851  0.9803 0.9837  0.9464 1.0238  0.9706 1.0305  0.9396 0.9995
        least-squares beta 0.2727  0.2820 0.2766  0.1803 0.3650  0.1644 0.3451  0.2003 0.3809
        mle q 0.9899  0.9889 0.9909  0.9743 1.0056  0.9810 1.0100  0.9699 0.9989
        mle beta 0.2887  0.2991 0.2970  0.2417 0.3361  0.2260 0.3212  0.2566 0.3518""",
}
_KOLMOGOROV = {
    "aarset": "mle 0.1508 0.1856 \n least-squares 0.2059 0.0246 \n quantiles 0.2333 0.0071",
    "devices": "mle 0.0981 0.9881 \n least-squares 0.0761 0.9997 \n quantiles 0.1322 0.8717",
}


def tables() -> Iterator[Table]:
    for name in _MAXIMA:
        data = load_dataset(name)
        results = (method(data.discretize("ceil"), DTPBT) for method in (fit_mle, fit_least_squares, fit_quantiles))
        fits = {result.method: result for result in results}
        yield Table(f"Table 2: maximum likelihood, {name}", list(_maxima(name, data)))
        yield Table(f"Table 3: 95% intervals, {name}", list(_intervals(name, fits["mle"])))
        yield Table(f"Table 4: the three estimates and their bootstraps, {name}", list(_bootstraps(name, fits)))
        yield Table(f"Table 5: Kolmogorov-Smirnov, {name}", list(_kolmogorov(name, fits)))


def _maxima(name: str, data: Lifetimes) -> Iterator[Entry]:
    for family, bic, *cells in lines(_MAXIMA[name]):
        result = fit_mle(data.discretize("ceil" if family == "DTPBT" else "floor"), family)
        table = result.summary()
        if family == "DiscreteAdditiveWeibull":
            table = result.estimate(_as_printed).set_axis(["q", "beta", "theta", "gamma"])
        cause = SHORT if result.bic < float(bic) - 0.1 else None
        cause = _MISPRINT if (name, family) == ("devices", "DiscreteWeibull") else cause
        for (parameter, row), estimate, error in zip(table.iterrows(), cells[::2], cells[1::2], strict=True):
            yield Entry(f"{family} {parameter}", estimate, row["estimate"], cause)
            if error != "-":
                yield Entry(f"{family} {parameter}, standard error", error, row["sd"], cause)
        yield Entry(f"{family} BIC", bic, result.bic, cause)


def _as_printed(d: Any) -> list[Any]:
    """The additive Weibull as q ** (x ** beta + theta x ** gamma)."""
    p = d.params
    return [np.exp(-p["lam1"]), p["alpha"], p["lam2"] / p["lam1"], p["beta"]]


def _intervals(name: str, result: ClassicalFit) -> Iterator[Entry]:
    wald, profile = (result.summary(interval=kind) for kind in ("wald-symmetric", "profile"))
    for parameter, other, cells in zip(("q", "beta"), ("beta", "q"), lines(_INTERVALS[name]), strict=True):
        held = fit_mle(result.data, DTPBT, fixed={other: wald.loc[other, "estimate"]})
        sliced = held.summary(interval="profile").iloc[0]
        for end, cell in zip(("lower", "upper"), cells[:2], strict=True):
            yield Entry(f"{parameter} asymptotic, {end}", cell, wald.loc[parameter, end])
        for end, cell in zip(("lower", "upper"), cells[2:], strict=True):
            yield Entry(f"{parameter} likelihood, {end}", cell, profile.loc[parameter, end], _SLICE, sliced[end])


def _bootstraps(name: str, fits: Mapping[str, ClassicalFit]) -> Iterator[Entry]:
    for method, parameter, estimate, mean, median, *ends in lines(_BOOTSTRAP[name]):
        result, label = fits[method], f"{method} {parameter}"
        draws = result.draws_of(lambda d, parameter=parameter: d.params[parameter])  # type: ignore[misc]
        yield Entry(label, estimate, float(result.distribution.params[parameter]))
        yield Entry(f"{label}, mean", mean, draws.mean(), noise=0.15 * draws.std())
        yield Entry(f"{label}, median", median, np.median(draws), noise=0.15 * draws.std())
        for kind, pair in zip(BOOTSTRAPS, zip(ends[::2], ends[1::2], strict=True), strict=True):
            row = result.summary(interval=kind).loc[parameter]
            for end, cell in zip(("lower", "upper"), pair, strict=True):
                yield Entry(f"{label}, {kind} {end}", cell, row[end], noise=0.4 * draws.std())


def _kolmogorov(name: str, fits: Mapping[str, ClassicalFit]) -> Iterator[Entry]:
    from scipy.stats import kstwo

    for method, distance, p_value in lines(_KOLMOGOROV[name]):
        found = fits[method].goodness_of_fit().iloc[0]
        tabulated = kstwo.sf(float(distance), fits[method].data.n)
        estimates = [float(row[2]) for row in lines(_BOOTSTRAP[name]) if row[0] == method]
        observed = kaplan_meier(fits[method].data)["estimate"]
        at_failures = np.abs(DTPBT.freeze(*estimates).sf(observed.index) - observed).max()
        yield Entry(f"{method} distance", distance, found["statistic"], _AT_FAILURES, at_failures, noise=1e-3)
        yield Entry(f"{method} p-value", p_value, found["p_value"], _TABULATED, tabulated, noise=1e-3)
