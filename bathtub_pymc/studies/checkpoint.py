"""A study's totals so far, in a JSON file that a killed run leaves whole."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

from bathtub_pymc.errors import DataError
from bathtub_pymc.files import check_writable, write_atomically
from bathtub_pymc.studies.tally import Tally

FORMAT = 1

_KIND = "bathtub-pymc study"


@dataclass
class Progress:
    """`settings` holds all that the result depends on. The chunks before `first` are done, and so are those `ahead`."""

    settings: dict[str, Any]
    first: int = 0
    ahead: set[int] = field(default_factory=set)
    tally: Tally = field(default_factory=Tally)

    def __contains__(self, chunk: int) -> bool:
        return chunk < self.first or chunk in self.ahead

    def add(self, chunk: int, tally: Tally) -> None:
        self.tally.update(tally)
        self.ahead.add(chunk)
        while self.first in self.ahead:
            self.ahead.remove(self.first)
            self.first += 1

    def check(self, settings: Mapping[str, Any], path: str | PathLike[str]) -> None:
        for name, value in json.loads(json.dumps(settings)).items():
            if (stored := self.settings.get(name)) != value:
                raise DataError(
                    f"{path} is the checkpoint of another study: it has {name} = {stored}, and this one has {value}. "
                    "Give another file, or delete it to start afresh."
                )

    def save(self, path: str | PathLike[str]) -> None:
        record = {"kind": _KIND, "format": FORMAT, "settings": self.settings, "first": self.first}
        write_atomically(
            path, json.dumps(record | {"ahead": sorted(self.ahead), "sums": self.tally.to_json()}).encode()
        )

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self | None:
        """None if there is no such file yet."""
        if not isinstance(path, str | PathLike):
            raise DataError(f"checkpoint is {path!r}, but it must be the path of a file.")
        if not check_writable(path).exists():
            return None
        try:
            record = json.loads(Path(path).read_bytes())
            if record["kind"] != _KIND:
                raise ValueError
            if record["format"] <= FORMAT:
                return cls(
                    dict(record["settings"]), record["first"], set(record["ahead"]), Tally.from_json(record["sums"])
                )
        except OSError as error:
            raise DataError(f"cannot read {path}: {error.strerror}.") from None
        except (ValueError, KeyError, TypeError, ArithmeticError):
            raise DataError(f"{path} exists, but it is not a study's checkpoint. Give another file.") from None
        raise DataError(f"{path} was written by a later release of bathtub-pymc. Upgrade to resume it.")
