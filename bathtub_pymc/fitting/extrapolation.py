"""Predictions at covariates that the data do not reach."""

import numpy as np

from bathtub_pymc.fitting.problem import At, Problem, columns_of

# In widths of the data's range. An accelerated test is meant to reach one or two; Celsius for kelvin goes further.
FAR = 3.0


def outside_the_data(problem: Problem, at: At, margin: float = 0.0) -> list[str]:
    """A warning for each covariate whose value in a valid `at` lies more than `margin` widths outside its range."""
    if problem.design is None:
        return []
    wanted, messages = {str(name): value for name, value in columns_of(at).items()}, []
    for name in problem.design.needed:
        if (column := problem.design.table[name]).dtype.kind not in "iuf":
            continue
        seen, values = column[problem.data.count > 0], np.atleast_1d(np.asarray(wanted[str(name)], dtype=float))
        low, high = float(seen.min()), float(seen.max())
        beyond = np.maximum(low - values, values - high)
        if beyond.max() > margin * (high - low):
            messages.append(
                f"{name} is {values[beyond.argmax()]:g}, {'far ' if margin else ''}outside the data's range of "
                f"{low:g} to {high:g}. That is an extrapolation, which rests on the formula alone."
            )
    return messages
