"""A NumPy function as a PyTensor operation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.private import run_in_python_under_numba, vectorize_by_broadcasting


class Broadcasting(Op):
    """Its inputs broadcast, as those of an elementwise operation do. `compute` gives its outputs along a first axis."""

    def __init__(self, outputs: int = 1) -> None:
        self.outputs = outputs
        run_in_python_under_numba(Broadcasting)

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor(x).astype("float64") for x in inputs]
        tensors = [pt.atleast_Nd(x, n=max(x.ndim for x in tensors)) for x in tensors]
        kind = pt.add(*tensors).type
        return Apply(self, tensors, [kind() for _ in range(self.outputs)])

    def infer_shape(self, *arguments: Any) -> list[Any]:
        return [pt.broadcast_shape(*arguments[-1], arrays_are_shapes=True)] * self.outputs

    def perform(self, node: Apply, inputs: Sequence[Array], storage: Sequence[list[Any]]) -> None:
        with np.errstate(all="ignore"):
            for cell, result in zip(storage, self.compute(inputs[0], inputs[1:]), strict=True):
                cell[0] = np.asarray(result)

    def compute(self, first: Array, params: Sequence[Array]) -> Array:
        raise NotImplementedError


def unbroadcast(gradient: Tensor, like: Tensor) -> Tensor:
    """A gradient, summed over the axes along which its input was broadcast."""
    return gradient.sum(axis=tuple(np.flatnonzero(like.type.broadcastable)), keepdims=True)


vectorize_by_broadcasting(Broadcasting)
