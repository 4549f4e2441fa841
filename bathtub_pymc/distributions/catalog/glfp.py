"""The generalised limited failure population: a defective share that fails early, and wear-out for all."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions import weak
from bathtub_pymc.distributions.catalog.continuous import Weibull
from bathtub_pymc.distributions.defective import _limited
from bathtub_pymc.distributions.family import ContinuousFamily
from bathtub_pymc.distributions.graphs.laws import Law
from bathtub_pymc.distributions.graphs.logspace import log_add
from bathtub_pymc.distributions.graphs.plateau import Plateau
from bathtub_pymc.distributions.parameters import Positive, Share

_EARLY = _limited(Weibull)


def _early(t: Tensor, share: Tensor, early_k: Tensor, early_scale: Tensor, **_: Tensor) -> Tensor:
    return _EARLY.cumulative_hazard(t, share=share, k=early_k, scale=early_scale)


def _wear(t: Tensor, wear_k: Tensor, wear_scale: Tensor, **_: Tensor) -> Tensor:
    return Weibull.cumulative_hazard(t, wear_k, wear_scale)


def _both(params: Sequence[Tensor], part: Callable[[Law], Tensor], add: Callable[..., Tensor] = log_add) -> Tensor:
    return add(part(_EARLY.law(params[:3])), part(Weibull.law(params[3:])))


class GLFP(ContinuousFamily):
    """The generalised limited failure population: S(t) = (1 - share F_early(t)) (1 - F_wear(t)).

    A share of the units has a defect that makes them fail early, and every unit wears out. Both F are Weibull. The
    causes of failure are "early" and "wear".

    Parameters
    ----------
    share : float or tensor
        The share of units that are defective, strictly between 0 and 1.
    early_k, early_scale : float or tensor
        The Weibull shape and scale of the time at which a defect causes a failure.
    wear_k, wear_scale : float or tensor
        The Weibull shape and scale of wear-out.

    Examples
    --------
    >>> drives = GLFP.freeze(share=0.05, early_k=0.8, early_scale=3000, wear_k=4.7, wear_scale=25000)
    >>> drives.hazard_shape(), float(drives.cdf(10_000).round(4))
    ('bathtub', 0.0591)
    """

    parameters = (Share("share"), *map(Positive, ("early_k", "early_scale", "wear_k", "wear_scale")))
    components = {"early": Weibull, "wear": Weibull}
    causes = {"early": _early, "wear": _wear}
    weak_prior = {
        "share": weak.share(-1.0),
        "early_k": replace(weak.shape(), below="wear_k"),
        "early_scale": replace(weak.within(_EARLY, "scale", "early"), below="wear_scale"),
        "wear_k": weak.shape(1.0, 0.75),
        "wear_scale": weak.time_scale("wear_k", late=True),
    }
    plateau = Plateau(
        log_rate=lambda log_t, params: _both(params, lambda law: law.formula.log_rate(log_t, law.params)),
        log_rise=lambda t, log_width, params, narrow: _both(params, lambda law: law.log_rise(t, log_width, narrow)),
        direct=lambda log_t, params: _both(params, lambda law: law.formula.direct(log_t, law.params), pt.add),
    )

    @staticmethod
    def cumulative_hazard(t: Tensor, **params: Tensor) -> Tensor:
        return _early(t, **params) + _wear(t, **params)
