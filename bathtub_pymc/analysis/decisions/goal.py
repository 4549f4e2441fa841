"""What a burn-in is meant to improve."""

from dataclasses import dataclass

import numpy as np

from bathtub_pymc.analysis.decisions.basis import Basis
from bathtub_pymc.analysis.decisions.decision import Costs
from bathtub_pymc.analysis.decisions.search import Service, log_lasting
from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, FitError

CRITERIA = {
    "reliability": "mission reliability",
    "mean_residual_life": "mean residual life",
    "cost": "cost per shipped unit",
}


@dataclass(frozen=True)
class Goal:
    basis: Basis
    criterion: str
    mission: float | None
    costs: Costs | None = None

    def __post_init__(self) -> None:
        if self.basis.judged.family.discrete and (self.mission or 0) % 1:
            raise DataError(f"mission is {self.mission}, but a discrete family takes whole numbers.")

    def figures(self, service: Service) -> dict[str, Array]:
        """After a burn-in of each of the service's times."""
        found = {"lost": service.failed}
        with np.errstate(all="ignore"):
            if self.mission is not None:
                later = log_lasting(service.ensemble, service.times + self.mission)
                found["reliability"] = np.nan_to_num(np.exp(later - service.log_lasting))
            if self.criterion == "mean_residual_life":
                left = np.maximum(self._mean_life(service) - service.used, 0)
                found["mean_residual_life"] = np.nan_to_num(left / service.lasting, posinf=0)
            if self.costs is not None:
                found["cost"] = per_shipped(self.costs, service) + self.costs.failure * (1 - found["reliability"])
        return found

    def loss(self, figures: dict[str, Array]) -> Array:
        """What is to be made least. A gain is weighed against its size."""
        value = figures[self.criterion]
        return 1 - value if self.criterion == "reliability" else value if self.criterion == "cost" else -value

    def _mean_life(self, service: Service) -> Array:
        if not np.isfinite(mean := self.basis.whole_lives[self.basis.side(service.ensemble)].used).all():
            raise FitError("the mean life may be infinite under this fit, so it cannot rank burn-ins. Give a mission.")
        return mean


def per_shipped(costs: Costs, service: Service) -> Array:
    """What the burn-in costs for each unit that survives it."""
    return costs.of_burn_in(service) / np.exp(np.maximum(service.log_lasting, -50))
