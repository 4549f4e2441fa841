"""A family as a `pm.CustomDist`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.shape_utils import rv_size_is_none
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Variable

from bathtub_pymc.backend import Tensor
from bathtub_pymc.backend.private import add_logccdf_and_icdf
from bathtub_pymc.errors import DataError

if TYPE_CHECKING:
    from bathtub_pymc.distributions.family import Family


def custom_dist(family: "type[Family]", name: str | None, values: Sequence[Any], **kwargs: Any) -> Tensor:
    """The family's random variable. With a name it joins the model in context."""
    params = [
        pt.as_tensor(value if _is_symbolic(value) else parameter.check(value)).astype("float64")
        for parameter, value in zip(family.parameters, values, strict=True)
    ]

    def checked(method: str) -> Callable[..., Tensor]:
        return lambda value, *params: check(family, getattr(family.law(params), method)(value), params)

    def icdf(value: Tensor, *params: Tensor) -> Tensor:
        return check(family, family.law(params).quantile(value), params, can_be_replaced_by_ninf=False)

    options = {
        "dist": lambda *inputs: draw(family, inputs[:-1], inputs[-1]),
        "logp": checked("logp"),
        "logcdf": checked("logcdf"),
        "support_point": lambda rv, size, *params: support_point(family, params, size),
        "class_name": family.__name__,
    }
    if name is None:
        rv = pm.CustomDist.dist(*params, **options, **kwargs)
    else:
        if kwargs.get("observed") is not None:
            kwargs["observed"] = _checked_times(family, kwargs["observed"])
        elif not family.discrete:
            kwargs.setdefault("default_transform", pm.distributions.transforms.log)
        rv = pm.CustomDist(name, *params, **options, **kwargs)
    add_logccdf_and_icdf(rv, len(params), checked("logsf"), icdf)
    return rv


def check(family: "type[Family]", result: Tensor, params: Sequence[Tensor], **options: bool) -> Tensor:
    """The result, under PyMC's check that the parameters are in range."""
    valid = [p.is_valid(value) for p, value in zip(family.parameters, params, strict=True)]
    return check_parameters(result, *valid, msg=_requirements(family), **options)


def draw(family: "type[Family]", params: Sequence[Tensor], size: Tensor, entry: Tensor = None) -> Tensor:
    """Lifetimes by inverse transform, of units known to have survived `entry` if it is given."""
    pairs = list(zip(family.parameters, params, strict=True))
    if rv_size_is_none(size):
        size = pt.broadcast_shape(*params)
    hazard = pm.Exponential.dist(1.0, size=size)
    # A vague prior's draws round to the ends of their ranges, so the ends are let through here.
    in_range = [(value >= 0) & (value <= parameter.upper) for parameter, value in pairs]
    hazard = check_parameters(hazard, *in_range, msg=_requirements(family), can_be_replaced_by_ninf=False)
    law = family.law([parameter.inside(value) for parameter, value in pairs])
    if entry is None:
        return law.draw(hazard)
    return pt.maximum(law.draw(hazard - law.logsf(entry)), (entry + law.step).astype(law.dtype))


def support_point(family: "type[Family]", params: Sequence[Tensor], size: Tensor) -> Tensor:
    """The median."""
    median = family.law(params).draw(np.log(2.0))
    return median if rv_size_is_none(size) else pt.full(size, median)


def _requirements(family: "type[Family]") -> str:
    return ", ".join(f"{parameter.name} must be {parameter.requirement}" for parameter in family.parameters)


def _is_symbolic(value: Any) -> bool:
    return isinstance(value, Variable) or (isinstance(value, list | tuple) and any(map(_is_symbolic, value)))


def _checked_times(family: "type[Family]", observed: Any) -> Any:
    """Without a word, PyMC would cut 2.5 down to 2 for a discrete variable, and an integer to 32 bits."""
    if isinstance(observed, SharedVariable):
        _checked_times(family, observed.get_value())
    if _is_symbolic(observed):
        return observed
    try:
        times = np.ma.filled(np.ma.asarray(observed, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise DataError(
            f"observed must be failure times, not {type(observed).__name__}. For Lifetimes, use build_model."
        ) from None
    family.check_times(times.ravel())
    return times
