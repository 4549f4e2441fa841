"""What the conformance suite knows of each family: its formula in mpmath, and where to try it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mpmath as mp
import pytensor.tensor as pt

import bathtub_pymc as bt

DIGITS = 420  # enough to difference a function whose value and slope are 300 orders apart


@dataclass(frozen=True)
class Case:
    cumulative_hazard: Callable  # H(t, *parameters), written from the paper
    typical: dict
    extreme: list[dict]
    start: int = 0
    # In a far tail, one part of the gradient is a difference of terms as large as the rest. It is then right to the
    # rounding of the largest part, and not to its own size.
    cancels: bool = False
    log_hazard: Callable | None = None  # of (x, *parameters), where H levels off too fast for any difference


def log1mexp(hazard):
    """log(1 - exp(-hazard))"""
    return mp.log1p(-mp.exp(-hazard)) if hazard > 1 else mp.log(-mp.expm1(-hazard))


def tn(u, beta):
    with mp.extraprec(max(0, -int(mp.log(u, 2)))):  # the printed formula cancels for a small u
        return u + mp.log(1 + beta) - mp.log(beta + (1 + u) * mp.exp(-u))


def normal_hazard(z):
    return -mp.log(mp.ncdf(-z)) if z > 0 else -mp.log1p(-mp.ncdf(z))


def quadratic(t, a, b, c):
    return a * t + b * t**2 / 2 + c * t**3 / 3


def additive(t, lam1, alpha, lam2, beta):
    return lam1 * t**alpha + lam2 * t**beta


def log_rising(x, n):
    return mp.loggamma(x + n) - mp.loggamma(x)


def quadratic_product(t, a, b, c):
    """-log of the product of c + b x - a x ** 2 over x < t, by its roots."""
    upper, lower = ((b + sign * mp.sqrt(b**2 + 4 * a * c)) / (2 * a) for sign in (1, -1))
    return mp.inf if t - 1 >= upper else -t * mp.log(a) - log_rising(upper - t + 1, t) - log_rising(-lower, t)


def linear_waring(t, alpha, beta, theta):
    return quadratic_product(t, alpha * beta, beta - alpha, 1 - theta) + t * mp.log(beta) + log_rising(1 / beta, t)


def jiang(t, p, lam, power):
    if t > lam:
        log_cdf = mp.log1p(-mp.gammainc(t, 0, lam, regularized=True))
    else:
        log_cdf = mp.log(mp.gammainc(t, lam, mp.inf, regularized=True))
    return -t * mp.log1p(-p) - log1mexp(-power * log_cdf)


def discrete_power(t, alpha, upper):
    weights = [mp.mpf(x) ** alpha for x in range(1, int(upper) + 1)]
    return mp.inf if t >= upper else mp.log1p(mp.fsum(weights[: int(t)]) / mp.fsum(weights[int(t) :]))


KNOTS = (2.0, 9.0, 30.0)


def b_spline(t, knots):
    """By the recursion of Cox and de Boor."""
    if not knots[0] <= t < knots[-1]:
        return 0
    if len(knots) == 2:
        return 1
    sides = (knots[:-1], t - knots[0]), (knots[1:], knots[-1] - t)
    return sum(reach / (part[-1] - part[0]) * b_spline(t, part) for part, reach in sides if part[-1] > part[0])


def spline(t, roughness, trend, *heights):
    """A cubic B-spline's integral is its area times the sum of the quartic ones from it on."""
    first, last = KNOTS[0], KNOTS[-1]
    knots = [mp.mpf(x) for x in (*[first] * 3, *KNOTS, *[last] * 4)]
    quartics = [b_spline(t, knots[i : i + 6]) for i in range(len(heights))]
    passed = [1 if t >= last else sum(quartics[i:]) for i in range(len(heights))]
    within = sum(height * (knots[i + 4] - knots[i]) / 4 * passed[i] for i, height in enumerate(heights))
    return heights[0] * min(t, first) + within + heights[-1] * max(t - last, 0)


def spline_parameters(*heights):
    return {"roughness": 1.0, "trend": 0.5} | {f"h{i + 1}": height for i, height in enumerate(heights)}


def summed(hazards):
    """H from a generator of the hazards, for a support that ends soon."""

    def cumulative_hazard(t, *params):
        survival = mp.mpf(1)
        for _, hazard in zip(range(int(t)), hazards(*params), strict=False):
            if hazard >= 1:
                return mp.inf
            survival *= 1 - hazard
        return -mp.log(survival)

    return cumulative_hazard


def modified_weibull_hazards(q, beta):
    """Nair et al., Example 4.2."""
    for x in map(mp.mpf, range(10**6)):
        yield (q ** (x**beta) - q ** ((x + 1) ** beta)) / q ** (2 * x**beta)


def scored_hazards(h0, rate, turn):
    for x in range(10**6):
        yield h0
        h0 *= mp.exp(rate * (x - turn))


def mixed(t, k, scale, rate, weight):
    hazards = (t / scale) ** k, rate * t
    if min(hazards) > 1e5:
        return min(hazards) - mp.log(weight if hazards[0] < hazards[1] else 1 - weight)
    if max(hazards) < 1:
        return -mp.log1p(weight * mp.expm1(-hazards[0]) + (1 - weight) * mp.expm1(-hazards[1]))
    return -mp.log(weight * mp.exp(-min(hazards[0], 1e6)) + (1 - weight) * mp.exp(-min(hazards[1], 1e6)))


def limited(share, hazard):
    """-log(1 - share F), from the H of the units that can fail."""
    return -mp.log1p(share * mp.expm1(-min(hazard, 1e5)))


def limited_weibull_log_hazard(t, share, k, scale):
    hazard = (t / scale) ** k
    return mp.log(share * k * hazard / t) - hazard + limited(share, hazard)


def limited_discrete_weibull_log_hazard(x, share, q, beta):
    before, after = (-mp.log(q) * mp.mpf(t) ** beta for t in (x, x + 1))
    return mp.log(share) - before + log1mexp(min(after - before, 1e5)) + limited(share, before)


def glfp_log_hazard(t, share, early_k, early_scale, k, scale):
    early = mp.exp(max(limited_weibull_log_hazard(t, share, early_k, early_scale), -1e6))
    return mp.log(early + k * (t / scale) ** k / t)


QUADRATIC = (
    {"a": 0.038, "b": -0.002, "c": 3.05e-5},
    [{"a": 1e-9, "b": -1.9e-18, "c": 1e-27}, {"a": 1e-5, "b": 7.0, "c": 1e-30}],
)
ADDITIVE = (
    {"lam1": 0.05, "alpha": 0.6, "lam2": 1e-7, "beta": 4.0},
    [
        {"lam1": 0.045, "alpha": 0.75, "lam2": 1e-167, "beta": 86.0},
        {"lam1": 1e-6, "alpha": 0.02, "lam2": 1e-3, "beta": 0.3},
    ],
)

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
    "TN": Case(
        lambda t, alpha, beta: tn(beta * t**alpha, beta),
        {"alpha": 0.9, "beta": 0.03},
        [{"alpha": 4.0, "beta": 1e-20}, {"alpha": 0.1, "beta": 300.0}],
    ),
    "SarhanN": Case(lambda t, beta: tn(beta * t, beta), {"beta": 0.05}, [{"beta": 1e-9}, {"beta": 1e4}], cancels=True),
    "QuadraticHazard": Case(quadratic, *QUADRATIC, cancels=True),
    "AdditiveWeibull": Case(additive, *ADDITIVE),
    "ModifiedWeibull": Case(
        lambda t, lam, beta, gamma: lam * t**beta * mp.exp(gamma * t),
        {"lam": 0.06, "beta": 0.35, "gamma": 0.023},
        [{"lam": 1e-40, "beta": 4.0, "gamma": 1e-12}, {"lam": 3.0, "beta": 0.02, "gamma": 5.0}],
    ),
    "ModifiedWeibullExtension": Case(
        lambda t, lam, beta, alpha: lam * alpha * mp.expm1((t / alpha) ** beta),
        {"lam": 0.008, "beta": 0.62, "alpha": 15.0},
        [{"lam": 1e-8, "beta": 3.0, "alpha": 1e7}, {"lam": 20.0, "beta": 0.05, "alpha": 1e-6}],
    ),
    "ReducedModifiedWeibull": Case(
        lambda t, lam, b, gamma: lam * mp.sqrt(t) * (1 + b * mp.exp(gamma * t)),
        {"lam": 0.03, "b": 0.2, "gamma": 0.03},
        [{"lam": 0.12, "b": 2e-35, "gamma": 0.93}, {"lam": 1e-9, "b": 50.0, "gamma": 1e-10}],
    ),
    "ExponentiatedWeibull": Case(
        lambda t, k, scale, power: -log1mexp(-power * log1mexp((t / scale) ** k)),
        {"k": 4.7, "scale": 91.0, "power": 0.15},
        [{"k": 0.2, "scale": 1e-3, "power": 40.0}, {"k": 60.0, "scale": 88.0, "power": 0.01}],
        cancels=True,
    ),
    "ExponentialPower": Case(
        lambda t, k, scale: mp.expm1((t / scale) ** k),
        {"k": 0.8, "scale": 74.0},
        [{"k": 0.02, "scale": 1e8}, {"k": 6.0, "scale": 2.0}],
    ),
    "Hjorth": Case(
        lambda t, delta, beta, theta: delta * t**2 / 2 + theta / beta * mp.log1p(beta * t),
        {"delta": 5e-4, "beta": 2.0, "theta": 0.2},
        [{"delta": 1e-30, "beta": 1e6, "theta": 3e5}, {"delta": 4.0, "beta": 1e-9, "theta": 1e-3}],
        cancels=True,
    ),
    "Exponential": Case(lambda t, rate: rate * t, {"rate": 0.05}, [{"rate": 1e-30}, {"rate": 1e6}]),
    "LogLogistic": Case(
        lambda t, k, scale: mp.log1p((t / scale) ** k),
        {"k": 3.1, "scale": 12.0},
        [{"k": 0.05, "scale": 3e9}, {"k": 60.0, "scale": 80.0}],
    ),
    "LogNormal": Case(
        lambda t, mu, sigma: normal_hazard((mp.log(t) - mu) / sigma),
        {"mu": 2.5, "sigma": 0.6},
        [{"mu": -9.0, "sigma": 30.0}, {"mu": 4.4, "sigma": 0.05}],
    ),
    "DiscreteWeibull": Case(
        lambda t, q, beta: -mp.log(q) * t**beta,
        {"q": 0.98, "beta": 1.2},
        [{"q": 0.5, "beta": 2.0}, {"q": 1 - 1e-15, "beta": 0.9}, {"q": 1e-30, "beta": 0.01}],
    ),
    "DiscreteModifiedWeibull": Case(
        lambda t, q, beta, c: -mp.log(q) * t**beta * c**t,
        {"q": 0.94, "beta": 0.34, "c": 1.024},
        [{"q": 1 - 1e-12, "beta": 0.05, "c": 1 + 1e-11}, {"q": 0.1, "beta": 3.0, "c": 4.0}],
    ),
    "DiscreteAdditiveWeibull": Case(additive, *ADDITIVE),
    "DiscreteReducedModifiedWeibull": Case(
        lambda t, q, b, c: -mp.log(q) * mp.sqrt(t) * (1 + b * c**t),
        {"q": 0.97, "b": 0.19, "c": 1.03},
        [{"q": 0.886, "b": 2e-35, "c": 2.54}, {"q": 1 - 1e-9, "b": 30.0, "c": 1 + 1e-13}],
    ),
    "DiscreteModifiedWeibullExtension": Case(
        lambda t, q, beta, alpha: -mp.log(q) * alpha * mp.expm1((t / alpha) ** beta),
        {"q": 0.992, "beta": 0.62, "alpha": 15.7},
        [{"q": 1 - 1e-12, "beta": 2.0, "alpha": 1e11}, {"q": 0.2, "beta": 0.05, "alpha": 0.01}],
    ),
    "DQHM": Case(quadratic, *QUADRATIC),
    "DiscreteLogLogistic": Case(
        lambda t, c, alpha: mp.log1p(c * t**alpha),
        {"c": 1e-4, "alpha": 3.2},
        [{"c": 1e-60, "alpha": 30.0}, {"c": 50.0, "alpha": 0.05}],
    ),
    "DiscreteInverseWeibull": Case(
        lambda t, q, beta: -log1mexp(-mp.log(q) * t**-beta),
        {"q": 1e-200, "beta": 2.7},
        [{"q": 0.999, "beta": 0.1}, {"q": 0.2, "beta": 25.0}],
        start=1,
    ),
    "DiscreteInverseRayleigh": Case(
        lambda t, q: -log1mexp(-mp.log(q) / t**2), {"q": 1e-20}, [{"q": 1e-300}, {"q": 0.9}], start=1
    ),
    "QuadraticHazardRate": Case(
        lambda t, a, b, c: quadratic_product(t, a, -b, 1 - c),
        {"a": 3.8e-5, "b": -2.5e-3, "c": 0.044},
        [{"a": 1e-27, "b": -1.9e-18, "c": 1e-9}, {"a": 0.01, "b": 0.1, "c": 0.3}],
    ),
    "LinearWaring": Case(
        linear_waring,
        {"alpha": 5.3e-4, "beta": 0.8, "theta": 0.07},
        [{"alpha": 1e-20, "beta": 1e-4, "theta": 1e-6}, {"alpha": 0.11, "beta": 300.0, "theta": 0.999}],
    ),
    "Waring": Case(
        lambda t, a, b: log_rising(a, t) - log_rising(b, t),
        {"a": 125.5, "b": 120.0},
        [{"a": 1.32, "b": 0.46}, {"a": 1e8 + 1e3, "b": 1e8}],
    ),
    "ExpQuadraticHazard": Case(
        lambda t, a, b, c: a * t * (t - 1) * (2 * t - 1) / 6 + b * t * (t - 1) / 2 + c * t,
        {"a": 2.3e-5, "b": -1.5e-3, "c": 0.033},
        [{"a": 1e-27, "b": -1.9e-18, "c": 1e-9}, {"a": 1e-30, "b": 7.0, "c": 1e-5}],
    ),
    "JiangCompetingRisk": Case(
        jiang,
        {"p": 0.01, "lam": 80.0, "power": 0.3},
        [{"p": 1e-5, "lam": 3000.0, "power": 0.002}, {"p": 0.3, "lam": 0.5, "power": 1e9}],
    ),
    "DiscretePower": Case(
        discrete_power,
        {"alpha": -0.5, "upper": 90},
        [{"alpha": 20.0, "upper": 450}, {"alpha": -6.0, "upper": 41}],
        start=1,
    ),
    "Own": Case(
        lambda t, a, b: a * t + mp.expm1(t / b) ** 3,
        {"a": 0.01, "b": 90.0},
        [{"a": 1e-12, "b": 1e9}, {"a": 9.0, "b": 0.1}],
        cancels=True,
    ),
    "OwnHazard": Case(
        lambda t, a, c: quadratic_product(t, a, 0, 1 - c), {"a": 2e-5, "c": 0.01}, [{"a": 1e-28, "c": 1e-9}]
    ),
    "OwnScore": Case(
        summed(scored_hazards), {"h0": 0.05, "rate": 0.004, "turn": 21.5}, [{"h0": 1e-9, "rate": 0.3, "turn": 2.0}]
    ),
    "DiscretizedExponentialPower": Case(
        lambda t, k, scale: mp.expm1((t / scale) ** k), {"k": 0.8, "scale": 74.0}, [{"k": 0.02, "scale": 1e8}], start=1
    ),
    "ModifiedHazardDiscreteWeibull": Case(
        summed(modified_weibull_hazards), {"q": 0.93, "beta": 0.7}, [{"q": 0.999999, "beta": 4.0}]
    ),
    "Series(early=DiscreteWeibull, late=DTPBT)": Case(
        lambda t, q1, beta1, q2, beta2: -mp.log(q1) * t**beta1 - mp.log(q2) * mp.expm1((t - 1) ** beta2),
        {"early_q": 0.95, "early_beta": 0.5, "late_q": 0.999, "late_beta": 0.45},
        [{"early_q": 1 - 1e-12, "early_beta": 0.1, "late_q": 0.5, "late_beta": 0.02}],
    ),
    "Mixture(strong=Weibull, weak=Exponential)": Case(
        mixed,
        {"strong_k": 3.0, "strong_scale": 70.0, "weak_rate": 0.2, "strong_weight": 0.8},
        [
            {"strong_k": 0.3, "strong_scale": 1e6, "weak_rate": 1e-3, "strong_weight": 1e-9},
            {"strong_k": 9.0, "strong_scale": 2.0, "weak_rate": 40.0, "strong_weight": 0.999},
        ],
        cancels=True,
    ),
    "LimitedWeibull": Case(
        lambda t, share, k, scale: limited(share, (t / scale) ** k),
        {"share": 0.7, "k": 1.7, "scale": 12.0},
        [
            {"share": 1e-9, "k": 0.05, "scale": 3e9},
            {"share": 0.999, "k": 40.0, "scale": 80.0},
            {"share": 0.007, "k": 0.5, "scale": 2e-6},
        ],
        cancels=True,
        log_hazard=limited_weibull_log_hazard,
    ),
    "LimitedDiscreteWeibull": Case(
        lambda t, share, q, beta: limited(share, -mp.log(q) * t**beta),
        {"share": 0.7, "q": 0.98, "beta": 1.2},
        [{"share": 1e-9, "q": 0.5, "beta": 2.0}, {"share": 0.999, "q": 1 - 1e-12, "beta": 0.9}],
        cancels=True,
        log_hazard=limited_discrete_weibull_log_hazard,
    ),
    "GLFP": Case(
        lambda t, share, early_k, early_scale, k, scale: (
            limited(share, (t / early_scale) ** early_k) + (t / scale) ** k
        ),
        {"share": 0.15, "early_k": 0.8, "early_scale": 3.0, "wear_k": 4.7, "wear_scale": 70.0},
        [
            {"share": 1e-9, "early_k": 0.05, "early_scale": 3e9, "wear_k": 0.5, "wear_scale": 1e30},
            {"share": 0.999, "early_k": 9.0, "early_scale": 2.0, "wear_k": 60.0, "wear_scale": 1e12},
            {"share": 0.3, "early_k": 3.0, "early_scale": 400.0, "wear_k": 0.4, "wear_scale": 50.0},
        ],
        cancels=True,
        log_hazard=glfp_log_hazard,
    ),
    "Spline": Case(
        spline,
        spline_parameters(0.08, 0.03, 0.01, 0.05, 0.2),
        [spline_parameters(3e-9, 1e-7, 1e-5, 1e-6, 2e-8), spline_parameters(40.0, 2.0, 0.1, 3.0, 900.0)],
        cancels=True,
    ),
    "Weibull": Case(
        lambda t, k, scale: (t / scale) ** k,
        {"k": 1.7, "scale": 12.0},
        [{"k": 0.05, "scale": 3e9}, {"k": 86.0, "scale": 80.0}, {"k": 3.0, "scale": 2e-6}],
    ),
}

CONSTRUCTED = [
    bt.from_cumulative_hazard("Own", lambda t, a, b: a * t + pt.expm1(t / b) ** 3, a="positive", b="positive"),
    bt.from_hazard("OwnHazard", lambda x, a, c: a * x**2 + c, a="positive", c="probability"),
    bt.from_score("OwnScore", lambda x, rate, turn: pt.expm1(rate * (x - turn)), rate="positive", turn="positive"),
    bt.discretize(bt.ExponentialPower, start=1),
    bt.modify_hazard(bt.DiscreteWeibull),
    bt.series(early=bt.DiscreteWeibull, late=bt.DTPBT),
    bt.mixture(strong=bt.Weibull, weak=bt.Exponential),
]
FAMILIES = bt.families() | {family.__name__: family for family in CONSTRUCTED}
DEFECTIVE = {family.__name__: family for family in (bt.limited(bt.Weibull), bt.limited(bt.DiscreteWeibull), bt.GLFP)}
CONFORMING = FAMILIES | DEFECTIVE | {"Spline": bt.Spline.with_knots(KNOTS)}

CONTINUOUS_TIMES = [1e-300, 1e-100, 1e-12, 1e-3, 0.7, 3.0, 9.5, 85.0, 420.0, 1e5, 1e9, 1e40, 1e200]
DISCRETE_TIMES = [0, 1, 2, 3, 9, 25, 40, 420, 999, 1002, 10**5, 10**9, 10**12, 10**15]


@cache
def remembered(function, digits, *arguments):
    return function(*arguments)


def exact(family, name):
    """The named function of (x, *parameters) in mpmath."""
    case = CASES[family.__name__]

    def cumulative(x, *params):
        t = x - case.start + 1 if family.discrete else x
        return remembered(case.cumulative_hazard, mp.mp.dps, mp.mpf(t), *params) if t > 0 else mp.mpf(0)

    def log_failure(hazard):
        return mp.mpf(0) if hazard > 1e5 else log1mexp(hazard)

    def log_hazard(x, *params):
        if case.log_hazard:
            return case.log_hazard(mp.mpf(x), *params)
        if family.discrete:
            reached = cumulative(x, *params)
            return log_failure(reached if mp.isinf(reached) else reached - cumulative(x - 1, *params))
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


def known(family, data):
    """What a fit must be told."""
    return {"upper": max(90, data.time.max())} if family is bt.DiscretePower else None
