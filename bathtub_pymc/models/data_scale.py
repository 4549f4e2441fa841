"""The data's time scale, which places the weak prior and every model's starting point."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bathtub_pymc.distributions.likelihood.rows import OBSERVED, Rows


@dataclass(frozen=True)
class DataScale:
    """The mean and the last observed time, and the cumulative hazard at the mean if the hazard were constant."""

    log_time: float
    log_last: float
    log_hazard: float

    @classmethod
    def of(cls, rows: Rows) -> Self:
        columns, family = rows.columns, rows.family
        width, count = columns["width"], columns["count"]
        failed = np.isfinite(width)
        origin = family.start - family.discrete
        # A failure in an interval counts as halfway through it.
        seen = columns[OBSERVED] + np.where(failed, np.where(width == 0, -family.discrete, width) / 2, 0)
        time = count @ (seen - origin) / count.sum() or 1.0
        exposure = count @ (seen - columns["entry"]) or time
        failures = count @ failed or 0.5
        return cls(*np.log([time, max(time, seen.max() - origin), failures * (time / exposure)]).tolist())
