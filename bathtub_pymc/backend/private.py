"""Every use of a private PyMC name. `tests/backend/test_private.py` fails when one of them changes."""

from collections.abc import Callable
from typing import Any

from pymc.distributions.transforms import _default_transform
from pymc.logprob.abstract import _icdf, _logccdf

from bathtub_pymc.backend import Tensor


def add_logccdf_and_icdf(
    rv: Tensor, n_params: int, logccdf: Callable[..., Tensor], icdf: Callable[..., Tensor]
) -> None:
    """Give a `pm.CustomDist` the two functions that it takes no argument for."""
    for dispatcher, function in ((_logccdf, logccdf), (_icdf, icdf)):
        # A symbolic CustomDist's inputs are its size, its parameters and then its generators.
        dispatcher.register(
            type(rv.owner.op),
            lambda op, value, size, *inputs, function=function: function(value, *inputs[:n_params]),
        )


def default_transform(rv: Tensor) -> Any:
    """The transform that PyMC would sample this variable through, or None."""
    return _default_transform(rv.owner.op, rv)
