"""The true hazards, in NumPy and SciPy alone. Each is watched up to an age of about 1,000."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bathtub_pymc.backend import Array

type Curve = Callable[[Array], Array]

AGES = np.geomspace(1e-12, 1e9, 20_000)


@dataclass(frozen=True)
class Truth:
    """Independent ways to fail, each given by its cumulative hazard. `shape` is that of their sum."""

    shape: str
    parts: tuple[Curve, ...]

    def cumulative_hazard(self, t: Array) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            return np.minimum(sum(part(np.asarray(t, dtype=float)) for part in self.parts), 1e100)

    def sf(self, t: Array) -> Array:
        return np.exp(-self.cumulative_hazard(t))

    def hazard(self, t: Array) -> Array:
        return (self.cumulative_hazard(t * 1.0001) - self.cumulative_hazard(t * 0.9999)) / (0.0002 * t)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.interp(rng.standard_exponential(size), self.cumulative_hazard(AGES), AGES)


def weibull(k: float, scale: float) -> Curve:
    return lambda t: (t / scale) ** k


def lognormal(median: float, sigma: float) -> Curve:
    return lambda t: -stats.norm.logsf(np.log(t / median) / sigma)


def gompertz(size: float, rate: float) -> Curve:
    """The hazard grows as exp(rate t), or dies away at a negative rate."""
    return lambda t: size * np.abs(np.expm1(rate * t))


def knee(age: float, k: float, scale: float) -> Curve:
    """Wear that begins at an age."""
    return lambda t: (np.maximum(t - age, 0) / scale) ** k


def step(age: float, width: float, rate: float) -> Curve:
    """A hazard that climbs to `rate` around an age."""
    return lambda t: rate * width * (np.logaddexp(0, (t - age) / width) - np.logaddexp(0, -age / width))


def hump(age: float, width: float, size: float) -> Curve:
    return lambda t: size * (stats.norm.cdf(t, age, width) - stats.norm.cdf(0, age, width))


def lots(share: float, weak: Curve, strong: Curve = np.zeros_like) -> Curve:
    return lambda t: np.maximum(-np.logaddexp(np.log(share) - weak(t), np.log1p(-share) - strong(t)), 0)


TRUTHS = {
    "constant": Truth("constant", (weibull(1, 900),)),
    "Weibull wear-out": Truth("increasing", (weibull(2.5, 750),)),
    "Weibull early failures": Truth("decreasing", (weibull(0.6, 1500),)),
    "lognormal": Truth("upside-down", (lognormal(350, 0.9),)),
    "two Weibulls": Truth("bathtub", (weibull(0.5, 4000), weibull(4, 800))),
    "flat-bottomed tub": Truth("bathtub", (gompertz(0.2, -1 / 25), weibull(1, 3000), knee(600, 2.5, 300))),
    "Siler tub": Truth("bathtub", (gompertz(0.15, -1 / 60), weibull(1, 10_000), gompertz(0.004, 1 / 150))),
    "defective few, wear-out": Truth("bathtub", (lots(0.1, weibull(0.8, 40)), lognormal(850, 0.3))),
    "defective few, no wear-out": Truth("decreasing", (lots(0.15, weibull(0.9, 70)), weibull(1, 100_000))),
    "fall to a floor": Truth("decreasing", (gompertz(0.25, -1 / 50), weibull(1, 1500))),
    "knee": Truth("increasing", (weibull(1, 1800), knee(500, 2, 350))),
    "step": Truth("increasing", (weibull(1, 2000), step(400, 30, 1 / 450))),
    "two humps": Truth("other", (weibull(1, 5000), hump(200, 70, 0.4), hump(650, 90, 0.7))),
    "mixed lots": Truth("other", (lots(0.3, weibull(3, 220), weibull(4, 900)),)),
}
