"""Small inputs of the kinds that break lifetime software."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bathtub_pymc as bt

DEVICES = bt.load_dataset("devices")


@pytest.mark.parametrize("data", [[1] * 5, [1, 1, 2, 2], [7] * 5, bt.Lifetimes([7], count=[5])])
def test_data_with_no_spread_do_not_identify_the_shape(data):
    for prior in ("vague", "moment-matched"):
        with pytest.raises(bt.FitError, match="do not identify beta"):
            bt.fit(data, bt.DTPBT, prior)
    with pytest.warns(bt.FitWarning) as caught:
        fit = bt.fit(data, bt.DTPBT, method="sir", random_seed=1)
    assert fit.warnings == [str(warning.message) for warning in caught]
    assert "do not identify beta" in fit.warnings[0]
    assert caught[0].filename == __file__
    assert f"Warning: {fit.warnings[0]}" in repr(fit)
    assert np.isfinite(fit.summary()).all(axis=None)


def test_a_failure_after_all_survivors_rests_on_the_prior():
    with pytest.warns(bt.FitWarning, match="do not identify k"):
        late = bt.fit(bt.Lifetimes([9100, 4200, 6500, 8800], [1, 0, 0, 0]), bt.Weibull, random_seed=1)
    early = bt.fit(bt.Lifetimes([5000, 4200, 6500, 8800], [1, 0, 0, 0]), bt.Weibull, random_seed=1)
    assert not early.warnings
    assert 0.5 < late.survival(5000)["estimate"].item() < 1


def test_a_flat_likelihood_is_named():
    # Fewer units are found failed at the later inspection, which pushes k to zero.
    data = bt.Lifetimes.from_intervals([0, 5, 0, 9], [5, np.inf, 9, np.inf], count=[6, 4, 4, 6])
    with pytest.warns(bt.FitWarning, match="do not identify k: the likelihood is flat"):
        bt.fit(data, bt.Weibull, random_seed=1)


def test_no_failures_need_a_proper_prior():
    data = bt.Lifetimes([10, 20, 30], event=0)
    with pytest.raises(bt.DataError, match="no failures"):
        bt.fit(data, bt.Weibull, "vague")
    with pytest.warns(bt.FitWarning, match="no failures"):
        fit = bt.fit(data, bt.Weibull, random_seed=1)
    assert fit.survival(20)["estimate"].item() > 0.8


def test_times_that_the_family_cannot_take_are_named():
    with pytest.raises(bt.DataError, match=r'rows 1 and 2: time is 0\.1, but DTPBT .* data\.discretize\("ceil"\)'):
        bt.fit(bt.load_dataset("aarset"), bt.DTPBT)
    with pytest.raises(bt.DataError, match=r"rows 1 and 2: time is 0, .* interval .* or use a discrete family"):
        bt.fit([0, 0, 2, 5, 9, 14, 17, 22], bt.Chen)
    with pytest.raises(bt.DataError, match="row 1: time is 0, but DTPBT takes whole numbers from 1"):
        bt.fit([0, 2, 5], bt.DTPBT)
    with pytest.raises(bt.DataError, match=r"row 2: entry is 0\.5"):
        bt.fit(bt.Lifetimes([3, 4], entry=[1, 0.5]), bt.DTPBT)
    with pytest.raises(bt.DataError, match="the data are empty"):
        bt.fit([], bt.DTPBT)
    with pytest.raises(bt.DataError, match="unknown family 'gompertz'"):
        bt.fit([1, 2], "gompertz")


@pytest.mark.parametrize("method", ["sir", "grid"])
@pytest.mark.parametrize("family", [bt.DTPBT, bt.Chen, bt.Weibull, bt.LogNormal])
def test_heavy_censoring_keeps_survival_within_bounds(family, method):
    data = bt.Lifetimes([25, 41, 58, 75], [1, 1, 1, 0], count=[1, 1, 1, 1200])
    table = bt.fit(data, family, method=method, random_seed=1).survival([0, 75, 900, 1e6])
    values = table[["estimate", "lower", "median", "upper"]]
    assert table.notna().all(axis=None)
    assert ((values >= 0) & (values <= 1)).all(axis=None)
    assert (values.loc[0] == 1).all()
    assert table.loc[75, "estimate"] == pytest.approx(1200 / 1203, abs=3e-4)


def test_counts_give_the_fit_and_loo_of_repeated_rows():
    times, count = [30, 3, 11, 12, 20], [9, 3, 8, 6, 0]
    counted, repeated = (
        bt.fit(data, bt.DTPBT, random_seed=1) for data in (bt.Lifetimes(times, count=count), np.repeat(times, count))
    )
    assert_frame_equal(counted.summary(), repeated.summary())
    assert counted.idata.log_likelihood.sizes["unit"] == 26
    assert az.loo(counted.idata).elpd == az.loo(repeated.idata).elpd


def test_a_billion_units_cost_no_more_than_their_rows():
    edges = np.array([0, 5, 10, 20, np.inf])
    count = np.round(-1e9 * np.diff(np.exp(-((edges / 12) ** 1.5))))
    fit = bt.fit(bt.Lifetimes.from_intervals(edges[:-1], edges[1:], count=count), bt.Weibull, random_seed=1)
    assert_allclose(fit.summary()["estimate"], [1.5, 12], rtol=1e-5)
    assert "log_likelihood" not in fit.idata


@pytest.mark.parametrize("unit", [1e-8, 1e7])
def test_weibull_predictions_do_not_depend_on_the_unit(unit):
    original, scaled = (bt.fit(DEVICES.time * u, bt.Weibull, method="grid") for u in (1, unit))
    columns = ["estimate", "sd", "lower", "upper"]
    assert_allclose(scaled.survival(100 * unit)[columns], original.survival(100)[columns], rtol=1e-6)


def test_whole_times_beyond_32_bits_fit_like_continuous_ones():
    times = DEVICES.time * 10**8
    discrete, continuous = (bt.fit(times, family, method="grid") for family in (bt.DTPBT, bt.Chen))
    assert discrete.log_evidence == pytest.approx(continuous.log_evidence, abs=1e-6)


def test_predictions_survive_a_q_that_rounds_to_one():
    times = np.array([9600, 9800, 9900, 9950, 10000, 10020, 10100, 10150, 10200, 10300] * 3)
    with pytest.warns(bt.FitWarning, match="q is too close to the end of its range"):
        discrete = bt.fit(times, bt.DTPBT, random_seed=1)
    continuous = bt.fit(times - 0.5, bt.Chen, random_seed=1)
    assert_allclose(discrete.survival(10_000)["estimate"], continuous.survival(10_000)["estimate"], atol=0.005)


def test_fits_that_share_a_compiled_model_keep_their_own_data():
    short, long = (bt.fit(DEVICES.time[:n], bt.Chen, method="grid") for n in (9, 18))
    before = short.summary()
    bt.fit([1, 2, 4], bt.Chen, random_seed=1)
    assert_frame_equal(short.summary(), before)
    assert short.survival(150)["estimate"].item() < 0.15 < 0.4 < long.survival(150)["estimate"].item()


def test_a_vague_prior_that_pulls_a_large_scale_down_says_so():
    with pytest.warns(bt.FitWarning, match="not vague for scale"):
        bt.fit(1000 * bt.load_dataset("devices").time, bt.Weibull, "vague", "grid")


@pytest.mark.parametrize("seed", range(1, 5))
def test_rounding_far_out_in_the_weak_prior_fakes_no_mode(seed):
    rng = np.random.default_rng(seed)
    times = np.ceil(np.minimum(40_000 * rng.weibull(0.45, 140), 2300 * rng.weibull(5, 140)))
    data = bt.Lifetimes(np.minimum(times, 2500), times < 2500)
    fit = bt.fit(data, bt.ModifiedWeibullExtension, method="sir", adapt=True, random_seed=1)
    assert fit.survival(2000)["estimate"].item() == pytest.approx(np.mean(times > 2000), abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((bt.Weibull, DEVICES), {}, "sequence of times, not the class Weibull"),
        ((DEVICES, pm.Weibull), {}, r"family is pymc\..*Weibull, but it must be one of this package's"),
        ((DEVICES, bt.Weibull.freeze(2, 10)), {}, "family is a ContinuousFrozen"),
        ((DEVICES, bt.Weibull), {"seed": 1}, "Did you mean random_seed"),
        ((DEVICES, bt.Weibull), {"method": "mle"}, "Use fit_mle"),
    ],
)
def test_a_newcomers_slip_is_named(arguments, options, message):
    with pytest.raises(bt.DataError, match=message):
        bt.fit(*arguments, **options)
