"""The validity benchmark's own arithmetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from benchmarks.validity import records, tables
from benchmarks.validity.advice import excess_cost
from benchmarks.validity.samples import Sample

WEAR = stats.weibull_min(2.5, scale=750)


def test_the_extra_cost_of_a_replacement_age_is_scipys():
    def rate(age):
        return (WEAR.sf(age) + 5 * WEAR.cdf(age)) / integrate.quad(WEAR.sf, 0, age)[0]

    least = optimize.minimize_scalar(rate, bounds=(100, 1000)).fun
    found = [excess_cost("Weibull wear-out", "replacement", age) for age in (200, np.inf)]
    assert_allclose(found, [rate(200) / least - 1, 5 / WEAR.mean() / least - 1], rtol=1e-3)


def test_a_band_is_scored_against_the_truth():
    sample = Sample("Weibull wear-out", 1)
    hazard, survival = WEAR.pdf(sample.ages()) / WEAR.sf(sample.ages()), WEAR.sf(sample.ages())
    record = {
        "hazard": {"estimate": 2 * hazard, "lower": np.repeat([0.9, 1.1], [5, 15]) * hazard, "upper": 3 * hazard},
        "survival": {"lower": 0.99 * survival, "upper": 1.01 * survival},
    }
    scores = tables.score(sample, record)
    assert [scores[name] for name in ("hazard", "survival", "error")] == pytest.approx([0.25, 1, np.log(2)])


def test_a_run_that_was_stopped_in_mid_line_goes_on(tmp_path):
    path, samples = tmp_path / "verdict.jsonl", [Sample("knee", number) for number in range(3)]
    for sample in samples[:2]:
        records.add(path, sample, lambda sample: {"bathtub": 0.5})
    path.write_text(path.read_text()[:-9])
    records.add(path, samples[2], lambda sample: {"bathtub": 0.5})
    assert list(records.read(path)) == [samples[0], samples[2]]
