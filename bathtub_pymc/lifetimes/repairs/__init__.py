"""Machines that are repaired: their log, and what it shows without a model."""
