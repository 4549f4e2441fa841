"""Draw the README's figure by running the README's own code, which leaves it in `ax`."""

import doctest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
FIGURE = ROOT / "docs" / "figures" / "hazard.png"


def draw(path: Path) -> None:
    names: dict[str, Any] = {}
    for example in doctest.DocTestParser().get_examples((ROOT / "README.md").read_text(encoding="utf-8")):
        exec(example.source, names)
    figure = names["ax"].figure
    figure.set_size_inches(6, 2.8)
    figure.savefig(path, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    draw(FIGURE)
