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

    def sample(self, shape: tuple[int, ...], rng: Generator) -> Array:
        normal = rng.standard_normal((*shape, len(self.laplace.mode)))
        radius = self.scale * np.sqrt(self.df / rng.chisquare(self.df, (*shape, 1)))
        return self.laplace.to_points(radius * normal)

    def logp(self, points: Array) -> Array:
        size, df = len(self.laplace.mode), self.df
        standard = self.laplace.to_standard(points) / self.scale
        constant = lgamma((df + size) / 2) - lgamma(df / 2) - size / 2 * np.log(df * np.pi * self.scale**2)
        squared = np.einsum("...i,...i->...", standard, standard)
        return constant - self.laplace.log_volume - (df + size) / 2 * np.log1p(squared / df)
