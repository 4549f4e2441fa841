"""A family with its predictors, priors and data: the `Model`, which gives the log density and the `pm.Model`."""
