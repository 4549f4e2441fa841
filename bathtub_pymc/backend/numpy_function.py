"""Run a PyTensor graph as a straight list of NumPy calls.

On a batch of points NumPy is as quick as compiled code and costs no compilation. PyTensor's own Python
linker would do, but it spends ten times as long on each node, and loops in Python over `softplus` and
`log1mexp`, which every likelihood here has.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import itemgetter
from typing import Any

import numpy as np
import pytensor.scalar as ps
from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import toposort
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum
from pytensor.tensor.utils import import_func_from_string

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.threads import BUILDING


def simplify(outputs: Sequence[Tensor]) -> list[Tensor]:
    """Apply the rewrites that keep logs accurate, and turn PyMC's parameter checks into -inf."""
    rewrites = ("canonicalize", "stabilize", "local_check_parameter_to_ninf_switch")
    with BUILDING:
        return list(rewrite_graph(list(outputs), include=rewrites, clone=True))


class NumpyFunction:
    """`outputs` as a function of `inputs`.

    Nothing checks the arguments' shapes, so an elementwise graph of scalars takes arrays and broadcasts.
    """

    def __init__(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        slots: dict[Any, int] = {variable: slot for slot, variable in enumerate(inputs)}
        self._initial: list[Any] = [None] * len(inputs)

        def slot_of(key: Any) -> int:
            if key not in slots:
                slots[key] = len(self._initial)
                self._initial.append(key.data if isinstance(key, Constant) else None)
            return slots[key]

        calls = []
        for node in toposort(outputs, blockers=inputs):
            reads = [slot_of(variable) for variable in node.inputs]
            if len(node.outputs) == 1:
                calls.append((_implement(node), reads, slot_of(node.outputs[0])))
            else:
                calls.append((_performer(node), reads, slot_of(node)))
                calls += [(itemgetter(i), [slots[node]], slot_of(out)) for i, out in enumerate(node.outputs)]
        self._outputs = [slot_of(variable) for variable in outputs]

        # Dropping each array after its last use lets the next one reuse memory that is still in the cache.
        last_use = {slot: step for step, (_, reads, _) in enumerate(calls) for slot in reads}
        self._steps = [
            (call, reads, write, {s for s in reads if last_use[s] == step and s not in self._outputs})
            for step, (call, reads, write) in enumerate(calls)
        ]

    def __call__(self, *arguments: Any) -> list[Array]:
        values = self._initial.copy()
        values[: len(arguments)] = arguments
        with np.errstate(all="ignore"):
            for call, reads, write, finished in self._steps:
                values[write] = call(*[values[slot] for slot in reads])
                for slot in finished:
                    values[slot] = None
        return [values[slot] for slot in self._outputs]


def _implement(node: Any) -> Callable[..., Any]:
    op, dtype = node.op, node.outputs[0].type.dtype if hasattr(node.outputs[0].type, "dtype") else None
    if isinstance(op, DimShuffle) and not op.drop and list(op.shuffle) == sorted(op.shuffle):
        index = tuple(None if axis == "x" else slice(None) for axis in op.new_order)
        return lambda x: np.asarray(x)[index]
    if isinstance(op, Sum) and node.inputs[0].dtype == dtype == "float64":
        return partial(np.add.reduce, axis=op.axis)
    # NumPy and PyTensor promote types differently, but agree where an input has the output's type.
    if isinstance(op, Elemwise) and (dtype == "bool" or any(x.dtype == dtype for x in node.inputs)):
        if type(op.scalar_op) in _ELEMENTWISE:
            return _ELEMENTWISE[type(op.scalar_op)]
        if spec := getattr(op.scalar_op, "nfunc_spec", None):
            function = import_func_from_string(spec[0])
            return function if len(node.inputs) == spec[1] else lambda *terms: reduce(function, terms)
    perform = _performer(node)
    return lambda *values: perform(*values)[0]


def _performer(node: Any) -> Callable[..., list[Any]]:
    """The operation's own Python code. Unprepared, it would keep to integers, so that 1 / 4 gave 0."""
    node.op.prepare_node(node, None, None, "py")

    def perform(*values: Any) -> list[Any]:
        storage: list[list[Any]] = [[None] for _ in node.outputs]
        node.op.perform(node, [np.asarray(x) if isinstance(x, np.generic) else x for x in values], storage)
        return [cell[0] for cell in storage]

    return perform


def _log1mexp(x: Array) -> Array:
    result = np.log(-np.expm1(x))
    far = x < -5  # where the line above would lose the digits of a result close to zero
    return np.where(far, np.log1p(-np.exp(x)), result) if far.any() else result


_ELEMENTWISE: dict[type, Callable[..., Array]] = {
    ps.Clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
    ps.Log1mexp: _log1mexp,
    ps.Second: lambda like, x: np.broadcast_arrays(like, x)[1],
    ps.Softplus: lambda x: np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))),
}
