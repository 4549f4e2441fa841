"""Lifetime data: holding it, reading it, and what it shows without a model."""

from bathtub_pymc.lifetimes.data import Lifetimes, as_lifetimes
from bathtub_pymc.lifetimes.datasets import DATASETS, load_dataset
from bathtub_pymc.lifetimes.empirical import empirical_hazard, kaplan_meier
from bathtub_pymc.lifetimes.reading import read_lifetimes, read_repairs
from bathtub_pymc.lifetimes.repairs.checks import repair_checks
from bathtub_pymc.lifetimes.repairs.log import Repairs
from bathtub_pymc.lifetimes.repairs.mean_count import mean_count
from bathtub_pymc.lifetimes.repairs.trend import trend_tests
from bathtub_pymc.lifetimes.time_on_test import total_time_on_test

__all__ = [
    "DATASETS",
    "Lifetimes",
    "Repairs",
    "as_lifetimes",
    "empirical_hazard",
    "kaplan_meier",
    "load_dataset",
    "mean_count",
    "read_lifetimes",
    "read_repairs",
    "repair_checks",
    "total_time_on_test",
    "trend_tests",
]
