"""The families: one formula each, and everything that follows from it."""

from bathtub_pymc.distributions.continuous import Chen, Weibull
from bathtub_pymc.distributions.discrete import DTPBT
from bathtub_pymc.distributions.family import Family
from bathtub_pymc.distributions.frozen import Frozen
from bathtub_pymc.distributions.registry import families, find_family

__all__ = ["DTPBT", "Chen", "Family", "Frozen", "Weibull", "families", "find_family"]
