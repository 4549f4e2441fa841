"""The report: one self-contained page about one data set."""

from bathtub_pymc.reporting.page import report

__all__ = ["report"]
