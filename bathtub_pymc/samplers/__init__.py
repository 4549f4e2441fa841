"""A PyMC model in, draws out. Nothing here knows of lifetimes."""

from bathtub_pymc.samplers.sampling import sample
from bathtub_pymc.samplers.steps import SIR, AcceptReject, IndependenceMH, RandomWalkMH

__all__ = ["SIR", "AcceptReject", "IndependenceMH", "RandomWalkMH", "sample"]
