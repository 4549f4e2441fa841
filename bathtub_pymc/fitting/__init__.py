"""Fits, and the questions that they answer."""

from bathtub_pymc.fitting.bayes import build_model, fit
from bathtub_pymc.fitting.classical.methods import fit_least_squares, fit_mle, fit_quantiles, fit_two_stage
from bathtub_pymc.fitting.classical.result import ClassicalFit
from bathtub_pymc.fitting.result import BayesianFit
from bathtub_pymc.fitting.storage.files import load_fit

__all__ = [
    "BayesianFit",
    "ClassicalFit",
    "build_model",
    "fit",
    "fit_least_squares",
    "fit_mle",
    "fit_quantiles",
    "fit_two_stage",
    "load_fit",
]
