"""Lifetime data: holding it, reading it, and what it shows without a model."""

from bathtub_pymc.lifetimes.data import Lifetimes, as_lifetimes
from bathtub_pymc.lifetimes.datasets import DATASETS, load_dataset
from bathtub_pymc.lifetimes.empirical import empirical_hazard, kaplan_meier
from bathtub_pymc.lifetimes.reading import read_lifetimes
from bathtub_pymc.lifetimes.time_on_test import total_time_on_test

__all__ = [
    "DATASETS",
    "Lifetimes",
    "as_lifetimes",
    "empirical_hazard",
    "kaplan_meier",
    "load_dataset",
    "read_lifetimes",
    "total_time_on_test",
]
