"""Logs of repairs from NumPy alone, and their likelihood from SciPy alone."""

import numpy as np
from scipy import stats

import bathtub_pymc as bt


def simulated(rng, machines, k=1.0, scale=1.0, sd=0.0, step=0.0, late=0.0, effect=0.0):
    """The mean count is (t / scale) ** k exp(effect x), times a gamma with that sd. The machines end from 5 to 10."""
    start, end, x = rng.uniform(0, late, machines), np.linspace(10, 5, machines), np.arange(machines) % 2
    if step:
        end = step * np.ceil(end / step)
    first, last = (start / scale) ** k, (end / scale) ** k
    own = np.exp(effect * x) * (rng.gamma(sd**-2, sd**2, machines) if sd else 1)
    unit = np.arange(machines).repeat(rng.poisson(own * (last - first)))
    ages = scale * rng.uniform(first[unit], last[unit]) ** (1 / k)
    ages = step * np.ceil(ages / step) if step else ages
    event, unit = np.arange(len(unit) + machines) < len(unit), np.append(unit, np.arange(machines))
    return bt.Repairs(unit, np.append(ages, end), event, entry=start[unit], covariates={"x": x[unit]})


def log_likelihoods(log, k, scale, sd=0.0, effect=0.0):
    """Each machine's: the chance of its number of repairs, times the density of their ages given that number."""
    found = []
    for unit, (start, end, n, _) in log.machines.iterrows():
        own = log.unit == unit
        rise = (end / scale) ** k - (start / scale) ** k
        mean = rise * np.exp(effect * log.covariates["x"][own].iloc[0])
        number = stats.nbinom.logpmf(n, sd**-2, 1 / (1 + sd**2 * mean)) if sd else stats.poisson.logpmf(n, mean)
        ages = np.log(k / scale * (log.age[own & log.event] / scale) ** (k - 1) / rise).sum()
        found.append(number + ages + np.log(np.arange(1, n + 1)).sum())
    return np.array(found)
