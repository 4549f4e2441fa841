"""The data's time scale, which places the weak prior and every model's starting point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.models.likelihood import OBSERVED


@dataclass(frozen=True)
class Anchor:
    """The mean and the last observed time, and the cumulative hazard at the mean if the hazard were constant."""

    log_time: float
    log_last: float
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
        return cls(
            float(np.log(time)),
            float(np.log(max(time, seen.max() - origin))),
            float(np.log(failures * (time / exposure))),
        )
