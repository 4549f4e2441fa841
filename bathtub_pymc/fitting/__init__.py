"""The ways to fit."""

from bathtub_pymc.fitting.bayes import build_model, fit
from bathtub_pymc.fitting.estimators import fit_least_squares, fit_mle, fit_quantiles, fit_two_stage
from bathtub_pymc.fitting.own_draws import from_draws
from bathtub_pymc.fitting.prior_alone import prior_check
from bathtub_pymc.results.bayesian import BayesianFit
from bathtub_pymc.results.classical import ClassicalFit
from bathtub_pymc.results.loading import load_fit

__all__ = [
    "BayesianFit",
    "ClassicalFit",
    "build_model",
    "fit",
    "fit_least_squares",
    "fit_mle",
    "fit_quantiles",
    "fit_two_stage",
    "from_draws",
    "load_fit",
    "prior_check",
]
