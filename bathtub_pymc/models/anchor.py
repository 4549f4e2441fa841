"""The data's time scale, which places the weak prior and every model's starting point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions import Family
from bathtub_pymc.models.likelihood import OBSERVED


@dataclass(frozen=True)
class Anchor:
    """A typical observed time, and the cumulative hazard there if the hazard were constant."""

    log_time: float
    log_hazard: float

    @classmethod
    def of(cls, rows: Mapping[str, Array], family: type[Family]) -> Self:
        width, count = rows["width"], rows["count"]
        failed = np.isfinite(width)
        origin = family.start - family.discrete
        # A failure in an interval counts as halfway through it.
        seen = rows[OBSERVED] + np.where(failed, np.where(width == 0, -family.discrete, width) / 2, 0)
        time = count @ (seen - origin) / count.sum() or 1.0
        exposure = count @ (seen - rows["entry"]) or time
        failures = count @ failed or 0.5
        return cls(float(np.log(time)), float(np.log(failures * (time / exposure))))


def level_line(family: type[Family], shapes: Mapping[str, Tensor], log_time: Tensor) -> tuple[Tensor, Tensor]:
    """The intercept and slope of log H at a time, as a function of the linked level parameter."""
    params = [
        p.unlink(pt.constant(0.0, dtype="float64")) if p.name == family.level else shapes[p.name]
        for p in family.parameters
    ]
    return family.law(params).formula.value(log_time, params), family.level_slope(**shapes)
