"""Priors as ranges, for parameters and for B-lives, and what they imply before any data."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bathtub_pymc as bt

BELIEF = {"b10": (800, 2000), "k": (1.5, 3)}
DATA = bt.Lifetimes([700, 1300, 1900, 1500], [1, 1, 1, 0], count=[1, 1, 1, 12])


def holds(table, lower, upper):
    """The ends of 10,000 draws have a standard error of under 1% of the range's width, on the log scale."""
    assert_allclose(
        np.log(table[["lower", "upper"]].squeeze()), np.log([lower, upper]), atol=0.04 * np.log(upper / lower)
    )


def test_the_ranges_hold_before_any_data():
    believed = bt.prior_check(bt.Weibull, BELIEF, random_seed=1)
    holds(believed.b_life(10), 800, 2000)
    holds(believed.summary().loc["k"], 1.5, 3)
    assert believed.free == ["k", "scale"]
    assert believed.priors == {"k": "95% within 1.5 to 3", "scale": "set by b10", "b10": "95% within 800 to 2000"}
    assert "before any data" in repr(believed)
    assert believed.probability(lambda d: d.ppf(0.1) > np.sqrt(800 * 2000)) == pytest.approx(0.5, abs=0.025)
    assert 0 < bt.optimal_replacement(believed, 1, 10).time < 3000
    assert [line.get_label() for line in bt.plots.hazard(believed).lines] == ["Weibull, prior mean"]
    with pytest.raises(bt.DataError, match="has none"):
        believed.goodness_of_fit()


@pytest.mark.filterwarnings("ignore:the weak prior of", "ignore:the posterior's far tail")
@pytest.mark.parametrize("family", [bt.Chen, bt.LogNormal, bt.AdditiveWeibull, bt.QuadraticHazard, bt.DiscreteWeibull])
def test_a_b_life_can_be_stated_for_other_families(family):
    holds(bt.prior_check(family, {"B20": (800, 2000)}, random_seed=1).b_life(20), 800, 2000)


def test_a_component_has_a_b_life_of_its_own():
    prior = {
        "share": (0.01, 0.2),
        "early_k": (0.3, 1),
        "early_b50": (20, 500),
        "wear_k": (3, 6),
        "wear_b20": (9e3, 3e4),
    }
    believed = bt.prior_check(bt.GLFP, prior, random_seed=1)
    holds(believed.estimate(lambda d: d.params["wear_scale"] * (-np.log(0.8)) ** (1 / d.params["wear_k"])), 9e3, 3e4)
    holds(believed.summary().loc["share"], 0.01, 0.2)


def test_the_posterior_and_the_evidence_are_those_of_a_grid_by_hand():
    axes = [np.linspace(np.log(low) - 1.5, np.log(high) + 1.5, 400) for low, high in BELIEF.values()]
    b10, k = np.exp(np.meshgrid(*axes))[..., None]
    law = stats.weibull_min(k, scale=b10 / (-np.log(0.9)) ** (1 / k))
    weights = np.exp(np.where(DATA.event, law.logpdf(DATA.time), law.logsf(DATA.time)) @ DATA.count)
    for values, axis, ends in zip((b10, k), axes, np.log([*BELIEF.values()]), strict=True):
        weights *= stats.norm(ends.mean(), np.ptp(ends) / 3.919928).pdf(np.log(values[..., 0])) * (axis[1] - axis[0])
    found = bt.fit(DATA, bt.Weibull, BELIEF, "grid")
    assert found.log_evidence == pytest.approx(np.log(weights.sum()), abs=1e-4)
    assert found.b_life(10)["estimate"].item() == pytest.approx(np.average(b10[..., 0], weights=weights), rel=1e-4)


def test_a_weak_prior_without_data_says_where_it_is_placed():
    with pytest.warns(bt.FitWarning, match="weak prior of scale is placed by the data's time scale"):
        bt.prior_check(bt.Weibull, {"k": (1.5, 3)}, random_seed=1)
    placed = bt.prior_check(bt.Exponential, data=[100, 300], random_seed=1)
    assert np.median(placed.draws_of(lambda d: d.mean())) == pytest.approx(200, rel=0.15)


@pytest.mark.parametrize(
    ("family", "prior", "message"),
    [
        (bt.Weibull, {"k": (3, 1.5)}, "backwards"),
        (bt.Weibull, {"b10": [2000, 800]}, "backwards"),
        (bt.Weibull, {"k": (2, 2)}, "use fixed="),
        (bt.Weibull, {"k": (0, 2)}, "both ends must be positive"),
        (bt.Weibull, {"k": (1, 2, 3)}, "two numbers"),
        (bt.Weibull, {"b100": (1, 2)}, "between 0 and 100"),
        (bt.Weibull, {"b10": (1, 2), "scale": (3, 4)}, "it would set scale"),
        (bt.Weibull, {"b10": (1, 2), "b50": (3, 4)}, "it would set scale"),
        (bt.GLFP, {"b10": (1, 2)}, "as in wear_b10"),
        (bt.GLFP, {"late_b10": (1, 2)}, "unknown component 'late'"),
        (bt.limited(bt.Weibull), {"b10": (1, 2)}, "never fail"),
        (bt.AdditiveWeibull, {"beta": (1, 2)}, "a range cannot hold"),
    ],
)
def test_a_range_that_cannot_hold_is_refused(family, prior, message):
    with pytest.raises(bt.DataError, match=message):
        bt.fit(DATA, family, prior)


def test_priors_print_as_what_they_are():
    def printed(family, prior):
        return [line.strip() for line in bt.build_model(DATA, family, prior).str_repr().splitlines()[:-1]]

    assert printed(bt.Weibull, "weak") == ["k ~ LogNormal(0, 1)", "scale ~ LogNormal(f(k), f(k))"]
    assert printed(bt.Weibull, {"k": pm.Uniform.dist(1, 4), "b10": (np.exp(-1.96), np.exp(5.88))}) == [
        "k ~ Uniform(1, 4)",
        "b10 ~ LogNormal(1.96, 2)",
        "scale = Deterministic(f(k, b10))",
    ]
    assert printed(bt.DTPBT, "vague") == ["q ~ Beta(0.001, 0.001)", "beta ~ Gamma(0.001, 0.001)"]
