"""Lifetime data: holding it, reading it, and what it shows without a model."""

from bathtub_pymc.lifetimes.data import Lifetimes, as_lifetimes
from bathtub_pymc.lifetimes.datasets import DATASETS, load_dataset
from bathtub_pymc.lifetimes.reading import read_lifetimes

__all__ = ["DATASETS", "Lifetimes", "as_lifetimes", "load_dataset", "read_lifetimes"]
