"""Where the failures go on probability paper."""

import numpy as np
import pandas as pd

from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import has_empirical_curves, risk_table
from bathtub_pymc.models.covariates import At
from bathtub_pymc.results import views
from bathtub_pymc.results.fit import Fit


def plotting_positions(data: Lifetimes, window: tuple[float, float] = (0.0, 1.0)) -> pd.Series:
    """The observed share failed, by time. `window` has the shares that fail by the first entry and by the last cutoff.

    An exact failure lies halfway up its step of the Kaplan-Meier curve. Failures in intervals lie on Turnbull's curve,
    at the intervals' ends. Shares of 0 and 1, and a time of 0, have no place on the paper.
    """
    risk = risk_table(data)
    lasting = (risk.before + risk.survival) / 2 if has_empirical_curves(data) else risk.survival
    shares = window[1] - (window[1] - window[0]) * lasting
    kept = (risk.times > 0) & (shares > 1e-12) & (shares < 1 - 1e-12)
    return pd.Series(shares[kept], pd.Index(risk.times[kept], name="t"), name="failed")


def positions_under(fit: Fit, data: Lifetimes, at: At) -> pd.Series:
    """The fit supplies what truncated data cannot show: the shares that fail before and after them."""

    def failed_by(age: float) -> float:
        return 1 - views.band(fit, "survival", np.array([age]), 0.95, at)["estimate"].item()

    entry, cutoff = data.entry[data.count > 0].min(), data.cutoff[data.count > 0].max()
    return plotting_positions(data, (failed_by(entry) if entry > 0 else 0, failed_by(cutoff) if cutoff < np.inf else 1))
