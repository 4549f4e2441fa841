"""Lifetime models with a bathtub hazard, on PyMC.

Names are imported on first use, because PyMC and ArviZ take seconds to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bathtub_pymc.errors import DataError, FitError, FitWarning

if TYPE_CHECKING:
    from bathtub_pymc import plots
    from bathtub_pymc.distributions import (
        DQHM,
        DTPBT,
        TN,
        AdditiveWeibull,
        Chen,
        DiscreteAdditiveWeibull,
        DiscreteInverseRayleigh,
        DiscreteInverseWeibull,
        DiscreteLogLogistic,
        DiscreteModifiedWeibull,
        DiscreteModifiedWeibullExtension,
        DiscreteReducedModifiedWeibull,
        DiscreteWeibull,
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
        families,
    )
    from bathtub_pymc.fitting import BayesianFit, build_model, fit
    from bathtub_pymc.lifetimes import Lifetimes, load_dataset, read_lifetimes
    from bathtub_pymc.samplers import SIR, AcceptReject, IndependenceMH, RandomWalkMH, sample

__version__ = "0.1.0"

__all__ = [
    "DQHM",
    "DTPBT",
    "SIR",
    "TN",
    "AcceptReject",
    "AdditiveWeibull",
    "BayesianFit",
    "Chen",
    "DataError",
    "DiscreteAdditiveWeibull",
    "DiscreteInverseRayleigh",
    "DiscreteInverseWeibull",
    "DiscreteLogLogistic",
    "DiscreteModifiedWeibull",
    "DiscreteModifiedWeibullExtension",
    "DiscreteReducedModifiedWeibull",
    "DiscreteWeibull",
    "Exponential",
    "ExponentialPower",
    "ExponentiatedWeibull",
    "FitError",
    "FitWarning",
    "Hjorth",
    "IndependenceMH",
    "Lifetimes",
    "LogLogistic",
    "LogNormal",
    "ModifiedWeibull",
    "ModifiedWeibullExtension",
    "QuadraticHazard",
    "RandomWalkMH",
    "ReducedModifiedWeibull",
    "SarhanN",
    "Weibull",
    "build_model",
    "families",
    "fit",
    "load_dataset",
    "plots",
    "read_lifetimes",
    "sample",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.plots")
    if name in __all__:
        for layer in ("lifetimes", "distributions", "samplers", "fitting"):  # the lightest first
            package = import_module(f"{__name__}.{layer}")
            if name in package.__all__:
                globals()[name] = getattr(package, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
