"""What the commands print beside their tables."""

import json
import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import click


def with_progress[T](items: Sequence[T]) -> Iterator[T]:
    """The bar shows only on a terminal."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(
        items, file=sys.stderr, hidden=hidden, item_show_func=lambda item: item and str(item)
    ) as bar:
        yield from bar


def echo_json(record: Any) -> None:
    click.echo(json.dumps(_finite(record), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
