"""Continuous families."""

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.family import ContinuousFamily
from bathtub_pymc.distributions.parameters import Positive


class Chen(ContinuousFamily):
    """Chen's (2000) distribution: P(T > t) = exp(-lam (exp(t ** beta) - 1)) for t > 0.

    The hazard is a bathtub for beta < 1 and increasing otherwise. There is no scale parameter, so a fit
    depends on the unit of time.

    >>> float(Chen.freeze(beta=0.5, lam=0.1).sf(4).round(4))
    0.5279
    """

    parameters = (Positive("beta"), Positive("lam"))
    level = "lam"

    @staticmethod
    def cumulative_hazard(t: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        return lam * pt.expm1(t**beta)

    @staticmethod
    def inverse_cumulative_hazard(hazard: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        return pt.log1p(hazard / lam) ** (1 / beta)

    @classmethod
    def shape_prior(cls, time: float) -> tuple[float, float]:
        # Past t = 1 the matching Weibull has a shape near beta * time ** beta. Give that the usual
        # LogNormal(0, 1), to first order: it is 1 at beta = exp(-w), where its log has slope 1 + w.
        from scipy.special import lambertw

        w = lambertw(max(np.log(time), 0.0)).real
        return -w, 1 / (1 + w)


class Weibull(ContinuousFamily):
    """The Weibull distribution: P(T > t) = exp(-(t / scale) ** k) for t > 0.

    The hazard is monotone, which makes it the baseline that a bathtub has to beat.

    >>> float(Weibull.freeze(k=2, scale=10).hazard(5).round(4))
    0.1
    """

    parameters = (Positive("k"), Positive("scale"))
    level = "scale"

    @staticmethod
    def cumulative_hazard(t: Tensor, k: Tensor, scale: Tensor) -> Tensor:
        return (t / scale) ** k

    @staticmethod
    def inverse_cumulative_hazard(hazard: Tensor, k: Tensor, scale: Tensor) -> Tensor:
        return scale * hazard ** (1 / k)

    @staticmethod
    def level_slope(**shapes: Tensor) -> Tensor:
        return -shapes["k"]
