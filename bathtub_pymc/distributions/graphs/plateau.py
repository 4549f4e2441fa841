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

    def scaled(self, on_time: bool) -> "Plateau":
        """The same with one more parameter at the end: the log of a factor on the lifetime, or else on H."""
        limit, rate, rise, direct = self.log_limit, self.log_rate, self.log_rise, self.direct

        def on(params: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
            return (params[-1], 0.0) if on_time else (0.0, params[-1])

        def scaled_rise(t: Tensor, log_width: Tensor, p: Sequence[Tensor], narrow: bool) -> Tensor:
            return rise and rise(t * pt.exp(-on(p)[0]), log_width - on(p)[0], p[:-1], narrow) + on(p)[1]

        return Plateau(
            limit and (lambda p: limit(p[:-1]) + on(p)[1]),
            rate and (lambda log_t, p: rate(log_t - on(p)[0], p[:-1]) + on(p)[1]),
            rise and scaled_rise,
            direct and (lambda log_t, p: direct(log_t - on(p)[0], p[:-1]) * pt.exp(on(p)[1])),
        )


def far_value(value: Callable[[Tensor, Sequence[Tensor]], Tensor], params: Sequence[Tensor]) -> Tensor:
    """The limit of a log H of which nothing is known but its values. It is inf where they are still rising."""
    earlier, last, before, far = (value(log_t, params) for log_t in (_LAST / 2, _LAST, FAR / 2, FAR))
    # A formula that forms t itself can be NaN once t overflows.
    before, far = pt.switch(pt.isnan(far), earlier, before), pt.switch(pt.isnan(far), last, far)
    settled = (pt.abs(far - before) < _SETTLED) & (far < _LAST)
    return pt.switch(settled, pt.switch(pt.abs(far - last) < _SETTLED, last, far), np.inf)
