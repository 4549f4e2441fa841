"""A model's unknowns."""

from collections.abc import Mapping
from dataclasses import dataclass

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.distributions.weak import Rule
from bathtub_pymc.models.priors import Fixed, Prior, Weak

# Each block's working values by name, with any draws on the leading axes. A vector's elements are on the last.
type Values = Mapping[str, Array]


@dataclass(frozen=True)
class Block:
    """A scalar, or a vector with an element for each of `levels`. `rule` is its weak prior, given the other blocks."""

    parameter: Parameter
    rule: Rule
    prior: Prior = Weak()  # noqa: RUF009
    levels: tuple[str, ...] = ()  # the last has no data, and stands for a group that is yet to be seen
    auxiliary: bool = False  # whether it is there only to state a prior, and is left out of the summary

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def labels(self) -> list[str]:
        """The name of each element."""
        return [f"{self.name}[{level}]" for level in self.levels] or [self.name]

    @property
    def is_estimated(self) -> bool:
        return not (self.is_fixed or self.auxiliary)

    @property
    def is_fixed(self) -> bool:
        return isinstance(self.prior, Fixed)
