"""The report on a log of repairs, and on a warranty chart's returns."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import bathtub_pymc as bt
from bathtub_pymc.cli import main
from tests.logs import simulated
from tests.reporting.pages import OVERFLOWING, run

SEAL = "<script>document.title='ran'</script>"


def mean_count(t):
    return 1.5 * ((t / 1500) ** 0.5 + (t / 6000) ** 4)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The northern pumps need twice the repairs, and each has a rate of its own."""
    rng, rows = np.random.default_rng(0), []
    for pump, end in enumerate(np.linspace(6000, 10_000, 80).round()):
        own, site = rng.gamma(8, 1 / 8) * (1 + pump % 2), ("south", "north")[pump % 2]
        for mode, k, scale in ((SEAL, 0.5, 1500), ("bearing", 4, 6000)):
            ages = scale * rng.uniform(0, (end / scale) ** k, rng.poisson(own * (end / scale) ** k)) ** (1 / k)
            rows += [(pump, age, "Repair", mode, 200, site) for age in ages.round()]
        rows.append((pump, end, "End", "", "", site))
    table = pd.DataFrame(rows, columns=["Pump", "Hours", "Event", "Cause", "Cost", "Site"]).sort_values(
        "Hours", kind="stable"
    )
    table.to_csv(path := tmp_path_factory.mktemp("log") / "log.csv", index=False)
    options = ["--unit", "Pump", "--by", "Site", "--overhaul-cost", "1000", "--horizon", "500"]
    return *run(path, "--families", "Spline,AdditiveWeibull", *options), table


def test_the_numbers_are_near_the_truth(fleet):
    _, numbers, table = fleet
    assert (numbers["n"], numbers["failures"]) == (80, len(table) - 80)
    assert numbers["shape"]["bathtub"] > 0.9
    assert (numbers["burn_in"], numbers["replacement"], numbers["checks"]["units differ"]["passed"]) == (
        None,
        None,
        False,
    )
    best = optimize.minimize_scalar(lambda t: (5 + mean_count(t)) / t, bounds=(1000, 10_000)).x
    assert numbers["overhaul"]["time"] == pytest.approx(best, rel=0.1)
    ends, forecast = np.linspace(6000, 10_000, 80), numbers["forecast"]
    assert forecast["lower"] < (mean_count(ends + 500) - mean_count(ends)).sum() < forecast["upper"]
    assert forecast["cost"]["estimate"] == pytest.approx(200 * forecast["estimate"])
    assert numbers["modes"]["bearing"]["shape"]["increasing"] > 0.9 < numbers["modes"][SEAL]["shape"]["decreasing"]
    assert numbers["groups"]["north"]["overhaul"]["time"] < numbers["groups"]["south"]["overhaul"]["time"]


@pytest.mark.parametrize("width", [1000, 360])
def test_the_page_speaks_of_repairs_and_overhauls(open_page, fleet, width):
    page = open_page(fleet[0], width)
    assert page.title() == page.inner_text("h1") == "The rate of repairs differs by Site"
    text = page.inner_text("main")
    assert all(sentence in text for sentence in [SEAL, *fleet[1]["summary"][-3:], "rounded down to steps of 1"])
    assert not re.search(r"burn-in|replace|failure rate|survivor|\de[+-]\d|\bnan\b|\binf\b|None", text)
    assert page.locator("img").count() == 7
    assert not page.evaluate(OVERFLOWING)


def test_without_costs_it_tables_overhauls_and_owns_up_to_a_missing_end(tmp_path):
    ages = np.sort(np.random.default_rng(0).random(70)) ** (1 / 3) * 1000
    pd.DataFrame({"Days": ages}).to_csv(path := tmp_path / "one.csv", index=False)
    _, numbers = run(path, "--layout", "repairs", "--families", "Weibull")
    assert (numbers["headline"], numbers["overhaul"]) == ("The rate of repairs rises with age", None)
    row = next(row for row in numbers["overhaul_table"] if row["cost_ratio"] == 20)
    assert row["time"] == pytest.approx(1000 * (20 / 2 / 70) ** (1 / 3), rel=0.1)
    assert any("no end in the log" in text for text in numbers["limits"])


def test_the_verdict_warns_of_bursts_and_hints_at_a_column_that_splits_the_fleet():
    log = simulated(np.random.default_rng(0), 40, scale=2, effect=1)
    assert bt.assess(log, ["Weibull"], random_seed=1).splits == ["x"]
    with pytest.warns(bt.FitWarning) as caught:
        bt.assess(bt.Repairs(log.unit, log.age, log.event, count=1 + log.event), ["Weibull"], random_seed=1)
    assert any("come in bursts" in str(warning.message) for warning in caught)


def test_the_commands_take_a_log_only_when_told(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text("Serial,Hours,Event\na,5,1\na,8,1\na,10,0\nb,4,1\nb,20,0\n")
    fit = ["fit", str(path), "--family", "exponential", "--method", "mle"]
    assert main(fit) == 0
    assert "If they are, give --unit" in capsys.readouterr().err
    assert main([*fit, "--unit", "Serial"]) == 0
    assert re.search(r"2 units: 3 repairs.*rate +0\.1000", capsys.readouterr().out, re.DOTALL)
    for options, message in (
        (["--unit", "Serial", "--mission", "5"], "mission is for units that fail once"),
        (["--unit", "Serial", "--overhaul-cost", "5"], "weighed against --repair-cost"),
        (["--overhaul-cost", "5"], "--overhaul-cost is for repaired machines"),
        (["--shipments", "5"], "give a horizon"),
    ):
        assert main(["report", str(path), "-o", str(tmp_path / "page.html"), *options]) == 2
        assert message in capsys.readouterr().err


def test_a_chart_gets_its_returns_by_period(open_page, tmp_path):
    (path := tmp_path / "chart.csv").write_text("Month,Shipped,Feb,Mar\nJan,100000,1000,990\nFeb,100000,,1000\n")
    page, numbers = run(
        path, "--families", "Exponential", "--horizon", "3", "--warranty", "2", "--shipments", "50000,0"
    )
    assert [row["estimate"] for row in numbers["returns"]] == pytest.approx([990, 500, 495], rel=0.01)
    assert open_page(page).locator("#returns tbody tr").count() == 3
