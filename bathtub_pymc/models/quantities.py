"""Functions of the distribution, and their values at many parameters."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.memory import check_memory
from bathtub_pymc.models.blocks import Values

type Quantity = Callable[[Any], Any]  # of a frozen distribution: a number, or a sequence of them
type Measure = Callable[[Values], Any]  # the same, of a model's values


def evaluate(measure: Measure, values: Values) -> Array:
    """As (point, value). Try all points in one call, with the values as columns, and else go point by point."""
    rows = len(next(iter(values.values())))

    def at(row: int) -> Array:
        value = np.asarray(measure(select(values, row)))
        if value.dtype.kind not in "biuf" or value.ndim > 1 or not value.size:
            raise DataError(f"the function must give a number or a sequence of numbers, not {value!r}.")
        return np.atleast_1d(value).astype(float)

    with np.errstate(all="ignore"):
        probes = sorted({0, rows // 2, rows - 1})
        expected = np.array([at(row) for row in probes])
        if rows == len(probes):
            return expected
        width = expected.shape[1]
        check_memory(32 * rows * width, f"{width:,} values at each of {rows:,} points", "Ask for them in parts.")
        try:
            result = measure(select(values, np.s_[:, None]))
            found = np.hstack(result) if isinstance(result, list | tuple) else np.asarray(result)
        except (TypeError, ValueError, IndexError):
            found = np.empty(0)
        # A function that sums or indexes would mix the points up, which these checks show.
        if found.shape == (rows, expected.shape[1]) and np.allclose(
            found[probes], expected, rtol=1e-9, atol=0, equal_nan=True
        ):
            return found.astype(float)
        return np.array([at(row) for row in range(rows)])


def select(values: Values, index: Any) -> Values:
    return {name: x[index] for name, x in values.items()}


def choose_pair(free: Sequence[str], pair: Sequence[str] | None) -> list[str]:
    """The named parameters, or else the first two that are free."""
    names = list(free[:2] if pair is None else pair)
    if len(names) != 2 or names[0] == names[1] or not set(names) <= set(free):
        raise DataError(f"this needs two free parameters, and the fit has: {', '.join(free)}.")
    return names
