"""Lifetime models with a bathtub hazard, on PyMC.

Names are imported on first use, because PyMC and ArviZ take seconds to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bathtub_pymc.errors import DataError, DataWarning, FitError, FitWarning
from bathtub_pymc.version import __version__ as __version__

if TYPE_CHECKING:
    from bathtub_pymc import plots
    from bathtub_pymc.analysis import (
        Assessment,
        BurnIn,
        Overhaul,
        Policy,
        Replacement,
        assess,
        average,
        compare,
        forecast_failures,
        forecast_returns,
        optimal_burn_in,
        optimal_overhaul,
        optimal_policy,
        optimal_replacement,
        prior_sensitivity,
    )
    from bathtub_pymc.distributions import (
        DQHM,
        DTPBT,
        GLFP,
        TN,
        AdditiveWeibull,
        Chen,
        DiscreteAdditiveWeibull,
        DiscreteInverseRayleigh,
        DiscreteInverseWeibull,
        DiscreteLogLogistic,
        DiscreteModifiedWeibull,
        DiscreteModifiedWeibullExtension,
        DiscretePower,
        DiscreteReducedModifiedWeibull,
        DiscreteWeibull,
        Exponential,
        ExponentialPower,
        ExponentiatedWeibull,
        ExpQuadraticHazard,
        Hjorth,
        JiangCompetingRisk,
        LinearWaring,
        LogLogistic,
        LogNormal,
        ModifiedWeibull,
        ModifiedWeibullExtension,
        QuadraticHazard,
        QuadraticHazardRate,
        ReducedModifiedWeibull,
        SarhanN,
        Spline,
        Waring,
        Weibull,
        discretize,
        families,
        from_cumulative_hazard,
        from_hazard,
        from_score,
        limited,
        mixture,
        modify_hazard,
        series,
    )
    from bathtub_pymc.fitting import (
        BayesianFit,
        ClassicalFit,
        build_model,
        fit,
        fit_least_squares,
        fit_mle,
        fit_quantiles,
        fit_two_stage,
        from_draws,
        load_fit,
        prior_check,
    )
    from bathtub_pymc.lifetimes import (
        Lifetimes,
        Repairs,
        empirical_hazard,
        kaplan_meier,
        load_dataset,
        mean_count,
        read_lifetimes,
        read_repairs,
        repair_checks,
        total_time_on_test,
        trend_tests,
    )
    from bathtub_pymc.reporting import report
    from bathtub_pymc.samplers import SIR, AcceptReject, IndependenceMH, RandomWalkMH, sample
    from bathtub_pymc.studies import paper_study, simulation_calibration, simulation_study


__all__ = [
    "DQHM",
    "DTPBT",
    "GLFP",
    "SIR",
    "TN",
    "AcceptReject",
    "AdditiveWeibull",
    "Assessment",
    "BayesianFit",
    "BurnIn",
    "Chen",
    "ClassicalFit",
    "DataError",
    "DataWarning",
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
    "FitError",
    "FitWarning",
    "Hjorth",
    "IndependenceMH",
    "JiangCompetingRisk",
    "Lifetimes",
    "LinearWaring",
    "LogLogistic",
    "LogNormal",
    "ModifiedWeibull",
    "ModifiedWeibullExtension",
    "Overhaul",
    "Policy",
    "QuadraticHazard",
    "QuadraticHazardRate",
    "RandomWalkMH",
    "ReducedModifiedWeibull",
    "Repairs",
    "Replacement",
    "SarhanN",
    "Spline",
    "Waring",
    "Weibull",
    "assess",
    "average",
    "build_model",
    "compare",
    "discretize",
    "empirical_hazard",
    "families",
    "fit",
    "fit_least_squares",
    "fit_mle",
    "fit_quantiles",
    "fit_two_stage",
    "forecast_failures",
    "forecast_returns",
    "from_cumulative_hazard",
    "from_draws",
    "from_hazard",
    "from_score",
    "kaplan_meier",
    "limited",
    "load_dataset",
    "load_fit",
    "mean_count",
    "mixture",
    "modify_hazard",
    "optimal_burn_in",
    "optimal_overhaul",
    "optimal_policy",
    "optimal_replacement",
    "paper_study",
    "plots",
    "prior_check",
    "prior_sensitivity",
    "read_lifetimes",
    "read_repairs",
    "repair_checks",
    "report",
    "sample",
    "series",
    "simulation_calibration",
    "simulation_study",
    "total_time_on_test",
    "trend_tests",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.plots")
    if name in __all__:
        for layer in (
            "lifetimes",
            "distributions",
            "samplers",
            "fitting",
            "analysis",
            "studies",
            "reporting",
        ):  # the lightest first
            package = import_module(f"{__name__}.{layer}")
            if name in package.__all__:
                globals()[name] = getattr(package, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
