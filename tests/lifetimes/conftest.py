import io

import pytest

import bathtub_pymc as bt


@pytest.fixture
def read_lines(monkeypatch):
    """Read a made-up file, in which " / " starts a new line."""

    def read(text, **options):
        monkeypatch.setattr("sys.stdin", io.StringIO(text.replace(" / ", "\n")))
        return bt.read_lifetimes("-", **options)

    return read
