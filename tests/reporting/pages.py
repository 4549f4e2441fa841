import contextlib
import io
import json

from bathtub_pymc.cli import main

OVERFLOWING = (
    "[document.documentElement, ...document.querySelectorAll('.scroll')].some(e => e.scrollWidth > e.clientWidth)"
)


def run(path, *options):
    """The page and the JSON of the command."""
    page = path.with_name("page.html")
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["report", str(path), "-o", str(page), "--json", *options]) == 0
    return page, json.loads(out.getvalue())
