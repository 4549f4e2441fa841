import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bathtub_pymc as bt

SHARES = (np.arange(20) + 0.5) / 20


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("paper", "law"),
    [
        ("weibull", stats.weibull_min(2, scale=90)),
        ("lognormal", stats.lognorm(0.7, scale=90)),
        ("loglogistic", stats.fisk(3, scale=90)),
        ("exponential", stats.expon(scale=90)),
    ],
)
def test_a_familys_quantiles_lie_on_a_straight_line_on_its_paper(paper, law):
    ax = bt.plots.probability(law.ppf(SHARES), paper)
    points = ax.lines[0].get_xydata()
    assert_allclose(points[:, 1], SHARES)
    x, y = ax.transAxes.inverted().transform(ax.transData.transform(points)).T
    assert_allclose(np.polyval(np.polyfit(x, y, 1), x), y, atol=1e-9)
    assert 0 < min(*x, *y) < max(*x, *y) < 1


def test_survivors_and_inspections_move_the_points():
    exact = bt.plots.probability(bt.Lifetimes([3, 5, 6, 8], [1, 0, 1, 0])).lines[0].get_xydata()
    assert_allclose(exact, [[3, 1 / 8], [6, (1 / 4 + 5 / 8) / 2]])
    inspected = bt.Lifetimes.from_intervals([0, 10, 20], [10, 20, None], count=[2, 3, 5])
    assert_allclose(bt.plots.probability(inspected).lines[0].get_xydata(), [[10, 0.2], [20, 0.5]], rtol=1e-6)


def test_a_fit_adds_its_line_and_the_failures_before_a_late_entry():
    times = 50 + stats.expon(scale=100).ppf(SHARES)
    points, line = bt.plots.probability(bt.fit_mle(bt.Lifetimes(times, entry=50), bt.Exponential)).lines
    law = stats.expon(scale=(times - 50).mean())
    assert_allclose(line.get_ydata(), law.cdf(line.get_xdata()), rtol=1e-5)
    assert_allclose(points.get_ydata(), 1 - law.sf(50) * (1 - SHARES), rtol=1e-5)
    cut = bt.from_draws(bt.Exponential, {"rate": np.full(50, 0.01)}, bt.Lifetimes(times, cutoff=500))
    assert_allclose(bt.plots.probability(cut).lines[0].get_ydata(), (1 - np.exp(-5)) * (SHARES + 0.025), rtol=1e-5)
    with pytest.raises(bt.DataError, match="Did you mean 'weibull'"):
        bt.plots.probability(times, "weibul")
