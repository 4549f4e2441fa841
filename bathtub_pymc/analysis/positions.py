"""Where the failures go on probability paper."""

import pandas as pd

from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import has_empirical_curves, risk_table


def plotting_positions(data: Lifetimes, failed_before: float = 0.0) -> pd.Series:
    """The observed share failed, by time. `failed_before` is the share that fails before any unit is seen.

    An exact failure lies halfway up its step of the Kaplan-Meier curve. Failures in intervals lie on Turnbull's curve,
    at the intervals' ends. Shares of 0 and 1, and a time of 0, have no place on the paper.
    """
    risk = risk_table(data)
    lasting = (risk.before + risk.survival) / 2 if has_empirical_curves(data) else risk.survival
    shares = 1 - (1 - failed_before) * lasting
    kept = (risk.times > 0) & (shares > 1e-12) & (shares < 1 - 1e-12)
    return pd.Series(shares[kept], pd.Index(risk.times[kept], name="t"), name="failed")
