"""A spline's H and its inverse as single PyTensor operations. Written out, each would be a thousand nodes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.broadcasting import Broadcasting, unbroadcast
from bathtub_pymc.distributions.spline.basis import Basis


class SplineValue(Broadcasting):
    """A derivative of H, from a time and the heights."""

    def __init__(self, basis: Basis, order: int = 0) -> None:
        super().__init__()
        self.basis, self.order = basis, order

    @cached_property
    def slope(self) -> "SplineValue":
        return SplineValue(self.basis, self.order + 1)

    @cached_property
    def columns(self) -> "_Columns":
        return _Columns(self)

    def compute(self, first: Array, params: Sequence[Array]) -> Array:
        # Rounding must not take H or the hazard below 0.
        return np.maximum(self.basis.value(first, params, self.order), 0 if self.order < 2 else -np.inf)[None]

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], weights: Sequence[Tensor]) -> list[Tensor]:
        return _shares(weights[0], [self.slope(*inputs), *self.columns(inputs[0])], inputs)


class SplineInverse(Broadcasting):
    """The time at which H reaches a level."""

    def __init__(self, value: SplineValue) -> None:
        super().__init__()
        self.value = value

    def compute(self, first: Array, params: Sequence[Array]) -> Array:
        return self.value.basis.inverse(first, params)[None]

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], weights: Sequence[Tensor]) -> list[Tensor]:
        hazard = self.value.slope(outputs[0], *inputs[1:])
        return _shares(weights[0] / hazard, [1.0, *(-x for x in self.value.columns(outputs[0]))], inputs)


class _Columns(Broadcasting):
    """A value's derivative by each height."""

    def __init__(self, value: SplineValue) -> None:
        super().__init__(value.basis.size)
        self.value = value

    def compute(self, first: Array, params: Sequence[Array]) -> Array:
        return np.moveaxis(self.value.basis.columns(first, self.value.order), -1, 0).copy()

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], weights: Sequence[Tensor]) -> list[Tensor]:
        pairs = zip(weights, self.value.slope.columns(*inputs), strict=True)
        return [pt.add(*(weight * slope for weight, slope in pairs if isinstance(weight.type, pt.TensorType)))]


def _shares(weight: Tensor, slopes: Sequence[Tensor], inputs: Sequence[Tensor]) -> list[Tensor]:
    return [unbroadcast(weight * slope, x) for slope, x in zip(slopes, inputs, strict=True)]
