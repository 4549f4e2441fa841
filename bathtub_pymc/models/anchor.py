"""The data's time scale, which places the weak prior and every model's starting point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.models.likelihood import OBSERVED


@dataclass(frozen=True)
class Anchor:
    """The mean and the last observed time, and the cumulative hazard at the mean if the hazard were constant."""

    log_time: float
    log_last: float
    log_hazard: float

    @classmethod
    def of(cls, rows: Mapping[str, Array], family: type[Family]) -> Self:
        width, count = rows["width"], rows["count"]
        failed = np.isfinite(width)
        origin = family.start - family.discrete
        # A failure in an interval counts as halfway through it.
        seen = rows[OBSERVED] + np.where(failed, np.where(width == 0, -family.discrete, width) / 2, 0)
        time = count @ (seen - origin) / count.sum() or 1.0
        exposure = count @ (seen - rows["entry"]) or time
        failures = count @ failed or 0.5
        return cls(
            float(np.log(time)),
            float(np.log(max(time, seen.max() - origin))),
            float(np.log(failures * (time / exposure))),
        )


class LazyParameters(dict[str, Tensor]):
    """What a weak prior is given. A parameter is made when first asked for, so one can depend on another in any order.

    `inputs` has a tensor for each of the anchor's fields.
    """

    def __init__(
        self, family: type[Family], inputs: Mapping[str, Tensor], make: Callable[[Parameter, "LazyParameters"], Tensor]
    ) -> None:
        self.family, self._make = family, make
        self.log_time, self.log_last, self.log_hazard = inputs["log_time"], inputs["log_last"], inputs["log_hazard"]

    def __missing__(self, name: str) -> Tensor:
        self[name] = self._make(self.family.parameter(name), self)
        return self[name]

    def normal(self, parameter: Parameter) -> list[Tensor]:
        """The mean and sd of a parameter's link under the weak prior."""
        return [pt.as_tensor(value).astype("float64") for value in self.family.rule(parameter.name).normal(self)]
