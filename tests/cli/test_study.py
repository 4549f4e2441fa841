import json

import matplotlib.image
import pandas as pd
import pytest

import bathtub_pymc as bt
from bathtub_pymc.cli import main

WEIBULL = "study --family weibull --params k=2,scale=10 --sizes 20,50 --replicates 4 --draws 200 --seed 1"


def test_the_command_gives_the_functions_table_as_text_csv_and_figure(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = main(f"{WEIBULL} --censoring failures=0.8 --prob 0.9 -o t.csv --plot t.png --checkpoint c.json".split())
    expected = bt.simulation_study(
        "weibull",
        {"k": 2, "scale": 10},
        [20, 50],
        replicates=4,
        draws=200,
        random_seed=1,
        censoring={"failures": 0.8},
        prob=0.9,
    )
    out, err = capsys.readouterr()
    assert (code, err) == (0, "")
    assert out.startswith("4 replicates a cell, 90% intervals.")
    assert f"{expected.loc[0, 'mse']:.4g} (" in out
    pd.testing.assert_frame_equal(pd.read_csv("t.csv"), expected)
    assert matplotlib.image.imread("t.png").std() > 0


def test_a_preset_takes_changes_and_its_failures_reach_json_and_standard_error(capsys):
    code = main(
        [
            "study",
            "sarhan-2017",
            "--sizes",
            "1",
            "--methods",
            "mle",
            "--params",
            "q=0.9,beta=0.2",
            "--replicates",
            "3",
            "--json",
        ]
    )
    out, err = capsys.readouterr()
    record = json.loads(out)
    assert (code, [(row["failures"], row["mse"]) for row in record["rows"]]) == (0, [(3, None)] * 2)
    assert sum(record["failures"]["mle"].values()) == 3
    assert err.startswith("warning: mle failed on 3 of 3")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("study", "needs a preset, or else --family and --params and --sizes"),
        ("study sarhan", "unknown study"),
        (f"{WEIBULL} --sizes ten", "whole numbers"),
        (f"{WEIBULL} --params k", "a name and a number"),
        (f"{WEIBULL} --plot t.doc", "must end in"),
        (f"{WEIBULL} -o same --checkpoint same", "different files"),
        (f"{WEIBULL} -o missing/t.csv", "missing"),
    ],
)
def test_bad_input_exits_with_2(line, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
