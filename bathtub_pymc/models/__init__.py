"""Data, a family and priors, made into a `pm.Model`."""
