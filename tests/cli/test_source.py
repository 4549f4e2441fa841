import inspect
import io
import json

import click
import pytest

import bathtub_pymc as bt
from bathtub_pymc.cli import main
from bathtub_pymc.cli.source import data_options, load


@click.command()
@data_options
def read(**source):
    return load(**source)


def pipe(monkeypatch, text):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))


def test_every_keyword_of_the_reader_is_an_option():
    keywords = {
        name for reader in (bt.read_lifetimes, bt.read_repairs) for name in inspect.signature(reader).parameters
    }
    assert {option.name for option in read.params} == {"discretize", *keywords} - {"options"}


@pytest.mark.parametrize(
    ("text", "advice", "flags", "upper"),
    [
        ("time\n1,234\n", '--decimal "." or --decimal ","', ["--decimal", "."], 1234),
        ("time,status\n5,2\n6,1\n", "with --failed.", ["--failed", "2"], 5),
        ("start,end\n03/04/2025,05/04/2025\n", '--date-order "dmy"', ["--date-order", "dmy"], 2),
        ("start,end\n2025-01-01,2025-01-04\n2025-01-01,\n", "with --as-of,", ["--as-of", "2025-02-01"], 3),
        ("unit,hours\na,5\nTotal,5\n", "--skip-footer 1", ["--skip-footer", "1"], 5),
    ],
)
def test_a_refusal_names_a_flag_that_settles_it(monkeypatch, capsys, text, advice, flags, upper):
    pipe(monkeypatch, text)
    assert main(["fit", "-"]) == 2
    assert advice in capsys.readouterr().err
    pipe(monkeypatch, text)
    data = read.main(["-", *flags], standalone_mode=False)
    assert data.upper[0] == upper
    assert data.account.startswith("Read standard input")


@pytest.mark.parametrize(
    "command", [["fit", "--family", "weibull", "--method", "mle"], ["compare", "--families", "weibull,chen"]]
)
def test_a_doubt_comes_first_and_names_a_flag(monkeypatch, capsys, command):
    pipe(monkeypatch, "time,d\n5,1\n8,0\n11,1\n14,1\n20,0\n")
    assert main([*command, "-", "--json"]) == 0
    out, err = capsys.readouterr()
    doubt = json.loads(out)["warnings"][0]
    assert "'d' may be the status" in doubt
    assert "with --event and" in doubt
    assert err.startswith(f"warning: {doubt}\n")


def test_rounding_keeps_the_doubts(monkeypatch):
    pipe(monkeypatch, "time,d\n5.5,1\n8,0\n")
    with pytest.warns(bt.DataWarning):
        assert len(load("-", discretize="ceil").warnings) == 1
