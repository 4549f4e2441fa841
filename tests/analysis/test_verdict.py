"""`assess` on simulated fleets whose hazard is known. `make validity` measures how often it is right."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import bathtub_pymc as bt
from bathtub_pymc.analysis.verdict.rounding import unrounded
from bathtub_pymc.analysis.verdict.subsets import by_mode

SHAPES = ["increasing", "decreasing", "constant", "bathtub", "upside-down", "other"]


def watched(life, end=1000.0, **rest):
    """Every fleet has the same kinds of row, so that the families are compiled once."""
    return bt.Lifetimes(np.minimum(life, end), life <= end, **rest)


def knee_hazard(t):
    """Early failures, a long floor, and wear from an age of 600. No family of the catalogue has it."""
    return 0.008 * np.exp(-t / 25) + 1 / 3000 + np.maximum(t - 600, 0) / 45_000


@pytest.fixture(scope="module")
def tub():
    rng = np.random.default_rng(1)
    ages = np.arange(2000.0)
    life = np.interp(rng.exponential(size=600), cumulative_trapezoid(knee_hazard(ages), ages, initial=0), ages)
    return bt.assess(watched(life), random_seed=1)


def test_a_bathtub_outside_the_catalogue_is_found_and_its_bands_hold_it(tub):
    assert tub.shape.index.tolist() == SHAPES
    assert tub.shape.sum() == pytest.approx(1)
    assert tub.shape["bathtub"] > 0.8
    assert tub.phases.min() > 0.95
    assert 100 < tub.lowest["median"].item() < 650
    ages = np.array([10, 25, 50, 100, 200, 300, 400, 500, 600, 700, 800, 900])
    table = tub.fit.hazard(ages)
    assert ((table["lower"] < knee_hazard(ages)) & (knee_hazard(ages) < table["upper"])).mean() > 0.8
    assert np.median(np.abs(np.log(table["estimate"] / knee_hazard(ages)))) < 0.25
    assert (tub.ages, tub.goodness.passed, tub.warnings) == ((0, 1000), True, [])


def test_it_prints_its_finding_and_pickles(tub):
    assert "Between the ages of 0 and 1,000, the hazard is a bathtub" in repr(tub)
    assert "It is lowest at about age" in tub._repr_html_()
    assert repr(pickle.loads(pickle.dumps(tub))) == repr(tub)


def test_a_family_that_is_asked_for_is_used_alone_and_says_when_it_does_not_fit(tub):
    with pytest.warns(bt.FitWarning, match="fails its test against the data"):
        found = bt.assess(tub.data, ["Weibull"], random_seed=1)
    assert found.fit.weights.to_dict() == {"Weibull": 1}
    assert found.shape["bathtub"] == 0
    assert "fails its test" in found.fit.warnings[0]


def test_the_test_of_fit_is_the_poisson_deviance_of_the_failures_by_age():
    life = np.random.default_rng(1).exponential(700, 300)
    found = bt.assess(watched(life), "Exponential", random_seed=1)
    table, rate = found.goodness.table, found.fit.hazard(1)["estimate"].item()
    edges = np.append(0, table.index.right)
    observed = np.diff([(life <= edge).sum() for edge in edges])
    expected = rate * np.diff([np.minimum(life, edge).sum() for edge in edges])
    assert_allclose(table, np.column_stack([observed, expected]), rtol=0.01)
    statistic = 2 * (stats.poisson.logpmf(observed, observed) - stats.poisson.logpmf(observed, expected)).sum()
    assert found.goodness.p_value == pytest.approx(stats.chi2.sf(statistic, len(table) - 1), abs=0.01)


@pytest.mark.parametrize("family", ["Exponential", bt.discretize("Exponential", start=1)], ids=["intervals", "steps"])
def test_the_test_of_fit_takes_coarse_times(family):
    rng = np.random.default_rng(1)
    right = bt.assess(watched(np.ceil(rng.exponential(6, 2000)), 15), [family], random_seed=1)
    assert right.goodness.passed
    assert right.shape["constant"] == 1
    with pytest.warns(bt.FitWarning, match="fails its test"):
        bt.assess(watched(np.ceil(6 * rng.weibull(1.3, 2000)), 15), [family], random_seed=1)


def test_a_defective_few_give_their_share_and_no_wear_out():
    rng = np.random.default_rng(1)
    found = bt.assess(watched(np.where(rng.random(1500) < 0.1, rng.exponential(60, 1500), np.inf)), random_seed=1)
    assert found.shape["decreasing"] + found.shape["upside-down"] > 0.8
    assert found.phases["wear-out"] < 0.2
    truth = [0.1, stats.expon(scale=60).ppf(0.9)]
    assert ((found.defective["lower"] < truth) & (found.defective["upper"] > truth)).all()
    assert found.defective.loc["share", "upper"] < 0.14
    assert "The defective share is about" in repr(found)


def test_wear_out_is_not_taken_for_a_plateau_or_a_bathtub():
    found = bt.assess(watched(1500 * np.random.default_rng(1).weibull(2.5, 300)), random_seed=1)
    assert found.shape["increasing"] > 0.8
    assert found.defective is None
    assert found.ranking.loc["LimitedWeibull", "weight"] == 0
    assert found.fit.weights["Spline"] >= 1 / 3


def test_a_few_failures_get_no_verdict():
    with pytest.warns(bt.FitWarning, match="too few failure times"):
        found = bt.assess(watched(np.array([120.5, 480, 910, *[np.inf] * 40])), random_seed=1)
    assert found.thin
    assert found.shape.max() < 0.8
    assert "too few failure times to tell" in found.summary[0]


def test_modes_are_assessed_apart_and_the_fit_is_their_sum():
    rng = np.random.default_rng(1)
    lives = np.array([3000 * rng.weibull(0.6, 400), 900 * rng.weibull(4, 400)])
    cause = np.where(lives.min(axis=0) > 1000, None, np.array(["surge", "wear out"])[lives.argmin(axis=0)])
    found = bt.assess(watched(lives.min(axis=0), cause=cause), ["Spline", "Weibull"], random_seed=1)
    shapes = {name: mode.shape.idxmax() for name, mode in found.modes.items()}
    assert (shapes, found.shape.idxmax()) == ({"surge": "decreasing", "wear out": "increasing"}, "bathtub")
    ages = np.array([20, 200, 500, 900])
    total = found.fit.hazard(ages)["estimate"]
    assert_allclose(total, sum(mode.fit.hazard(ages)["estimate"] for mode in found.modes.values()), rtol=0.02)
    assert_allclose(total, 0.6 / 3000 * (ages / 3000) ** -0.4 + 4 / 900 * (ages / 900) ** 3, rtol=0.3)


def test_a_failure_without_one_known_cause_is_a_mode_of_its_own():
    modes = by_mode(bt.Lifetimes([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], cause=["a", "?", None, "a|b", "a", None]))
    assert {name: data.time[data.event].tolist() for name, data in modes.items()} == {"unknown": [2, 3, 4], "a": [1, 5]}
    assert modes["a"].time.tolist() == [1, 2, 3, 4, 5, 6]


def test_a_column_that_splits_the_data_is_named_and_its_groups_are_assessed():
    rng = np.random.default_rng(1)
    columns = pd.DataFrame({"plant": rng.choice(["x", "y", "z"], 400), "shift": rng.choice([1, 2], 400)})
    columns["load"], columns["serial"] = rng.random(400), [f"s{i}" for i in range(400)]
    scales = columns["plant"].map({"x": 600, "y": 1800, "z": np.inf}).to_numpy()
    data = watched(scales * rng.exponential(size=400), covariates=columns)
    assert bt.assess(data, "Weibull", random_seed=1).splits == ["plant"]
    found = bt.assess(data, "Weibull", by="plant", random_seed=1)
    assert (found.splits, found.groups["z"]) == ([], None)
    rates = [found.groups[name].fit.hazard(300)["estimate"].item() for name in "xy"]
    assert_allclose(rates, [1 / 600, 1 / 1800], rtol=0.3)
    with pytest.raises(bt.DataError, match="Did you mean 'plant'"):
        bt.assess(data, by="plants")
    with pytest.raises(bt.DataError, match="serial has 400 values"):
        bt.assess(data, by="serial")


@pytest.mark.parametrize(
    ("times", "lower", "upper"),
    [
        ([1, 2, 9], [0, 1, 8], [1, 2, 9]),
        ([0, 2, 9], [0, 2, 9], [1, 3, 10]),
        ([0, 0.5, 9], [0, 0.5, 9], [0.5, 0.5, 9]),
        ([10, 20, 90], [10, 20, 90], [10, 20, 90]),
    ],
)
def test_coarse_times_become_intervals(times, lower, upper):
    data, told = unrounded(bt.Lifetimes(times))
    assert (data.lower.tolist(), data.upper.tolist(), told is None) == (lower, upper, lower == upper)


def test_data_without_a_shape_are_refused():
    with pytest.raises(bt.DataError, match="there are no failures"):
        bt.assess(bt.Lifetimes([5, 8], [0, 0]))
    with pytest.raises(bt.FitError, match="no shape to report"):
        bt.assess([7.5, 7.5, 7.5])
