"""Whether the data say anything of each parameter. Where they do not, a posterior only repeats the prior."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.fitting.compiled import log_likelihood
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.samplers.target import Target

_FAR = 4.0  # on the log or logit scale: a factor of 55
_NOTICEABLE = 0.5  # fall in the log-likelihood


def degeneracy(specification: Specification) -> str | None:
    """Why the likelihood has no maximum, where the rows alone show it."""
    data, family, free = specification.data, specification.family, specification.free
    if not data.failures:
        return f"there are no failures, so the data do not identify {' or '.join(free)}"
    # On the family's continuous clock, a whole-number failure at x lies anywhere in (x - 1, x].
    outlived = (data.lower - (data.exact & family.discrete)).max()
    if len(free) > 1 and outlived <= data.upper.min():
        shapes = " or ".join([name for name in free if family.rule(name).steepens] or free)
        return f"the data do not identify {shapes}: they are consistent with all units failing at the same moment"
    return None


def flatness(target: Target, centre: Array) -> str | None:
    """Names the parameters that can move without end from `centre` at no loss of likelihood."""
    moves = np.multiply.outer(_FAR * np.array([[0, 0], [1, -1], [2, -2]]), np.eye(target.size))
    here, far, farther = target.evaluate(log_likelihood, centre + moves)["likelihood"]
    with np.errstate(invalid="ignore"):
        flat = ((farther > here - _NOTICEABLE) & (np.abs(farther - far) < _NOTICEABLE)).any(axis=0)
    # A bounded prior stops the move short, so its parameter says nothing here.
    names = [
        label
        for label, variable, is_flat in zip(target.labels, target.model.value_vars, flat, strict=True)
        if is_flat and not variable.name.endswith("_interval__")
    ]
    return f"the data do not identify {' or '.join(names)}: the likelihood is flat along it" if names else None
