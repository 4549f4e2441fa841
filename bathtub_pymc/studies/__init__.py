"""Simulation studies and simulation-based calibration, on one machine or a cluster."""

from bathtub_pymc.studies.calibration import simulation_calibration
from bathtub_pymc.studies.presets import paper_study
from bathtub_pymc.studies.study import simulation_study

__all__ = ["paper_study", "simulation_calibration", "simulation_study"]
