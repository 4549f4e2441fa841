"""Logarithms that stay accurate, with their gradients, where the value itself under- or overflows.

Each branch of a `switch` gets an input on which it is finite, because a NaN gradient gets through from
the branch not taken.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.graph.basic import Constant

from bathtub_pymc.backend import Tensor

_NEGLIGIBLE = -40.0  # 1 + exp(-40) is 1 in double precision


def log1mexp_exp(v: Tensor, largest: float = 746.0) -> Tensor:
    """log(1 - exp(-exp(v))): a log probability of failure, from its log cumulative hazard."""
    hazard = pt.exp(pt.clip(v, _NEGLIGIBLE, np.log(largest)))
    return pt.switch(v < _NEGLIGIBLE, v, pt.log1mexp(-hazard))


def log_expm1_exp(v: Tensor) -> Tensor:
    """log(exp(exp(v)) - 1)."""
    return pt.exp(pt.minimum(v, 700.0)) + log1mexp_exp(v, largest=-_NEGLIGIBLE)


def log_log1p_exp(v: Tensor) -> Tensor:
    """log(log(1 + exp(v))), the inverse of `log_expm1_exp`."""
    return pt.switch(v < _NEGLIGIBLE, v, pt.log(pt.softplus(pt.maximum(v, _NEGLIGIBLE))))


def log_of(formula: Tensor, logs: Mapping[Tensor, Tensor], probabilities: frozenset[Tensor]) -> Tensor:
    """The log of a scalar formula, pushed through its operations for as long as they are surely positive.

    `logs` gives the log of each positive input, and `probabilities` are the inputs below 1. So
    `lam * expm1(t**beta)` becomes `log(lam) + log_expm1_exp(beta * log(t))`, and a family can be written
    as its paper prints it.
    """

    def push(x: Tensor) -> Tensor | None:
        if x in logs:
            return logs[x]
        if isinstance(x, Constant):
            return pt.constant(np.log(float(x.data)), dtype="float64") if x.data > 0 else None
        op = _scalar_op(x)
        if op is None:
            return None
        inputs = x.owner.inputs
        if isinstance(op, ps.Exp):
            return inputs[0]
        if isinstance(op, ps.Neg) and isinstance(_scalar_op(inputs[0]), ps.Log):
            return pt.log(x) if inputs[0].owner.inputs[0] in probabilities else None
        if isinstance(op, ps.Pow):
            base = push(inputs[0])
            return None if base is None else inputs[1] * base
        if type(op) not in _RULES:
            return None
        pushed = [push(term) for term in inputs]
        return None if any(term is None for term in pushed) else _RULES[type(op)](*pushed)

    result = push(formula)
    return pt.log(formula) if result is None else result


def _scalar_op(x: Tensor) -> object:
    return getattr(x.owner.op, "scalar_op", None) if x.owner else None


def _log_add(a: Tensor, b: Tensor) -> Tensor:
    larger, smaller = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    return larger + pt.softplus(smaller - larger)


# The log of each operation's result, from the logs of its positive operands.
_RULES = {
    ps.Add: lambda *terms: reduce(_log_add, terms),
    ps.Mul: pt.add,
    ps.TrueDiv: pt.sub,
    ps.Sqrt: lambda v: v / 2,
    ps.Sqr: lambda v: v * 2,
    ps.Expm1: log_expm1_exp,
    ps.Log1p: log_log1p_exp,
}
