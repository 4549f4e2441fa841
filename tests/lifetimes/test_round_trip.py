"""Random lifetimes, written in random layouts, come back the same or with a warning or an error."""

import warnings
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import bathtub_pymc as bt

INF = np.inf
TIMES = ["time", "Hours", "Thousands of Cycles", "Age (days)", "Pump Miles", "Months in Service", "T", "Laufzeit"]
ENDS = [("lower", "upper"), ("Hours Lower", "Hours Upper"), ("Start", "End"), ("L", "R"), ("From", "To"), ("a", "b")]
STATUSES = ["status", "Censoring Indicator", "Event", "Result", "category", "Type", "d", "Zustand", "Code"]
COUNTS = ["count", "Freq", "Qty", "Number of Units", "n", "Number in State", "Units"]
ENTRIES = ["entry", "Truncation Hours", "Age at Entry", "Left Truncation Time", "Start Age"]
CUTOFFS = ["cutoff", "Right Truncation", "Truncation Upper"]
# The codes for an exact time, a survivor, left censoring and an interval.
FOUR_CODES = [
    ("Failed", "Right", "Left", "Interval"),
    ("Exact", "Censored", "Left censored", "Interval censored"),
    ("Failure", "Suspended", "left", "interval"),
    ("E", "R", "L", "I"),
]
TWO_CODES = [("F", "S"), ("F", "C"), ("1", "0"), ("yes", "no"), ("TRUE", "FALSE"), ("Fail", "Pass"), ("dead", "alive")]
TWO_CODES += [("T", "F"), ("Failed", "Running"), ("Broken", "OK"), ("x", "")]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_units(rng):
    """Each row is of one of the four kinds, in the order of the codes."""
    size = rng.integers(3, 12)
    kinds = rng.choice(pick(rng, [[0, 1], [0, 1], [0, 1, 2], [0, 1, 2, 3]]), size)
    kinds[:2] = 0, 1
    age = rng.integers(20, 900, size) + pick(rng, [0, 0.5])
    rows = pd.DataFrame({"kind": kinds, "age": age})
    rows["lower"] = np.select([kinds == 2, kinds == 3], [0, age - 9], age)
    rows["upper"] = np.where(kinds == 1, INF, age)
    rows["count"] = rng.integers(1, 40, size) if rng.random() < 0.5 else 1
    rows["entry"] = rng.integers(2, 10, size) if rng.random() < 0.3 else 0
    rows["cutoff"] = np.where((kinds != 1) & (rng.random() < 0.2), age + 50, INF)
    return rows


def as_records(rng):
    rows = random_units(rng)
    kinds, table = rows["kind"], {}
    codes = pick(rng, FOUR_CODES if kinds.max() > 1 else FOUR_CODES + TWO_CODES)
    status = {pick(rng, STATUSES): [codes[kind] for kind in kinds]}
    if kinds.max() == 3 or rng.random() < 0.25:
        low, high = pick(rng, ENDS)
        if rng.random() < 0.4 and status.keys() & STATUSES[:3]:  # only the status tells the open ends
            table = {low: rows["lower"].where(kinds == 3, rows["age"]), high: rows["age"], **status}
        else:
            gap = pick(rng, ["", "*", "NA"])
            table = {low: rows["lower"].astype(object).where(kinds != 2, pick(rng, [gap, 0]))}
            table |= {high: rows["upper"].astype(object).where(kinds != 1, gap)} | pick(rng, [status, {}])
    elif kinds.max() == 1 and rng.random() < 0.3:
        modes = np.where(
            kinds, pick(rng, ["Censored", "Suspended", "", "None", "0"]), rng.choice(["Wear", "Leak"], len(rows))
        )
        table = {pick(rng, TIMES): rows["age"], pick(rng, ["Failure Mode", "Cause of failure", "Failure type"]): modes}
    else:
        table = {pick(rng, TIMES): rows["age"], **status}
    for role, names, absent in (("count", COUNTS, 1), ("entry", ENTRIES, 0), ("cutoff", CUTOFFS, INF)):
        if (rows[role] != absent).any():
            table[pick(rng, names)] = rows[role].replace(INF, np.nan)
    covariates = {"Site": rng.choice(["a", "b"], len(rows)), "Temp": rng.choice([40, 60], len(rows))}
    covariates |= {"Serial": range(501, 501 + len(rows)), "sex": rng.integers(0, 2, len(rows))}
    table |= {name: cells for name, cells in covariates.items() if rng.random() < 0.3}
    table = pd.DataFrame(table)
    return table.iloc[:, rng.permutation(table.shape[1])], rows


def as_surpyval(rng):
    rows = random_units(rng)
    ends = {"xl": rows["lower"].where(rows["kind"] == 3, rows["age"]), "xr": rows["age"]}
    table = ends if rows["kind"].max() == 3 else {"x": rows["age"]}
    table |= {"c": rows["kind"].map({0: 0, 1: 1, 2: -1, 3: 2}), "n": rows["count"]}
    return pd.DataFrame(table | {"tl": rows["entry"], "tr": rows["cutoff"]}), rows


def as_chart(rng):
    size, form = rng.integers(2, 6), pick(rng, ["%b", "%Y-%m", "%b-%y", "%m/%d/%Y", "%B %Y"])
    months = pd.date_range(f"2023-{rng.integers(1, 13)}-01", periods=size + 1, freq="MS").strftime(form)
    before, table, rows = pick(rng, ["", "-", 0]), [], []
    for i in range(size):
        shipped, returns = rng.integers(100, 900), rng.integers(0, 5, size - i).tolist()
        table.append([months[i], shipped, *[before] * i, *returns])
        rows += [(m, m + 1, count) for m, count in enumerate(returns)] + [(size - i, INF, shipped - sum(returns))]
    header = [pick(rng, ["Month", "Ship month"]), pick(rng, ["Shipped", "Sales", "Qty", "Fleet"]), *months[1:]]
    return pd.DataFrame(table, columns=header), pd.DataFrame(rows, columns=["lower", "upper", "count"])


def as_life_table(rng):
    size = rng.integers(2, 7)
    edges = np.arange(size + 1) * pick(rng, [1, 50])
    failed, left = rng.integers(0, 9, size), rng.integers(1, 9, size)
    low, high = pick(rng, ENDS)
    table = pick(
        rng,
        [
            {low: edges[:-1], high: edges[1:]},
            {pick(rng, ["Month", "Hours", "Period"]): edges[1:]},
            {"Age": edges[:-1]},
            {"Interval": [f"{a}-{b}" for a, b in pairwise(edges)]},
        ],
    )
    table[pick(rng, ["Failures", "Failed", "Deaths", "Number Failed"])] = failed
    at_risk = {pick(rng, ["At risk", "Number entering"]): (failed + left)[::-1].cumsum()[::-1]}
    withdrawn = {pick(rng, ["Withdrawals", "Censored", "Suspensions", "Removed"]): left}
    table |= pick(rng, [at_risk, withdrawn, at_risk | withdrawn])
    rows = {"lower": [*edges[:-1], *edges[1:]], "upper": [*edges[1:], *[INF] * size], "count": [*failed, *left]}
    return pd.DataFrame(table), pd.DataFrame(rows)


def written(rng, table, path):
    style = pick(rng, [str, str, str.upper, str.lower, lambda name: name.replace(" ", "_")])
    text = table.rename(columns=style).to_csv(index=False, sep=pick(rng, ",;\t"))
    path.write_text(pick(rng, ["", "", "Fleet report\n\n"]) + text)
    return path


def tally(rows):
    found = Counter()
    for row in pd.DataFrame({"entry": 0, "cutoff": INF, **rows}).to_dict("records"):
        found[max(row["lower"], 0), row["upper"], max(row["entry"], 0), row["cutoff"]] += row["count"]
    return +found


@pytest.mark.parametrize(("layout", "files"), [(as_records, 80), (as_surpyval, 6), (as_chart, 10), (as_life_table, 20)])
def test_never_other_data_in_silence(tmp_path, request, layout, files):
    files *= 20 if request.config.getoption("--thorough") else 1
    silent = 0
    for seed in range(files):
        rng = np.random.default_rng(seed)
        table, rows = layout(rng)
        path = written(rng, table, tmp_path / "fleet.csv")
        try:
            with warnings.catch_warnings(action="error", category=bt.DataWarning):
                data = bt.read_lifetimes(path)
        except (bt.DataError, bt.DataWarning):
            continue
        read = {name: getattr(data, name) for name in ("lower", "upper", "count", "entry", "cutoff")}
        assert tally(read) == tally(rows), f"seed {seed}: {data.account}\n{path.read_text()}"
        silent += 1
    assert silent > 0.45 * files  # refusing everything would pass too
