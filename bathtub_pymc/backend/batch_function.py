"""A model's graphs, evaluated on a batch of points."""

from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import graph_inputs, toposort
from pytensor.tensor.random.type import RandomType

from bathtub_pymc.backend import BLOCK, Array, Tensor
from bathtub_pymc.backend.numpy_function import NumpyFunction
from bathtub_pymc.backend.threads import BUILDING


def shared_inputs(outputs: Sequence[Tensor]) -> list[Tensor]:
    return [variable for variable in graph_inputs(outputs) if isinstance(variable, SharedVariable)]


def shared_values(variables: Sequence[Tensor], data: Mapping[str, Any]) -> list[Any]:
    """Each shared variable's entry in `data`, or else its own value. A generator starts from a fixed state."""
    return [
        np.random.default_rng(0)
        if isinstance(variable.type, RandomType)
        else np.asarray(data[variable.name] if variable.name in data else variable.get_value(), variable.dtype)
        for variable in variables
    ]


def depending_on(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> tuple[list[Any], list[Tensor]]:
    """The nodes that depend on `inputs`, in order, and the other variables that those nodes or `outputs` need."""
    varying, nodes, needed = set(inputs), [], list(outputs)
    for node in toposort(outputs):
        if varying.intersection(node.inputs):
            varying.update(node.outputs)
            nodes.append(node)
            needed += node.inputs
    return nodes, [x for x in dict.fromkeys(needed) if x not in varying]


def split(points: Any, shapes: Sequence[tuple[int, ...]]) -> list[Any]:
    """Cut the last axis of an array or a tensor into variables of the given shapes."""
    parts, start = [], 0
    for shape in shapes:
        part = points[..., start : start + prod(shape)] if shape else points[..., start]
        parts.append(part.reshape((*points.shape[:-1], *shape)) if len(shape) > 1 else part)
        start += prod(shape)
    return parts


class BatchFunction:
    """Simplified `outputs` as a function of rows that each hold all of `inputs`, raveled and joined.

    It is compiled once. `bind` then supplies the shared variables, and does the work that depends on them alone.
    """

    def __init__(self, inputs: Sequence[Tensor], shapes: Sequence[tuple[int, ...]], outputs: Sequence[Tensor]) -> None:
        batched = [pt.tensor(dtype=x.dtype, shape=(None, *x.type.shape)) for x in inputs]
        with BUILDING:
            results = vectorize_graph(list(outputs), dict(zip(inputs, batched, strict=True)))
        fixed = depending_on(batched, results)[1]

        self._shapes = shapes
        self._is_batched = [new.ndim > old.ndim for new, old in zip(results, outputs, strict=True)]
        self._shared = shared_inputs(results)
        self._prepare = NumpyFunction(self._shared, fixed)
        self._function = NumpyFunction([*batched, *fixed], results)

    def bind(self, data: Mapping[str, Any]) -> Callable[[Array], list[Array]]:
        fixed = self._prepare(*shared_values(self._shared, data))
        rows = max(1, BLOCK // max([1, *(np.size(value) for value in fixed)]))

        def block(points: Array) -> list[Array]:
            results = self._function(*split(points, self._shapes), *fixed)
            return [
                result if batched else np.broadcast_to(result, (len(points), *np.shape(result)))
                for result, batched in zip(results, self._is_batched, strict=True)
            ]

        def evaluate(points: Array) -> list[Array]:
            if len(points) <= rows:
                return block(points)
            blocks = [block(points[start : start + rows]) for start in range(0, len(points), rows)]
            return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]

        return evaluate
