"""What the conformance suite knows of each family: its formula in mpmath, and where to try it."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath as mp

DIGITS = 420  # enough to difference a function whose value and slope are 300 orders apart


@dataclass(frozen=True)
class Case:
    cumulative_hazard: Callable  # H(t, *parameters), written from the paper
    typical: dict
    extreme: list[dict]
    start: int = 0


CASES = {
    "DTPBT": Case(
        lambda t, q, beta: -mp.log(q) * mp.expm1(t**beta),
        {"q": 0.9, "beta": 0.3},
        [
            {"q": 0.5, "beta": 2.0},
            {"q": 1 - 1e-15, "beta": 0.9},
            {"q": 1e-30, "beta": 0.05},
            {"q": 0.999, "beta": 0.003},
            {"q": 0.3, "beta": 1e-7},
        ],
        start=1,
    ),
    "Chen": Case(
        lambda t, beta, lam: lam * mp.expm1(t**beta),
        {"beta": 0.35, "lam": 0.02},
        [{"beta": 3.0, "lam": 1e-300}, {"beta": 0.01, "lam": 40.0}, {"beta": 1.1, "lam": 1e5}],
    ),
    "Weibull": Case(
        lambda t, k, scale: (t / scale) ** k,
        {"k": 1.7, "scale": 12.0},
        [{"k": 0.05, "scale": 3e9}, {"k": 86.0, "scale": 80.0}, {"k": 3.0, "scale": 2e-6}],
    ),
}

CONTINUOUS_TIMES = [1e-300, 1e-100, 1e-12, 1e-3, 0.7, 3.0, 9.5, 85.0, 420.0, 1e5, 1e9, 1e40, 1e200]
DISCRETE_TIMES = [0, 1, 2, 3, 9, 25, 40, 420, 999, 1002, 10**5, 10**9, 10**12, 10**15]


def exact(family, name):
    """The named function of (x, *parameters) in mpmath."""
    case = CASES[family.__name__]

    def cumulative(x, *params):
        t = x - case.start + 1 if family.discrete else x
        return case.cumulative_hazard(mp.mpf(t), *params) if t > 0 else mp.mpf(0)

    def log_failure(hazard):
        if hazard > 1e5:
            return mp.mpf(0)
        return mp.log1p(-mp.exp(-hazard)) if hazard > 1 else mp.log(-mp.expm1(-hazard))

    def log_hazard(x, *params):
        if family.discrete:
            return log_failure(cumulative(x, *params) - cumulative(x - 1, *params))
        x, step = mp.mpf(x), mp.mpf(10) ** -30
        return mp.log((cumulative(x * (1 + step), *params) - cumulative(x, *params)) / (x * step))

    return {
        "cumulative_hazard": cumulative,
        "log_hazard": log_hazard,
        "logsf": lambda x, *params: -cumulative(x, *params),
        "logcdf": lambda x, *params: log_failure(cumulative(x, *params)),
        "logp": lambda x, *params: log_hazard(x, *params) - cumulative(x - family.discrete, *params),
    }[name]


def points(family):
    """Every (x, parameters) whose H is small enough for mpmath to evaluate at all."""
    case = CASES[family.__name__]
    times = [x for x in DISCRETE_TIMES if x >= case.start] if family.discrete else CONTINUOUS_TIMES
    for params in (case.typical, *case.extreme):
        for x in times:
            yield x, params
            with mp.workdps(30):
                if exact(family, "cumulative_hazard")(x, *map(mp.mpf, params.values())) > mp.mpf(10) ** 320:
                    break
