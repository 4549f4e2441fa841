"""What the manual shows is true. Its Python examples are doctests, and `make docs` checks its links."""

import re
import shlex
import shutil
from pathlib import Path

import click
import matplotlib.image
import numpy as np
import pytest

import bathtub_pymc as bt
from bathtub_pymc.cli import bathtub, main
from scripts import readme_figure

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# A line with a variable, a pipe or a redirection needs a shell.
COMMANDS = [
    line
    for text in PAGES.values()
    for block in re.findall(r"^```sh\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    for line in block.replace("\\\n", " ").splitlines()
    if line.startswith("bathtub ") and not set(line) & set("$|<>")
]
TOO_SLOW = ("demo", "study")


@pytest.mark.parametrize("line", COMMANDS)
def test_a_shell_example_runs(line, tmp_path, monkeypatch, capsys, request):
    _, name, *arguments = shlex.split(line, comments=True)
    if name in TOO_SLOW:
        command = bathtub.commands[name]
        _, leftover, _ = command.make_parser(click.Context(command)).parse_args(arguments)
        assert leftover == []
        return
    if name == "report" and not request.config.getoption("--thorough"):
        arguments += ["--families", "weibull,chen"]
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    code, (out, err) = main([name, *arguments]), capsys.readouterr()
    assert (code, bool(out), "warning:" in err) == (0, True, False), err


def test_the_readmes_figure_is_what_its_code_draws(tmp_path):
    readme_figure.draw(tmp_path / "figure.png")
    drawn, shown = map(matplotlib.image.imread, (tmp_path / "figure.png", readme_figure.FIGURE))
    assert np.abs(drawn - shown).mean() < 0.005, "run scripts/readme_figure.py"


def test_every_page_is_in_the_readmes_table_and_every_command_has_a_section():
    pointers = ("README.md", "index.md", "course.md", "datasets.md", "contributing.md")
    assert [name for name in PAGES if name not in pointers and f"](docs/{name}) |" not in PAGES["README.md"]] == []
    assert [name for name in bathtub.commands if f"## `bathtub {name}" not in PAGES["command-line.md"]] == []


def test_every_export_has_a_docstring_of_its_own():
    assert [name for module in (bt, bt.plots) for name in module.__all__ if not getattr(module, name).__doc__] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {bt.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
