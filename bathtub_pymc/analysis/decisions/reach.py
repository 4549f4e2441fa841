"""The ages that a fit's data speak for."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.covariates import At
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import Fit, data_of, ensemble_of

_PAST_THE_FAILURES = 1.5  # times the age of the last failure: later, no failure that a burn-in could catch was seen
_ROWS, _DRAWS = 200, 100


@dataclass(frozen=True)
class Reach:
    """A frozen distribution or a prior has no data, and holds at every age."""

    first: float = 0.0
    last: float = np.inf
    last_failure: float = np.inf

    @classmethod
    def of(cls, source: Any, at: At, judged: Ensemble) -> Self:
        if not isinstance(source, Fit) or (data := data_of(source)) is None:
            return cls()
        counted = data.count > 0
        last, failures = data.time[counted].max(), data.time[counted & data.event]
        last_failure = failures.max() if len(failures) else last
        stretch = 1.0 if at is None or data.covariates is None else max(_as_worn(source, data, judged) / last, 1)
        return cls(float(data.entry[counted].min().clip(0)), float(stretch * last), float(stretch * last_failure))

    @property
    def longest_burn_in(self) -> float:
        return min(_PAST_THE_FAILURES * self.last_failure, self.last)


def _as_worn(fit: Fit, data: Lifetimes, judged: Ensemble) -> float:
    """The age at which a unit is as worn as the most worn in the data, which a higher stress may have aged faster."""
    assert data.covariates is not None
    rows = np.flatnonzero(data.count > 0)
    rows = rows[np.argsort(data.time[rows])][:: -max(len(rows) // _ROWS, 1)]
    own = ensemble_of(fit, data.covariates.iloc[rows], one=False).thinned(_DRAWS)
    worn = min(own.quantile(own.map(lambda d: d.cdf(data.time[rows])), 0.5).max(), 1 - 1e-9)
    few = judged.thinned(_DRAWS)
    age = float(few.quantile(few.map(lambda d: d.ppf(worn)), 0.5)[0])
    return age if age < np.inf else 0.0
