"""The report, read by headless Chromium."""

import json
import re

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bathtub_pymc as bt
from tests.reporting.pages import OVERFLOWING, run

HOSTILE = "<img src=x onerror=document.title='ran'><script>document.title='ran'</script>"
FAMILIES = ["Exponential", "Weibull"]


def quantiles(law, units):
    return law.ppf((np.arange(units) + 0.5) / units)


# Two modes, with H = (t / 40000) ** 0.5 + (t / 2000) ** 4. The survivors are 1,500 hours old.
EARLY, WEAR = stats.weibull_min(0.5, scale=40_000), stats.weibull_min(4, scale=2000)


def lasting(t):
    return EARLY.sf(t) * WEAR.sf(t)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    shares = stats.qmc.Halton(2, scramble=False).random(601)[1:]
    ends = np.column_stack([EARLY.ppf(shares[:, 0]), WEAR.ppf(shares[:, 1]), np.full(600, 1500)])
    modes = np.array(["_$x^{ <b>solder", "bearing", ""])[ends.argmin(axis=1)]
    rows = [
        f"{time:.3f},{int(mode != '')},{mode},{'東西'[index // 300]}{'x' * 200}\n"
        for index, (time, mode) in enumerate(zip(ends.min(axis=1), modes, strict=True))
    ]
    path = tmp_path_factory.mktemp("report") / "<b>fleet.csv"
    path.write_text(f'Hours,Status,Failure Mode,"{HOSTILE}"\n{"".join(rows)}', encoding="utf-8")
    questions = ["--by", HOSTILE, "--horizon", "200", "--require", "B10>100", "--require", "R(1500) >= 90%"]
    return run(path, "--families", "Weibull,AdditiveWeibull", *questions)


def test_the_finding_comes_first_and_the_families_last(open_page, fleet):
    page = open_page(fleet[0])
    assert page.inner_text("h1") == "The failure rate is a bathtub"
    sections = page.evaluate("[...document.querySelectorAll('section')].map(section => section.id)")
    assert " ".join(sections) == "finding hazard modes groups weibull lives decisions data checks families again"
    assert page.locator("img").count() == 8
    assert "One Weibull does not describe these data" in page.inner_text("#weibull")
    assert "--horizon 200" in page.inner_text("#again pre")
    assert f"bathtub-pymc {bt.__version__}" in page.inner_text("#again")
    assert not re.search(r"\de[+-]\d|\bnan\b|\binf\b|None", page.inner_text("main"))


def test_the_numbers_are_near_the_truth(fleet):
    found = fleet[1]
    assert (found["n"], found["unit"], found["burn_in"], found["replacement"]) == (600, "hours", None, None)
    shapes = sorted(mode["weibull"]["shape"]["estimate"] for mode in found["modes"].values())
    assert shapes == pytest.approx([0.5, 4], rel=0.1)
    assert [group["n"] for group in found["groups"].values()] == [300, 300]
    lowest = optimize.minimize_scalar(lambda t: sum(x.pdf(t) / x.sf(t) for x in (EARLY, WEAR)), bounds=(1, 1500)).x
    assert found["lowest"]["lower"] < lowest < found["lowest"]["upper"]
    failing = (600 - found["failures"]) * (1 - lasting(1700) / lasting(1500))
    assert found["forecast"]["estimate"] == pytest.approx(failing, rel=0.15)
    assert [round(one["probability"]) for one in found["requirements"]] == [1, 0]
    rate = (1 - lasting(1500)) / integrate.quad(lasting, 0, 1500)[0]
    assert -np.log1p(-found["annualised_failure_rate"]["mean"]["estimate"]) == pytest.approx(8766 * rate, rel=0.05)
    for row in found["by_age"]:
        assert row["failed"]["lower"] < 1 - lasting(row["age"]) < row["failed"]["upper"]
        assert row["at_risk"] == pytest.approx(600 * lasting(row["age"]), abs=6)


def test_the_json_gives_the_pages_numbers(open_page, fleet):
    page, found = open_page(fleet[0]), fleet[1]
    text = " ".join(page.inner_text("#finding").split())
    assert [sentence for sentence in found["summary"] + found["limits"] if sentence not in text] == []
    assert f"lowest at about {found['lowest']['estimate']:.0f} hours" in text
    assert f"Expect about {found['forecast']['estimate']:.0f} failures" in text


def test_without_costs_tables_show_what_each_action_could_gain(open_page, fleet):
    page, found = open_page(fleet[0]), fleet[1]
    assert "Consider a burn-in of" in page.inner_text(".act")
    assert page.locator("#break-even tbody tr").count() == len(found["burn_in_table"]) > 2
    assert page.locator("#by-ratio tbody tr").count() == len(found["replacement_table"]) > 2

    def cost(age):
        return (1 + 99 * (1 - lasting(age))) / integrate.quad(lasting, 0, age)[0]

    best = optimize.minimize_scalar(cost, bounds=(100, 1500)).x
    assert found["replacement_table"][-1]["time"] == pytest.approx(best, rel=0.1)


def test_users_text_stays_text(open_page, fleet):
    page = open_page(fleet[0])
    assert page.title() != "ran"
    assert page.locator("script, b").count() == 0
    assert "onerror=document.title" in page.inner_text("#groups")
    assert "<b>solder" in page.inner_text("#modes")


def test_it_fits_a_phone_and_a_printed_page(open_page, fleet):
    page = open_page(fleet[0], width=360)
    assert not page.evaluate(OVERFLOWING)
    assert page.locator("h1").bounding_box()["y"] < 100
    page = open_page(fleet[0], width=670)
    page.emulate_media(media="print")
    assert not page.evaluate(OVERFLOWING)


def test_a_defective_few_get_a_short_burn_in_and_no_replacement(open_page, tmp_path):
    times = quantiles(stats.weibull_min(1.2, scale=60), 40)
    data = bt.Lifetimes([*times, 50_000], [1] * 40 + [0], count=[1] * 40 + [760])
    costs = {"failure_cost": 100, "planned_cost": 1, "time_cost": 0.001, "scrap_cost": 1}
    families = [bt.Weibull, bt.limited(bt.Weibull)]
    path = bt.report(data, tmp_path / "a.html", families=families, age_unit="km", json=tmp_path / "a.json", **costs)
    found, text = json.loads((tmp_path / "a.json").read_text()), open_page(path).inner_text("#finding")
    assert found["defective"]["share"]["estimate"] == pytest.approx(0.05, abs=0.005)
    assert np.median(times) < found["burn_in"]["time"] < 1.5 * times.max()
    assert (found["replacement"]["time"], found["forecast"], found["annualised_failure_rate"]) == (None, None, None)
    assert all(words in text for words in ("defective, and no wear-out is seen", "No planned replacement", " km"))


def test_wear_out_gets_a_replacement_no_burn_in_and_a_hint_of_unlike_groups(open_page, tmp_path):
    times = quantiles(stats.weibull_min(3, scale=100), 75)
    rows = [f"{time * factor:.2f},{site}\n" for site, factor in (("dry", 1), ("wet", 0.7)) for time in times]
    (tmp_path / "log.csv").write_text("Days,Site Type\n" + "".join(rows))
    options = ["--families", "Exponential,Weibull", "--mission", "20", "--planned-cost", "1", "--failure-cost", "5"]
    path, found = run(tmp_path / "log.csv", *options)
    page = open_page(path)
    assert (
        page.inner_text("h1")
        == "The failure rate differs by Site Type. Over all units, it is not a bathtub: it rises with age"
    )
    assert "--by 'Site Type'" in page.inner_text("#splits")
    assert (found["burn_in"]["time"], found["splits"]) == (0, ["Site Type"])
    shape, _, scale = stats.weibull_min.fit(np.outer(times, [1, 0.7]).round(2).ravel(), floc=0)
    assert [found["weibull"][name]["estimate"] for name in ("shape", "scale")] == pytest.approx([shape, scale], 1e-4)
    assert f"Replace at {found['replacement']['time']:.3g} days" in page.inner_text(".act")


def test_few_failures_get_a_weibull_line_under_any_doubt_about_the_file(open_page, tmp_path):
    (tmp_path / "fleet.csv").write_text("Hours,<i>d\n5,1\n8,0\n11,1\n14,1\n20,0\n")
    path, found = run(tmp_path / "fleet.csv", "--families", "Exponential,Weibull", "--horizon", "5")
    page = open_page(path)
    doubt = page.inner_text("#data-warnings:has(+ h1)")
    assert "'<i>d' may be the status" in doubt
    assert "--event" in doubt
    assert "may be the status" in found["warnings"][0]
    assert "too few failure times to tell" in page.inner_text("h1")
    shape = stats.weibull_min.fit([5, 8, 11, 14, 20], floc=0)[0]
    assert f"a shape of {shape:.3g} (95% interval" in page.inner_text("#finding")
    assert "no working units" in page.inner_text("#answers")


def test_bad_requests_write_nothing(tmp_path):
    for data, options, message in (
        (bt.Lifetimes([3, 4], 0), {}, "no failures"),
        ([1, 2, 5], {"planned_cost": 1}, "needs both"),
        ([1, 2, 5], {"failure_cost": 1}, "needs both"),
        ([1, 2, 5], {"scrap_cost": 1}, "against failure_cost"),
        ([1, 2, 5], {"horizon": -1}, "horizon is -1"),
        ([1, 2, 5], {"require": "__import__('os')"}, "not understood"),
        ([1, 2, 5], {"by": "site"}, "no covariates"),
        ([1, 2, 5], {"json": True}, "must name a file"),
    ):
        with pytest.raises(bt.DataError, match=message):
            bt.report(data, tmp_path / "page.html", **options)
    assert not list(tmp_path.iterdir())
