"""Tests of whether the rate of repairs changes with age."""

import numpy as np
import pandas as pd
from scipy.special import chdtr, ndtr

from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.repairs.log import Repairs, as_repairs
from bathtub_pymc.lifetimes.repairs.rounding import is_rounded_down, rounding_error, spread_out

_COARSE = 0.2  # in standard errors: the shift from rounding that is put up with


def trend_tests(log: Repairs) -> pd.DataFrame:
    """Three tests against a constant rate of repairs, which may differ from one machine to the next.

    At a constant rate, a machine's repairs lie evenly over the ages at which it was observed. The last repair of a
    machine with no end only marks that end.

    Parameters
    ----------
    log
        The repairs.

    Returns
    -------
    DataFrame
        Each test's `statistic` and `p_value`. "laplace" is positive for a rising rate. "mil-hdbk-189" is below twice
        the number of repairs for a rising one. Both are two-sided, and can miss a bathtub. "bathtub" is large if there
        are more repairs at the two ends than in the middle.

    Examples
    --------
    >>> log = Repairs("pump", [1, 2, 4, 9, 45, 88, 93, 97, 99, 100], [1] * 9 + [0])
    >>> trend_tests(log)["p_value"].round(3).to_dict()
    {'laplace': 0.89, 'mil-hdbk-189': 0.068, 'bathtub': 0.0}
    """
    log = as_repairs(log)
    if is_rounded_down(log) or rounding_error(log) > _COARSE:
        log = spread_out(log)
    start, end = (log.machines[name].to_numpy()[log.codes] for name in ("start", "end"))
    inner = log.event & ~np.isin(np.arange(len(log)), log.last_rows)
    if not (n := int(inner.sum())):
        raise DataError("a trend test needs a repair that is not the end of its unit's observation.")
    lengths = (end - start)[inner]
    shares = (log.age - start)[inner] / lengths

    laplace = (shares - 0.5) @ lengths / np.sqrt(lengths @ lengths / 12)
    military = -2 * np.log(shares).sum()
    ends = (6 * shares * (shares - 1) + 1).sum() * np.sqrt(5 / n)  # the second component of Neyman's smooth test
    below = chdtr(2 * n, military)
    rows = {
        "laplace": (laplace, 2 * ndtr(-abs(laplace))),
        "mil-hdbk-189": (military, 2 * min(below, 1 - below)),
        "bathtub": (ends, ndtr(-ends)),
    }
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="test"), ["statistic", "p_value"])
