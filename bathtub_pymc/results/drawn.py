"""A fit made from the draws of a user's own model."""

from dataclasses import dataclass
from functools import cached_property

from xarray import DataTree

from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.results.inference_data import unit_groups
from bathtub_pymc.results.sampled import SampledFit
from bathtub_pymc.storage import records
from bathtub_pymc.storage.files import Packed


@dataclass(frozen=True, eq=False, repr=False)
class DrawnFit(SampledFit):
    """The result of `from_draws`. Its tables are those of a `BayesianFit`."""

    _working: Values  # as (chain, draw)
    _has_data: bool

    @property
    def method(self) -> str:
        """It is always "draws"."""
        return "draws"

    @cached_property
    def idata(self) -> DataTree:
        """The family's parameters for ArviZ, with any data."""
        from arviz_base import from_dict

        groups = unit_groups(self._model.rows, self.data.count) if self._has_data else {}
        return from_dict({"posterior": self._model.estimates(self._working), **groups})

    @property
    def _seen(self) -> Lifetimes | None:
        return self._model.data if self._has_data else None

    @property
    def _values(self) -> Values:
        return {name: x.ravel() for name, x in self._working.items()}

    @property
    def _chains(self) -> int:
        return len(next(iter(self._working.values())))

    def _packed(self) -> Packed:
        return records.pack_draws(self._model, self._working).adding(warnings=self.warnings, has_data=self._has_data)

    def _groups(self) -> DataTree:
        return self.idata.copy()

    def _heading(self) -> list[str]:
        return [
            *(self._title() if self._has_data else [f"{self.family.__name__} fit"]),
            f"Method: your own draws, {self._chains} x {next(iter(self._working.values())).shape[1]}",
            "Posterior means, with 95% equal-tailed intervals:",
        ]
