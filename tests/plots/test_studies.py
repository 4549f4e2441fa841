import matplotlib.pyplot as plt
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bathtub_pymc as bt


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_study_shows_each_figure_with_its_error_and_the_failures():
    table = bt.simulation_study("Exponential", {"rate": 1}, [40, 10], {"_a $": {"method": "mle"}}, 20, random_seed=1)
    [[mse, coverage]] = bt.plots.study(table.assign(failures=[1, 2]), ["mse", "coverage"])
    mse.figure.draw_without_rendering()
    line, _, [bars] = mse.containers[0]
    rows = table.sort_values("n")
    assert_allclose(line.get_xydata().astype(float), rows[["n", "mse"]])
    assert_allclose([high[1] - low[1] for low, high in bars.get_segments()], 4 * rows["mse_mcse"])
    assert (mse.get_xlabel(), mse.get_ylabel()) == ("sample size", "MSE of rate")
    assert [text.get_text().strip() for text in coverage.get_legend().texts] == [r"_a \$ (3 failed)"]


def test_a_calibration_shows_its_counts():
    counts = list(range(10, 20))
    row = {"n": 8, "method": "sir", "parameter": "q", "p_value": 0.77, "failures": 5, "counts": counts}
    [[ax]] = bt.plots.calibration(pd.DataFrame([row]))
    assert [bar.get_height() for bar in ax.containers[0]] == counts
    assert ax.get_title() == "sir, n = 8: p = 0.77, 5 failed"


@pytest.mark.parametrize("plot", [bt.plots.study, bt.plots.calibration])
def test_any_other_table_is_refused(plot):
    with pytest.raises(bt.DataError, match="the table that simulation_"):
        plot(pd.DataFrame({"n": [1]}))
