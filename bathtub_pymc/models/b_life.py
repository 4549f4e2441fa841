"""A prior for a B-life, such as "b10" or "wear_b20", in place of that of the parameters that set the level of H.

The weak prior places those by the data's scale. Moving one figure of that scale multiplies H or stretches time, and
leaves the shape alone. So the move that gives the B-life its value has a closed form. Where several parameters move,
all but the first keep their z-scores under the weak prior, as further blocks.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.parameters import Positive, Real
from bathtub_pymc.distributions.weak import WIDE, Rule
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.models.blocks import Block
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.placement import Placement
from bathtub_pymc.models.priors import Implied, Normal, Prior, Weak
from bathtub_pymc.models.transforms import from_z
from bathtub_pymc.models.user_prior import evaluate_constant
from bathtub_pymc.records import once_for

_NAME = re.compile(r"(?:(.+)_)?[bB](\d+(?:\.\d+)?)")
_RULE = Rule(lambda given: (given.log_time, WIDE))


@dataclass(frozen=True)
class BLife:
    """The age by which a `share` has failed, in `family`: the whole, or the component whose names have `prefix`."""

    name: str
    family: Any
    prefix: str
    share: float

    @classmethod
    def named(cls, name: Any, model: Model) -> Self | None:
        """None for a name that is not that of a B-life."""
        if not (found := _NAME.fullmatch(str(name))) or (name in model.blocks and not model.blocks[name].auxiliary):
            return None
        label, percent, components = found[1], float(found[2]), model.family.components
        if not 0 < percent < 100:
            raise DataError(f"{name} asks for the age by which {percent:g}% fail, but that must be between 0 and 100.")
        if label and not components:
            raise DataError(f"{name} names a component, and {model.family.__name__} has none.")
        if label and label not in components:
            raise unknown("component", label, components)
        return cls(name, components[label] if label else model.family, f"{label}_" if label else "", percent / 100)

    @property
    def parameter(self) -> Positive:
        return Positive(self.name)

    @property
    def log_hazard(self) -> float:
        return float(np.log(-np.log1p(-self.share)))

    @property
    def parameters(self) -> list[str]:
        return [self.prefix + name for name in self.family.parameter_names()]

    def miss(self, given: Placement, life: Tensor, along: str) -> Tensor:
        """How far the parameters are from this B-life, on a scale that a move `along` that figure is linear on."""
        formula, params = self.family.formula(), [given[name] for name in self.parameters]
        log_t = pt.log(life + int(self.family.discrete and self.family.start == 0))
        if along == "log_hazard":
            return formula.value(log_t, params) - self.log_hazard
        return formula.inverse(self.log_hazard, params) - log_t


def with_b_life(model: Model, life: BLife, prior: Prior) -> Model:
    """Call it once every other prior is set, because only a parameter with the weak one is free to move."""
    along, movers = once_for(("movers", model.structure, life), lambda: _find_movers(model, life))
    blocks = {life.name: Block(life.parameter, _RULE, prior, auxiliary=True)}
    blocks |= {f"{name}_z": Block(Real(f"{name}_z"), _RULE, Normal(0.0, 1.0), auxiliary=True) for name in movers[1:]}
    model = model.with_priors(dict.fromkeys(movers, Implied(life.name, along)))
    return replace(model, blocks={**model.blocks, **blocks})


def implied(block: Block, given: Placement) -> Tensor:
    """The value of a parameter that a B-life sets."""
    model, prior = given.model, block.prior
    assert isinstance(prior, Implied)
    life, movers = BLife.named(prior.life, model), [b.name for b in model.blocks.values() if b.prior == prior]
    assert life is not None

    def moved(by: Any) -> Placement:
        return _moved(given, movers, lambda name: 0.0 if name == movers[0] else given[f"{name}_z"], prior.along, by)

    still, further = (life.miss(moved(by), given[life.name], prior.along) for by in (0.0, 1.0))
    return moved(still / (still - further))[block.name]


def _moved(given: Placement, movers: Collection[str], z: Callable[[str], Any], along: str, by: Any) -> Placement:
    def make(block: Block, placed: Placement) -> Tensor:
        if block.name not in movers:
            return given[block.name]
        return placed.value(block, from_z(block.parameter, z(block.name), *placed.normal(block)[:2]))

    figures = ("log_time", "log_last") if along == "log_time" else (along,)
    return Placement(given.model, {**given.inputs, **{name: given.inputs[name] + by for name in figures}}, make)


def _find_movers(model: Model, life: BLife) -> tuple[str, list[str]]:
    """By trial, at one set of the other parameters."""
    inputs = {name: pt.constant(x) for name, x in model.inputs.items()}
    given = Placement(model, inputs, lambda b, placed: placed.value(b, from_z(b.parameter, 0.3, *placed.normal(b))))
    weak = [name for name in life.parameters if model.blocks[name].prior == Weak()]
    for along in ("log_hazard", *["log_time"] * bool(life.family.inverse_cumulative_hazard)):
        steps = [_moved(given, weak, lambda name: 0.3, along, by) for by in (0.0, 1.0, 3.0)]
        age = pt.exp(inputs["log_time"])
        misses, *values = evaluate_constant(
            pt.stacklists([[life.miss(x, age, along) for x in steps], *([x[name] for x in steps] for name in weak)])
        )
        slopes = (misses[1:] - misses[0]) / [1, 3]
        if (
            abs(slopes[0]) > 0.01
            and np.isclose(slopes[0], slopes[1], rtol=1e-7)
            and not life.family.formula().has_limit
        ):
            return along, [
                name for name, x in zip(weak, values, strict=True) if not np.isclose(x[0], x[2], rtol=1e-9, atol=0)
            ]
    raise DataError(f"{life.name} cannot have a prior here: {_obstacle(model, life, weak)}")


def _obstacle(model: Model, life: BLife, weak: Collection[str]) -> str:
    if life.family.components:
        label = list(life.family.components)[-1]
        return f"it depends on several components. Give one for a component's own, as in {label}_{life.name}."
    if life.family.formula().has_limit:
        return "some units never fail, so there may be no such age. Give ranges for the parameters."
    if taken := [name for name in life.parameters if name not in weak and not model.blocks[name].rule.steepens]:
        return f"it would set {' and '.join(taken)}, which another prior, B-life or fixed value sets already."
    return f"no parameters of {life.family.__name__} scale its hazard or its time. Give ranges for the parameters."
