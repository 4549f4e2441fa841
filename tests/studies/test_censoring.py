import numpy as np
import pytest
from numpy import inf
from scipy import stats

import bathtub_pymc as bt
from bathtub_pymc.studies.censoring import Scheme

TIMES = np.array([0.5, 2.0, 3.5, 7.0])


@pytest.mark.parametrize(
    ("scheme", "times", "intervals"),
    [
        (Scheme(), TIMES, [(0.5, 0.5), (2, 2), (3.5, 3.5), (7, 7)]),
        (Scheme(time=2), TIMES, [(0.5, 0.5), (2, 2), (2, inf), (2, inf)]),
        (Scheme(failures=3), TIMES, [(0.5, 0.5), (2, 2), (3.5, 3.5), (3.5, inf)]),
        (Scheme(failures=0.5), TIMES, [(0.5, 0.5), (2, 2), (2, inf), (2, inf)]),
        (Scheme(failures=3, time=1), TIMES, [(0.5, 0.5), (1, inf), (1, inf), (1, inf)]),
        (Scheme(inspection=2, time=5), TIMES, [(0, 2), (0, 2), (2, 4), (4, inf)]),
        (Scheme(removed=3), TIMES, [(0.5, 0.5), (0.5, inf), (0.5, inf), (0.5, inf)]),
        (Scheme(time=2.5), np.array([1, 2, 3]), [(1, 1), (2, 2), (2, inf)]),
        (Scheme(failures=2), np.array([1, 2, 2, 3]), [(1, 1), (2, 2), (2, 2), (2, inf)]),
    ],
)
def test_a_scheme_sees_what_its_test_would(scheme, times, intervals):
    data = scheme(times, np.random.default_rng(0))
    assert list(zip(data.lower, data.upper, strict=True)) == intervals


def test_withdrawal_competes_with_failure():
    rng = np.random.default_rng(0)
    data = Scheme(withdrawal=3)(rng.exponential(1, 4000), rng)
    assert stats.binomtest(data.failures, 4000, 3 / 4).pvalue > 1e-4
    assert stats.kstest(data.time, stats.expon(scale=3 / 4).cdf).pvalue > 1e-4


def test_units_that_never_fail_need_an_end():
    with pytest.raises(bt.DataError, match="needs an end"):
        bt.simulation_study(bt.limited(bt.Exponential), {"share": 0.3, "rate": 1}, 50, ["mle"], 2, random_seed=1)
