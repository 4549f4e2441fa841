import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bathtub_pymc as bt

SYSTEM = bt.series(wear=bt.Weibull, shock=bt.Exponential)
RNG = np.random.default_rng(1)
WEAR, SHOCK = 10 * RNG.weibull(3, 120), RNG.exponential(20, 120)
TIMES, CAUSE = np.minimum(WEAR, SHOCK), np.where(WEAR < SHOCK, "wear", "shock").astype(object)


def test_known_causes_give_the_separate_fits():
    fit = bt.fit_mle(bt.Lifetimes(TIMES, cause=CAUSE), SYSTEM)
    parts = [bt.fit_mle(bt.Lifetimes(TIMES, label == CAUSE), family) for label, family in SYSTEM.components.items()]
    assert fit.loglik == pytest.approx(sum(part.loglik for part in parts))
    assert_allclose(fit.summary(), np.vstack([part.summary() for part in parts]), rtol=1e-4)
    assert fit.goodness_of_fit(replicates=99)["p_value"].min() > 0.01


def by_quadrature(laws, lower, upper, chosen):
    def density(t):
        return sum(laws[c].pdf(t) * np.prod([laws[other].sf(t) for other in laws if other != c]) for c in chosen)

    return density(lower) if lower == upper else integrate.quad(density, lower, upper)[0]


def test_masked_and_partly_masked_causes_in_any_kind_of_row():
    family = bt.series(early=bt.Weibull, wear=bt.Weibull, shock=bt.Exponential)
    rows = [
        (0, 2, "early"),
        (0, 2, "shock"),
        (3, 3, "Early | shock"),
        (4, 9, "wear|shock"),
        (8, 8, "wear"),
        (7, 7, None),
        (6, 12, "unknown"),
    ]
    data = bt.Lifetimes.from_intervals(
        *zip(*[row[:2] for row in rows], (11, np.inf), strict=True), cause=[*(row[2] for row in rows), None]
    )
    fixed = {"early_k": 0.5, "early_scale": 40, "wear_k": 3, "wear_scale": 10}
    fit = bt.fit_mle(data, family, fixed=fixed)
    laws = {
        "early": stats.weibull_min(0.5, scale=40),
        "wear": stats.weibull_min(3, scale=10),
        "shock": stats.expon(0, 1 / fit.distribution.params["shock_rate"]),
    }
    chances = [
        by_quadrature(laws, a, b, [c for c in laws if c in str(label).lower()] or list(laws)) for a, b, label in rows
    ]
    assert fit.loglik == pytest.approx(np.log(chances).sum() + sum(law.logsf(11) for law in laws.values()), abs=2e-4)
    for cause in laws:
        expected = [by_quadrature(laws, 0, t, [cause]) for t in (0.5, 9, 60)]
        assert_allclose(fit.distribution.cumulative_incidence([0, 0.5, 9, np.inf], cause), [0, *expected], rtol=1e-5)


@pytest.mark.slow
def test_discrete_causes_race_within_a_step():
    geometric = bt.discretize(bt.Exponential)
    steps = np.floor(TIMES / 4)
    fit = bt.fit(bt.Lifetimes(steps, cause=CAUSE), bt.series(wear=geometric, shock=geometric), "vague", "grid")
    # The share of a cause is then independent of the step, and has a beta posterior.
    exact = stats.beta((CAUSE == "wear").sum() + 0.001, (CAUSE == "shock").sum() + 0.001)
    assert_allclose(fit.cause_probabilities().loc["wear", ["estimate", "sd"]], [exact.mean(), exact.std()], rtol=1e-4)


def test_incidence_adds_up_under_covariates():
    x = np.arange(120) % 2
    fit = bt.fit(
        bt.Lifetimes(TIMES * 2**x, cause=CAUSE, covariates={"x": x}), SYSTEM, formula="x", draws=300, random_seed=1
    )
    table = fit.cumulative_incidence([8, 20], at={"x": 1})["estimate"]
    assert_allclose(table.groupby("t").sum(), 1 - fit.survival([8, 20], at={"x": 1})["estimate"], rtol=1e-5)
    assert fit.summary().loc["x", "lower"] < np.log(2) < fit.summary().loc["x", "upper"]


def test_a_progressive_test_takes_causes():
    data = bt.Lifetimes.from_progressive([1, 2, 4], [0, 3, 2], cause=["a", "b", "a"])
    fit = bt.fit_mle(data, bt.series(a=bt.Exponential, b=bt.Exponential))
    assert_allclose(fit.summary()["estimate"], np.array([2, 1]) / (1 + 4 * 2 + 3 * 4), rtol=1e-5)


def test_wrong_labels_are_named():
    with pytest.raises(bt.DataError, match="row 2: cause is 'rust', but the components are wear, shock"):
        bt.fit_mle(bt.Lifetimes([1, 2, 3], cause=["wear", "rust", "shock"]), SYSTEM)
    with pytest.raises(bt.DataError, match="row 3: cause is 'wear', but that unit has not failed"):
        bt.fit_mle(bt.Lifetimes([1, 2, 3], [1, 1, 0], cause=["wear", "shock", "wear"]), SYSTEM)
    with pytest.raises(bt.DataError, match="has no causes"):
        bt.fit_mle(TIMES, bt.Weibull).cause_probabilities()


def test_incidence_given_an_age_that_few_units_reach():
    fit = bt.fit_mle(bt.Lifetimes(TIMES, cause=CAUSE), SYSTEM)
    k, scale, rate = fit.distribution.params.values()
    laws = {"wear": stats.weibull_min(k, scale=scale), "shock": stats.expon(0, 1 / rate)}
    for age in (4, 22):
        reached = laws["wear"].sf(age) * laws["shock"].sf(age)
        table, ever = fit.cumulative_incidence([2, age + 1], given=age), fit.cause_probabilities(given=age)
        for cause in laws:
            expected = [by_quadrature(laws, age, t, [cause]) / reached for t in (age + 1, 40)]
            assert_allclose([*table.loc[cause, "estimate"], ever.loc[cause, "estimate"]], [0, *expected], rtol=1e-5)


def test_geometric_causes_have_no_memory():
    geometric = bt.discretize(bt.Exponential)
    frozen = bt.series(wear=geometric, shock=geometric).freeze(0.1, 0.3)
    assert frozen.residual(5).cumulative_incidence(2, "wear") == pytest.approx(-np.expm1(-0.8) / 4)
