"""The report, read by headless Chromium."""

import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import bathtub_pymc as bt
from bathtub_pymc.analysis.findings import analyse
from bathtub_pymc.cli import main

HOSTILE = "<img src=x onerror=document.title='ran'><script>document.title='ran'</script>"
FAMILIES = ["Exponential", "Weibull"]


@pytest.fixture(scope="module")
def open_page():
    if not (chromium := shutil.which("chromium")) and not os.environ.get("CI"):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def load(path, width=1000):
            page, events = browser.new_page(viewport={"width": width, "height": 700}), []
            page.on("request", lambda request: events.append(request.url))
            page.on("console", lambda message: events.append(message.text))
            page.goto(path.as_uri())
            assert [event for event in events if not event.startswith("data:")] == [path.as_uri()]
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0 && image.alt)")
            return page

        yield load


@pytest.fixture(scope="module")
def aarset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    rows = "".join(f"{time},{'x' * 200}\n" for time in bt.load_dataset("aarset").time)
    (folder / "<b>fleet.csv").write_text(f'Hours,"{HOSTILE}"\n{rows}')
    options = ["--mission", "10", "--planned-cost", "1", "--failure-cost", "5", "--families", "Weibull,QuadraticHazard"]
    assert main(["report", str(folder / "<b>fleet.csv"), "-o", str(folder / "page.html"), *options]) == 0
    return folder / "page.html"


def test_a_doubt_about_the_file_stands_above_the_finding(open_page, tmp_path):
    (tmp_path / "fleet.csv").write_text("Hours,<i>d\n5,1\n8,0\n11,1\n14,1\n20,0\n")
    options = ["-o", str(tmp_path / "page.html"), "--families", "Exponential,Weibull"]
    assert main(["report", str(tmp_path / "fleet.csv"), *options]) == 0
    doubt = open_page(tmp_path / "page.html").inner_text("#data-warnings:has(+ h1)")
    assert "'<i>d' may be the status" in doubt
    assert "--event" in doubt


def test_the_finding_comes_first_and_every_part_is_there(open_page, aarset):
    page = open_page(aarset)
    assert page.inner_text("h1") == "The failure rate is a bathtub"
    sections = page.evaluate("[...document.querySelectorAll('section')].map(section => section.id)")
    assert sections == ["finding", "data", "families", "fit", "checks", "decisions", "again"]
    finding = page.inner_text("#finding")
    # The quadratic hazard's maximum likelihood turns at -b / 2c = 32.8.
    assert float(finding.split("lowest at about age ")[1].split(",")[0]) == pytest.approx(32.8, abs=3)
    assert all(words in finding for words in ("Burn in for", "Replace at age", "extrapolation"))
    assert "50 failures" in page.inner_text("#data")
    assert "--mission 10" in page.inner_text("#again pre")
    assert f"bathtub-pymc {bt.__version__}" in page.inner_text("#again")
    assert page.locator("img").count() == 7


def test_users_text_stays_text(open_page, aarset):
    page = open_page(aarset)
    assert page.title() != "ran"
    assert page.locator("script, b").count() == 0
    assert "onerror=document.title" in page.inner_text("#data")


def test_it_fits_a_phone_and_a_printed_page(open_page, aarset):
    overflowing = (
        "[document.documentElement, ...document.querySelectorAll('.scroll')].some(e => e.scrollWidth > e.clientWidth)"
    )
    page = open_page(aarset, width=360)
    assert not page.evaluate(overflowing)
    assert page.locator("h1").bounding_box()["y"] < 100
    page = open_page(aarset, width=670)
    page.emulate_media(media="print")
    assert not page.evaluate(overflowing)


@pytest.mark.parametrize(
    ("truth", "units", "limit", "words"),
    [
        (bt.Weibull.freeze(3, 100), 150, np.inf, "not a bathtub: it rises with age"),
        (bt.Weibull.freeze(0.5, 1000), 3000, 300, "a wear-out may be still to come"),
    ],
)
def test_it_is_honest_about_data_that_are_no_bathtub(open_page, tmp_path, truth, units, limit, words):
    times = truth.ppf((np.arange(units) + 0.5) / units)
    data = bt.Lifetimes(np.minimum(times, limit), times < limit)
    finding = open_page(bt.report(data, tmp_path / "page.html", families=FAMILIES)).inner_text("#finding")
    assert "not a bathtub" in finding
    assert words in finding


def test_a_figure_that_cannot_be_drawn_says_why(open_page, tmp_path):
    data = bt.Lifetimes.from_intervals([0, 3, 6, 12, 5, 2], [4, 9, 14, None, 5, 20])
    text = open_page(bt.report(data, tmp_path / "page.html", families=FAMILIES)).inner_text("main")
    assert "The total time on test is not drawn" in text
    assert "No tests of fit: the intervals overlap" in text
    assert "too few failure times to tell" in text


def test_a_constant_hazard_in_whole_numbers_is_level():
    times = np.ceil(bt.Exponential.freeze(1 / 8).ppf((np.arange(400) + 0.5) / 400))
    findings = analyse(bt.Lifetimes(times), None, 1, lambda names: names[-4:])
    assert findings.fit.family is bt.discretize(bt.Exponential, start=1)
    assert findings.courses.idxmax() == "level"
    assert findings.ranking["elpd_loo"].isna().all(), "the weights do not use LOO, which is slow"


def test_bad_requests_write_nothing(tmp_path):
    for data, options, message in (
        (bt.Lifetimes([3, 4], 0), {}, "no failures"),
        ([1, 2, 5], {"planned_cost": 1}, "needs both"),
        ([0, 0, 2.5, 5], {}, "no family can take these data"),
    ):
        with pytest.raises(bt.DataError, match=message):
            bt.report(data, tmp_path / "page.html", **options)
    assert not list(tmp_path.iterdir())
