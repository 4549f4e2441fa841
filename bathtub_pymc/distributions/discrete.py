"""Discrete families."""

import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.continuous import Chen
from bathtub_pymc.distributions.family import DiscreteFamily
from bathtub_pymc.distributions.parameters import Positive, Probability


class DTPBT(DiscreteFamily):
    """Discrete two-parameter bathtub distribution (Sarhan, 2017): P(X > x) = q ** (exp(x ** beta) - 1).

    It lives on 1, 2, ... and is a `Chen` lifetime with lam = -log(q), rounded up.

    >>> float(DTPBT.freeze(q=0.9, beta=0.3).pmf(1).round(4))
    0.1656
    """

    parameters = (Probability("q"), Positive("beta"))
    level = "q"
    start = 1

    @staticmethod
    def cumulative_hazard(t: Tensor, q: Tensor, beta: Tensor) -> Tensor:
        return Chen.cumulative_hazard(t, beta, lam=-pt.log(q))

    @staticmethod
    def inverse_cumulative_hazard(hazard: Tensor, q: Tensor, beta: Tensor) -> Tensor:
        return Chen.inverse_cumulative_hazard(hazard, beta, lam=-pt.log(q))

    @classmethod
    def shape_prior(cls, time: float) -> tuple[float, float]:
        return Chen.shape_prior(time)
