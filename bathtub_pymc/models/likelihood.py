"""The one likelihood for exact, censored, late-entering and counted rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.custom_dist import check, draw, support_point
from bathtub_pymc.distributions.graphs.direct import LARGEST_LINK, DirectLaw
from bathtub_pymc.distributions.graphs.laws import NARROW, Law
from bathtub_pymc.distributions.parameters import Real, Whole, excesses
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import refuse
from bathtub_pymc.models.causes import log_share_at, log_share_within
from bathtub_pymc.models.regression import regression_of

OBSERVED = "time"
ROW = "unit"


def check_support(data: Lifetimes, family: type[Family], fixed: Mapping[str, float]) -> None:
    """Refuse rows that the family gives no probability to."""
    family.check_times(data.time, data.event)
    family.check_times(data.lower, False, "lower")
    family.check_times(data.entry, False, "entry")
    if "upper" in fixed and isinstance(family.parameter("upper"), Whole):
        beyond = (data.lower > fixed["upper"] - ~data.exact) & (data.count > 0)
        refuse(beyond, "time", data.time, f"but {family.__name__} ends at upper = {fixed['upper']:g}.")


def columns(data: Lifetimes, family: type[Family]) -> dict[str, Array]:
    """Each row as a `time` and a `width`: 0 for a failure at that time, else the lifetime is within that
    width after it. Open ends become the time just before the support.

    Any covariates and causes must be as `Problem.rows` has them.
    """
    entry = np.maximum(data.entry, family.start - family.discrete)
    time = np.maximum(data.lower, entry)
    regression = regression_of(family)
    causes = (regression.base if regression else family).causes
    extra = {} if data.covariates is None else {name: column.to_numpy() for name, column in data.covariates.items()}
    if data.cause is not None:
        extra |= {f"cause{bit}": 1.0 * (data.cause.astype(int) >> bit & 1) for bit in range(len(causes))}
    return extra | {
        OBSERVED: time,  # as floats, because PyMC would squeeze observed integers into 32 bits
        "width": data.upper - time,
        "entry": entry,
        "count": data.count.astype(float),
    }


@dataclass(frozen=True)
class Layout:
    """Which kinds of row there are. The graph leaves out the terms that no row needs."""

    exact: bool
    intervals: bool
    survivors: bool
    late: bool
    counted: bool
    narrow: bool
    causes: int  # how many, if any failure is known not to have had one of them

    @classmethod
    def of(cls, rows: Mapping[str, Array], family: type[Family]) -> Self:
        time, width = rows[OBSERVED], rows["width"]
        span = np.maximum(width, family.discrete)
        return cls(
            exact=bool((width == 0).any()),
            intervals=bool(((width > 0) & (width < np.inf)).any()),
            survivors=bool(np.isinf(width).any()),
            late=bool((rows["entry"] > family.start - family.discrete).any()),
            counted=bool((rows["count"] != 1).any()),
            narrow=bool(((span > 0) & (span < NARROW * time)).any()),
            causes=sum(name.startswith("cause") for name in rows),
        )

    @property
    def columns(self) -> list[str]:
        """The columns that the likelihood reads beside the times."""
        needed = {"width": self.intervals or self.survivors, "entry": self.late, "count": self.counted}
        return [name for name, is_needed in needed.items() if is_needed] + [f"cause{i}" for i in range(self.causes)]


def observe(family: type[Family], params: Sequence[Tensor], rows: Mapping[str, Tensor], layout: Layout) -> Tensor:
    """Add the observed `pm.CustomDist`. Its draws are whole lifetimes, not censored ones."""

    def named(inputs: Sequence[Tensor]) -> dict[str, Tensor]:
        return dict(zip(layout.columns, inputs[len(params) :], strict=True))

    def logp(time: Tensor, *inputs: Tensor) -> Tensor:
        values = inputs[: len(params)]
        return check(family, log_likelihood(family.law(values), layout, time, **named(inputs)), values)

    def dist(*inputs: Tensor) -> Tensor:
        return draw(family, inputs[: len(params)], inputs[-1], named(inputs[:-1]).get("entry"))

    return pm.CustomDist(
        OBSERVED,
        *params,
        *(rows[name] for name in layout.columns),
        dist=dist,
        logp=logp,
        support_point=lambda rv, size, *inputs: support_point(family, inputs[: len(params)], size),
        class_name=family.__name__,
        observed=rows[OBSERVED],
        dims=ROW,
    )


def plain_log_likelihood(
    family: type[Family], params: Sequence[Tensor], rows: Mapping[str, Tensor], layout: Layout
) -> Tensor | None:
    """The sum over the rows by `DirectLaw`, and so NaN where it is in doubt. None if it would be so too often."""
    if not family.careful or family.formula().subtracts or layout.causes:
        return None
    terms = log_likelihood(
        DirectLaw(family.law(params)), layout, rows[OBSERVED], **{n: rows[n] for n in layout.columns}
    )
    excess = excesses(family.parameters, dict(zip(family.parameter_names(), params, strict=True)))
    links = [
        parameter.link(excess[parameter.name]) for parameter in family.parameters if not isinstance(parameter, Real)
    ]
    total = terms.sum()
    return pt.switch(pt.all([pt.abs(total) < np.inf, *(pt.abs(link) < LARGEST_LINK for link in links)]), total, np.nan)


def log_likelihood(
    law: Law | DirectLaw,
    layout: Layout,
    time: Tensor,
    width: Tensor = 0.0,
    entry: Tensor = None,
    count: Tensor = None,
    **masks: Tensor,
) -> Tensor:
    """A unit survives to the start of its interval, and then fails within it."""
    exact = pt.eq(width, 0)
    logp = law.logsf(time - law.step * exact)
    if layout.exact:
        logp += pt.switch(exact, law.log_hazard(time, layout.narrow), 0.0)
    if layout.intervals:
        bounded = (width > 0) & (width < np.inf)
        logp += pt.switch(bounded, law.log_failure(time, pt.switch(bounded, width, 1.0), layout.narrow), 0.0)
    if masks and isinstance(law, Law):
        logp += _log_share(law, layout, time, width, list(masks.values()))
    if layout.late:
        logp -= law.logsf(entry)
    return logp * count if layout.counted else logp


def _log_share(law: Law, layout: Layout, time: Tensor, width: Tensor, masks: Sequence[Tensor]) -> Tensor:
    """The log chance that a failure there had one of its candidate causes."""
    width = pt.as_tensor(width).astype("float64")
    exact, share = pt.eq(width, 0), 0.0
    if layout.intervals or law.step:
        span = pt.switch((width > 0) & (width < np.inf), width, 1.0)
        share = log_share_within(law, time - law.step * exact, span, masks, 48 if layout.intervals else 8)
    if layout.exact and not law.step:
        share = pt.switch(exact, log_share_at(law, time, masks), share)
    return pt.switch(pt.add(*masks) < len(masks), share, 0.0)


def row_law(
    family: type[Family], values: Any, rows: Mapping[str, Tensor], group_effect: Tensor = 0.0
) -> tuple[type[Family], list[Tensor]]:
    """The family that each row follows, and its parameters there, from the estimated family's `values` by name."""
    if (regression := regression_of(family)) is None:
        return family, [values[name] for name in family.parameter_names()]
    eta = regression.eta(values, [rows[name] for name in regression.columns]) + group_effect
    return regression.affected, [*(values[name] for name in regression.base.parameter_names()), eta]
