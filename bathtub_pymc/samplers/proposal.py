"""The multivariate t proposal that the hand-written samplers share."""

from dataclasses import dataclass
from math import lgamma

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.laplace import Laplace


@dataclass(frozen=True)
class StudentT:
    """Centred on the mode, with the inverse curvature times `scale ** 2` as its scale matrix."""

    laplace: Laplace
    df: float = 4.0
    scale: float = 1.0

    @property
    def report(self) -> dict[str, float]:
        """What a run's diagnostics say of it."""
        return {}

    def sample(self, shape: tuple[int, ...], rng: Generator) -> Array:
        return self.laplace.to_points(self._standard(shape, rng))

    def propose(self, shape: tuple[int, ...], rng: Generator) -> tuple[Array, Array]:
        """Points, and the log density at them."""
        standard = self._standard(shape, rng)
        return self.laplace.to_points(standard), self.logp_of_standard(standard) - self.laplace.log_volume

    def logp(self, points: Array) -> Array:
        return self.logp_of_standard(self.laplace.to_standard(points)) - self.laplace.log_volume

    def logp_of_standard(self, standard: Array) -> Array:
        """The log density of the standardised points, which does not depend on the mode or the curvature."""
        size, df = standard.shape[-1], self.df
        constant = lgamma((df + size) / 2) - lgamma(df / 2) - size / 2 * np.log(df * np.pi * self.scale**2)
        return constant - (df + size) / 2 * np.log1p(standard**2 @ np.full(size, 1 / (df * self.scale**2)))

    def _standard(self, shape: tuple[int, ...], rng: Generator) -> Array:
        normal = rng.standard_normal((*shape, len(self.laplace.mode)))
        return normal * np.sqrt(self.scale**2 * self.df / rng.chisquare(self.df, (*shape, 1)))
