"""A cumulative hazard that levels off, so that some units never fail or none fails for a long while."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor

FAR = 2.0**21  # the log of a time by which an H that has a limit is taken to have reached it

_LAST = 700.0  # the log of a time that a double can still hold
_SETTLED = 1e-7  # a change in log H that can be rounding, at such times


@dataclass(frozen=True)
class Plateau:
    """What a family can state beside an H that levels off. Each part is optional.

    On a plateau the slope of H underflows, and its rise is lost in a subtraction. `params` are in the declared order.
    """

    log_limit: Callable[..., Tensor] | None = None  # (params) -> log H(inf), which is inf where every unit fails
    log_rate: Callable[..., Tensor] | None = None  # (log t, params) -> log(d H / d log t)
    log_rise: Callable[..., Tensor] | None = None  # (t, log width, params, narrow), as `Law.log_rise`
    direct: Callable[..., Tensor] | None = None  # (log t, params) -> H without logs; NaN where that loses digits


def far_value(value: Callable[[Tensor, Sequence[Tensor]], Tensor], params: Sequence[Tensor]) -> Tensor:
    """The limit of a log H of which nothing is known but its values. It is inf where they are still rising."""
    earlier, last, before, far = (value(log_t, params) for log_t in (_LAST / 2, _LAST, FAR / 2, FAR))
    # A formula that forms t itself can be NaN once t overflows.
    before, far = pt.switch(pt.isnan(far), earlier, before), pt.switch(pt.isnan(far), last, far)
    settled = (pt.abs(far - before) < _SETTLED) & (far < _LAST)
    return pt.switch(settled, pt.switch(pt.abs(far - last) < _SETTLED, last, far), np.inf)
