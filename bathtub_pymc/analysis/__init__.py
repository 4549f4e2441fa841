"""Questions put to fits: which family, how well it fits, how much the prior matters, and what to do."""

from bathtub_pymc.analysis.averaging import average
from bathtub_pymc.analysis.comparison import compare
from bathtub_pymc.analysis.decisions.burn_in import BurnIn, optimal_burn_in
from bathtub_pymc.analysis.decisions.forecast import forecast_failures
from bathtub_pymc.analysis.decisions.overhaul import Overhaul, optimal_overhaul
from bathtub_pymc.analysis.decisions.policy import Policy, optimal_policy
from bathtub_pymc.analysis.decisions.replacement import Replacement, optimal_replacement
from bathtub_pymc.analysis.decisions.returns import forecast_returns
from bathtub_pymc.analysis.sensitivity import prior_sensitivity
from bathtub_pymc.analysis.verdict.assess import assess
from bathtub_pymc.analysis.verdict.assessment import Assessment

__all__ = [
    "Assessment",
    "BurnIn",
    "Overhaul",
    "Policy",
    "Replacement",
    "assess",
    "average",
    "compare",
    "forecast_failures",
    "forecast_returns",
    "optimal_burn_in",
    "optimal_overhaul",
    "optimal_policy",
    "optimal_replacement",
    "prior_sensitivity",
]
