"""The log of a formula, pushed down through its operations so that the formula's own value is never formed.

`lam * expm1(t**beta)` becomes `log(lam) + log_expm1_exp(beta * log(t))`. So a family can be written as its paper prints
it, and still be accurate where H itself would under- or overflow.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.graph.basic import Constant
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import ancestors

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.graphs.logspace import flip, log1mexp_exp, log_add, log_expm1_exp, log_log1p_exp


@dataclass(frozen=True)
class _Term:
    """factor * exp(log). The factor is the int 1 or -1 where the sign is known, and a tensor otherwise."""

    factor: int | Tensor
    log: Tensor

    def has_sign(self, sign: int) -> bool:
        return isinstance(self.factor, int) and self.factor == sign

    def __neg__(self) -> "_Term":
        return _Term(-self.factor, self.log)


def log_of(formula: Tensor, logs: Mapping[Tensor, Tensor], probabilities: frozenset[Tensor]) -> Tensor:
    """`logs` gives the log of each positive input of the scalar formula, and `probabilities` are those below 1."""

    def push(x: Tensor) -> _Term:
        if x in logs:
            return _Term(1, logs[x])
        if isinstance(x, Constant) and x.data != 0:
            return _Term(int(np.sign(x.data)), np.log(abs(float(x.data))))
        op, inputs = _operation(x)
        term = None
        if (better := _textbook(op, inputs)) is not None:
            term = push(better)
        elif op is ps.Exp:
            term = _Term(1, inputs[0])
        elif op is ps.Log and inputs[0] in probabilities:
            term = _Term(-1, pt.log(-x))
        elif op is ps.Log and (argument := push(inputs[0])).has_sign(1):
            term = _Term(argument.log, np.float64(0))
        elif op is ps.Pow and (base := push(inputs[0])).has_sign(1):
            term = _Term(1, inputs[1] * base.log)
        elif op in _RULES:
            term = _RULES[op](*map(push, inputs))
        return term or _Term(x, np.float64(0))

    term = push(formula)
    return term.log if term.has_sign(1) else term.log + pt.log(term.factor)


def without_powers(formula: Tensor, logs: Mapping[Tensor, Tensor], probabilities: frozenset[Tensor]) -> Tensor:
    """The formula with exp(b log a) for each a ** b whose exponent varies. Often log a depends on the data alone."""
    for variable in ancestors([formula]):
        op, inputs = _operation(variable)
        if op is ps.Pow and not isinstance(inputs[1], Constant):
            power = pt.exp(inputs[1] * log_of(inputs[0], logs, probabilities))
            changed = power if variable is formula else graph_replace(formula, {variable: power})
            return without_powers(changed, logs, probabilities)
    return formula


def _operation(x: Tensor) -> tuple[object, list[Tensor]]:
    return (type(getattr(x.owner.op, "scalar_op", None)), x.owner.inputs) if x.owner else (None, [])


def _textbook(op: object, inputs: list[Tensor]) -> Tensor | None:
    """exp(x) - 1, 1 - exp(x), log(1 + x) and log(1 - exp(x)), in the forms that keep their digits."""

    def beside_one(terms: list[Tensor]) -> Tensor | None:
        others = [x for x in terms if not (isinstance(x, Constant) and x.data == 1)]
        return others[0] if len(others) == 1 < len(terms) else None

    inner_op, inner = _operation(inputs[0]) if op is ps.Log else (op, inputs)
    if (other := beside_one(inner)) is None:
        return None
    if op is ps.Log and inner_op is ps.Add:
        return pt.log1p(other)
    if inner_op is not ps.Sub or _operation(other)[0] is not ps.Exp:
        return None
    exponent, first = other.owner.inputs[0], other is inner[0]
    if op is ps.Log:
        return None if first else pt.log1mexp(exponent)
    return pt.expm1(exponent) if first else -pt.expm1(exponent)


def _add(*terms: _Term) -> _Term:
    for sign in (1, -1):
        if all(term.has_sign(sign) for term in terms):
            return _Term(sign, reduce(log_add, (term.log for term in terms)))
    largest = reduce(lambda a, b: pt.switch(a > b, a, b), (term.log for term in terms))
    return _Term(pt.add(*(term.factor * pt.exp(term.log - largest) for term in terms)), largest)


def _multiply(*terms: _Term) -> _Term:
    return reduce(lambda a, b: _Term(a.factor * b.factor, a.log + b.log), terms)


def _divide(a: _Term, b: _Term) -> _Term:
    return _Term(a.factor * b.factor if isinstance(b.factor, int) else a.factor / b.factor, a.log - b.log)


def _keeping_sign(sign: int, function: Callable[[Tensor], Tensor]) -> Callable[[_Term], _Term | None]:
    return lambda term: _Term(sign, function(term.log)) if term.has_sign(sign) else None


_RULES: dict[object, Callable[..., _Term | None]] = {
    ps.Add: _add,
    ps.Sub: lambda a, b: _add(a, -b),
    ps.Neg: lambda a: -a,
    ps.Mul: _multiply,
    ps.TrueDiv: _divide,
    ps.Sqr: lambda a: _multiply(a, a),
    ps.Sqrt: _keeping_sign(1, lambda v: v / 2),
    ps.Expm1: lambda a: _keeping_sign(1, log_expm1_exp)(a) or _keeping_sign(-1, log1mexp_exp)(a),
    ps.Log1p: _keeping_sign(1, log_log1p_exp),
    ps.Log1mexp: _keeping_sign(-1, flip),
}
