"""How much machines differ in their rates, as the sd of a gamma multiplier whose mean is 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc

from bathtub_pymc.backend import Array

LOG_SD = (-1.0, 1.0)  # the mean and sd of its log under the weak prior

_SDS = np.geomspace(0.002, 8, 70)
_NOTICEABLE = 1.25  # times the Poisson variance of the fleet's count


@dataclass(frozen=True)
class Spread:
    sd: float  # the root of the posterior mean of its square
    p_value: float  # of the likelihood-ratio test against machines that are alike
    inflation: float  # of the variance of the fleet's count

    @classmethod
    def of(cls, repairs: Array, expected: Array) -> Self:
        """From each machine's repairs, and the number that a common rate would give it. The counts are then negative
        binomial, about a level that is estimated too.
        """
        from scipy.stats import nbinom

        repairs, expected = repairs[expected > 0], expected[expected > 0]
        if len(repairs) < 2 or not repairs.any():
            return cls(0.0, np.nan, 1.0)
        variances, means = _SDS[:, None] ** 2, expected * np.ones((len(_SDS), 1))
        for _ in range(8):
            weights = 1 / (1 + variances * means)
            information = (weights * means).sum(axis=1)
            means = means * (weights @ repairs / information)[:, None]
        likelihood = nbinom.logpmf(repairs, 1 / variances, 1 / (1 + variances * means)).sum(axis=1)
        posterior = likelihood - np.log(information) / 2 - ((np.log(_SDS) - LOG_SD[0]) / LOG_SD[1]) ** 2 / 2
        variance = float(np.average(_SDS**2, weights=np.exp(posterior - posterior.max())))
        deviance = 2 * (likelihood.max() - likelihood[0])
        p_value = float(chdtrc(1, deviance) / 2) if deviance > 0 else 1.0
        return cls(variance**0.5, p_value, 1 + variance * float(expected @ expected / expected.sum()))

    @property
    def matters(self) -> bool:
        return self.p_value < 0.01 and self.inflation > _NOTICEABLE
