"""Fits, and the questions that they answer."""

from bathtub_pymc.fitting.bayes import build_model, fit
from bathtub_pymc.fitting.result import BayesianFit

__all__ = ["BayesianFit", "build_model", "fit"]
