"""Logarithms that stay accurate, with their gradients, where the value itself under- or overflows.

Each branch of a `switch` gets an input on which it is finite, because a NaN gradient gets through from
the branch not taken.
"""

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor

_NEGLIGIBLE = -40.0  # 1 + exp(-40) is 1 in double precision
_LARGEST = np.log(np.finfo(float).max) - 1e-9


def minus_exp(v: Tensor) -> Tensor:
    """-exp(v): a log survival, from its log cumulative hazard. Where it overflows, its gradient is 0."""
    return pt.switch(v > _LARGEST, -np.inf, -pt.exp(pt.minimum(v, _LARGEST)))


def log1mexp_exp(v: Tensor, largest: float = 746.0) -> Tensor:
    """log(1 - exp(-exp(v))): a log probability of failure, from its log cumulative hazard."""
    hazard = pt.exp(pt.clip(v, _NEGLIGIBLE, np.log(largest)))
    return pt.switch(v < _NEGLIGIBLE, v, pt.log1mexp(-hazard))


def log_expm1_exp(v: Tensor) -> Tensor:
    """log(exp(exp(v)) - 1)."""
    return pt.exp(pt.minimum(v, 700.0)) + log1mexp_exp(v, largest=-_NEGLIGIBLE)


def log_log1p_exp(v: Tensor) -> Tensor:
    """log(log(1 + exp(v))), the inverse of `log_expm1_exp`."""
    return pt.switch(v < _NEGLIGIBLE, v, pt.log(pt.softplus(pt.maximum(v, _NEGLIGIBLE))))


def log_add(a: Tensor, b: Tensor) -> Tensor:
    """log(exp(a) + exp(b))."""
    larger, smaller = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    return larger + pt.softplus(smaller - larger)


def flip(v: Tensor) -> Tensor:
    """From log(-log(p)) to log(-log(1 - p)): between a cdf and a survival, in either direction."""
    near_zero = pt.log(-log1mexp_exp(pt.minimum(v, np.log(-_NEGLIGIBLE))))
    return pt.switch(v > np.log(-_NEGLIGIBLE), -pt.exp(pt.minimum(v, 700.0)), near_zero)


def raise_cdf(log_hazard: Tensor, power: Tensor) -> Tensor:
    """The log H of the distribution whose cdf is this one's to a power."""
    return pt.switch(log_hazard > 100, log_hazard, flip(pt.log(power) + flip(pt.minimum(log_hazard, 100.0))))


def scale_cdf(log_hazard: Tensor, log_factor: Tensor) -> Tensor:
    """The log H of the distribution whose cdf is this one's times a factor, kept below 1."""
    log_cdf = log_factor + log1mexp_exp(log_hazard)
    return pt.switch(log_cdf < _NEGLIGIBLE, log_cdf, pt.log(-pt.log1mexp(pt.clip(log_cdf, _NEGLIGIBLE, -1e-305))))


def log_normal_hazard(z: Tensor) -> Tensor:
    """log(-log P(Z > z)) for a standard normal Z."""
    distance = pt.minimum(pt.switch(z > 0, z, -z), 1e150)
    upper_tail = pt.log(distance**2 / 2 - pt.log(pt.erfcx(distance / np.sqrt(2)) / 2))
    return pt.switch(z > 0, upper_tail, flip(upper_tail))


def log_erlang_tails(v: Tensor) -> tuple[Tensor, Tensor]:
    """The logs of 1 - (1 + u) exp(-u) and of (1 + u) exp(-u), at u = exp(v)."""
    small = np.log(1e-3)
    u = pt.exp(pt.minimum(v, small))
    series = 2 * v + pt.log(1 / 2 - u * (1 / 3 - u * (1 / 8 - u * (1 / 30 - u / 144))))
    u = pt.exp(pt.clip(v, small, 5.0))
    lower = pt.switch(v < small, series, pt.log1mexp(pt.log1p(u) - u))
    u = pt.exp(pt.minimum(v, 100.0))
    return lower, pt.log1p(u) - u


def log_poisson_hazard(t: Tensor, lam: Tensor) -> Tensor:
    """log(-log P(N >= t)) for a Poisson N. It is smooth in t > 0, as the incomplete gamma function is."""
    t = pt.clip(t, 1e-300, 1e300)
    lower, upper = pt.gammaincc(t, lam), pt.gammainc(t, lam)  # P(N < t) and P(N >= t)
    smaller = pt.minimum(lower, upper)
    # Where that underflows, a few levels of the usual continued fractions are exact.
    far = smaller < 1e-280
    below, above = pt.switch(far & (t < lam), lam, 2 * t + 20), pt.switch(far & (t > lam), lam, t / 2)
    fraction_below, fraction_above = below - t + 13, t - above + 6
    for k in range(6, 0, -1):
        fraction_below = below - t + (2 * k - 1) + k * ((t - k) / fraction_below)
        fraction_above = t - above + (k - 1) + k * (above / fraction_above)
    log_far = t * pt.log(lam) - lam - pt.gammaln(t) - pt.log(pt.switch(t < lam, fraction_below, fraction_above))
    tail = pt.log(-pt.switch(far, log_far, pt.log(pt.switch(far, 0.5, smaller))))
    return pt.switch(upper < lower, tail, flip(tail))
