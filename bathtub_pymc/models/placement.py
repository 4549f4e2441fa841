"""A model's scalars as tensors, each placed by its weak prior given the data's scale and the others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.models.blocks import Block
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.priors import Range, Weak
from bathtub_pymc.models.transforms import shifted

_Z_95 = 1.959963984540054


class Placement(dict[str, Tensor]):
    """A block is made when first asked for, so one can depend on another in any order.

    `inputs` has a tensor for each of the model's, and `make` gives a free block's value.
    """

    def __init__(
        self, model: Model, inputs: Mapping[str, Tensor], make: Callable[[Block, "Placement"], Tensor]
    ) -> None:
        self.model, self.inputs, self._make = model, inputs, make

    def __missing__(self, name: str) -> Tensor:
        block = self.model.blocks[name]
        self[name] = self.numbers(block)[0] if block.is_fixed else self._make(block, self)
        return self[name]

    def numbers(self, block: Block) -> list[Tensor]:
        """What the block's prior is a function of."""
        own = [self.inputs[f"{block.name}[{i}]"] for i in range(len(block.prior.numbers))]
        if isinstance(block.prior, Range):
            lower, upper = (block.parameter.link(end - (block.parameter.bound({}) or 0)) for end in own)
            return [(lower + upper) / 2, pt.abs(upper - lower) / (2 * _Z_95)]
        return self.normal(block) if isinstance(block.prior, Weak) else own

    def normal(self, block: Block) -> list[Tensor]:
        """The mean and sd of a block's link under the weak prior, and its ceiling if it has one."""
        mean, sd = (pt.as_tensor(value).astype("float64") for value in block.rule.normal(_AtTheMeans(self)))
        return [mean - self._shift(block), sd, *([self.ceiling(block)] if block.rule.below else [])]

    def ceiling(self, block: Block) -> Tensor:
        """What the block's link must stay below, for it to be below the other at the covariates' means."""
        return block.parameter.link(_AtTheMeans(self)[str(block.rule.below)]) - self._shift(block)

    def _shift(self, block: Block) -> Tensor:
        return predictor.shift_at_the_means(self) if (predictor := self.model.predictor(block.name)) else 0.0

    def value(self, block: Block, excess: Tensor) -> Tensor:
        return excess if (bound := block.parameter.bound(self)) is None else excess + bound

    def excess(self, name: str) -> Tensor:
        value = self[name]
        return value if (bound := self.model.blocks[name].parameter.bound(self)) is None else value - bound


@dataclass(frozen=True)
class _AtTheMeans:
    """What a weak prior is given. The data's scale holds at the covariates' means, which may be far from 0."""

    placement: Placement

    @property
    def family(self) -> Any:
        return self.placement.model.family

    @property
    def inputs(self) -> Mapping[str, Tensor]:
        return self.placement.inputs

    def __getitem__(self, name: str) -> Tensor:
        placement, model = self.placement, self.placement.model
        if not model.varies_in_shape:
            return placement[name]
        parameter, excess = model.blocks[name].parameter, placement.excess(name)
        if predictor := model.predictor(name):
            excess = shifted(parameter, excess, predictor.shift_at_the_means(placement))
        return excess if (bound := parameter.bound(self)) is None else excess + bound  # type: ignore[arg-type]

    def __getattr__(self, name: str) -> Tensor:
        model, value = self.placement.model, self.inputs[name]
        moves = (name == "log_hazard") == (model.arguments["effect"] == "hazard")
        return (
            value - effect.shift_at_the_means(self.placement) if moves and (effect := model.predictor(None)) else value
        )
