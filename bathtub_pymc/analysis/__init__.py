"""Questions put to fits: which family, how well it fits, and how much the prior matters."""

from bathtub_pymc.analysis.comparison import compare
from bathtub_pymc.analysis.sensitivity import prior_sensitivity

__all__ = ["compare", "prior_sensitivity"]
