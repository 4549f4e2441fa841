"""What every sampler returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.quadrature import Quadrature


@dataclass(frozen=True)
class Draws:
    """Unconstrained points (chain, draw, coordinate), and what the sampler has to say of them."""

    points: Array
    stats: Mapping[str, Array]  # a value for each draw; "lp" is the log density
    report: Mapping[str, float] = field(default_factory=dict)  # figures for the whole run
    problems: tuple[str, ...] = ()  # reasons not to trust it
    method: str = ""
    warmup: "Draws | None" = None
    quadrature: Quadrature | None = None
    log_weights: Array | None = None  # of all the candidates, until they have been judged

    def select(self, draws: slice) -> "Draws":
        stats = {name: values[:, draws] for name, values in self.stats.items()}
        return replace(self, points=self.points[:, draws], stats=stats)

    def adding(self, *problems: str, **report: float) -> "Draws":
        return replace(self, problems=(*self.problems, *problems), report={**self.report, **report})


def pick(points: Array, index: Array) -> Array:
    """Points (..., size) by their numbers, counted through all the leading axes."""
    return points.reshape(-1, points.shape[-1]).take(index, axis=0)
