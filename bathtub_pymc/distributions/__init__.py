"""The families: one formula each, and everything that follows from it."""

from bathtub_pymc.distributions.catalog.continuous import (
    TN,
    AdditiveWeibull,
    Chen,
    Exponential,
    ExponentialPower,
    ExponentiatedWeibull,
    Hjorth,
    LogLogistic,
    LogNormal,
    ModifiedWeibull,
    ModifiedWeibullExtension,
    QuadraticHazard,
    ReducedModifiedWeibull,
    SarhanN,
    Weibull,
)
from bathtub_pymc.distributions.catalog.discrete import (
    DQHM,
    DTPBT,
    DiscreteAdditiveWeibull,
    DiscreteInverseRayleigh,
    DiscreteInverseWeibull,
    DiscreteLogLogistic,
    DiscreteModifiedWeibull,
    DiscreteModifiedWeibullExtension,
    DiscreteReducedModifiedWeibull,
    DiscreteWeibull,
)
from bathtub_pymc.distributions.catalog.glfp import GLFP
from bathtub_pymc.distributions.catalog.registry import families, find_family
from bathtub_pymc.distributions.catalog.stepwise import (
    DiscretePower,
    ExpQuadraticHazard,
    JiangCompetingRisk,
    LinearWaring,
    QuadraticHazardRate,
    Waring,
)
from bathtub_pymc.distributions.constructions import discretize, limited, mixture, modify_hazard, series
from bathtub_pymc.distributions.custom import from_cumulative_hazard, from_hazard, from_score
from bathtub_pymc.distributions.family import Family
from bathtub_pymc.distributions.frozen.distribution import Frozen
from bathtub_pymc.distributions.spline.family import Spline

__all__ = [
    "DQHM",
    "DTPBT",
    "GLFP",
    "TN",
    "AdditiveWeibull",
    "Chen",
    "DiscreteAdditiveWeibull",
    "DiscreteInverseRayleigh",
    "DiscreteInverseWeibull",
    "DiscreteLogLogistic",
    "DiscreteModifiedWeibull",
    "DiscreteModifiedWeibullExtension",
    "DiscretePower",
    "DiscreteReducedModifiedWeibull",
    "DiscreteWeibull",
    "ExpQuadraticHazard",
    "Exponential",
    "ExponentialPower",
    "ExponentiatedWeibull",
    "Family",
    "Frozen",
    "Hjorth",
    "JiangCompetingRisk",
    "LinearWaring",
    "LogLogistic",
    "LogNormal",
    "ModifiedWeibull",
    "ModifiedWeibullExtension",
    "QuadraticHazard",
    "QuadraticHazardRate",
    "ReducedModifiedWeibull",
    "SarhanN",
    "Spline",
    "Waring",
    "Weibull",
    "discretize",
    "families",
    "find_family",
    "from_cumulative_hazard",
    "from_hazard",
    "from_score",
    "limited",
    "mixture",
    "modify_hazard",
    "series",
]
