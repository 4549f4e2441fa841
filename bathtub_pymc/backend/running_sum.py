"""A running sum as a PyTensor operation, for the families whose cumulative hazard has no closed form."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.broadcasting import Broadcasting, unbroadcast
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify
from bathtub_pymc.backend.summation import LAST, first_passage, running_sums


class RunningSum:
    """The sum of `term(x, *params)` over x = 0, ..., t - 1. See `running_sums` for `exact`."""

    def __init__(self, term: Callable[..., Tensor], n_params: int, exact: int) -> None:
        inputs = [pt.dscalar() for _ in range(1 + n_params)]
        graphs = [pt.as_tensor(term(*inputs)).astype("float64")]
        self._sum, self._passage = _Sum(inputs, graphs, exact), _Passage(inputs, graphs, exact)

    def __call__(self, t: Tensor, *params: Tensor) -> Tensor:
        return self._sum(pt.log(t), *params)

    def inverse(self, level: Tensor, *params: Tensor) -> Tensor:
        """A t within the step during which the sum reaches a level."""
        return pt.exp(self._passage(level, *params))


class _OfTerms(Broadcasting):
    def __init__(self, symbols: Sequence[Tensor], terms: Sequence[Tensor], exact: int) -> None:
        super().__init__(len(terms))
        self.symbols, self.terms, self.exact = symbols, terms, exact

    @cached_property
    def function(self) -> NumpyFunction:
        return NumpyFunction(self.symbols, simplify(self.terms))


class _Sum(_OfTerms):
    def compute(self, first: Array, params: Sequence[Array]) -> Array:
        return running_sums(self.function, self.exact, first, params)

    @cached_property
    def _derivatives(self) -> "list[_Sum]":
        options = {"disconnected_inputs": "ignore"}
        return [_Sum(self.symbols, pt.grad(term, self.symbols[1:], **options), self.exact) for term in self.terms]

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], weights: Sequence[Tensor]) -> list[Tensor]:
        t = pt.exp(pt.minimum(inputs[0], np.log(LAST)))
        terms = vectorize_graph(self.terms, dict(zip(self.symbols, [pt.floor(t), *inputs[1:]], strict=True)))
        shares = [
            [weight * slope for slope in (t * pt.clip(term, -1e100, 1e100), *derivative(*inputs, return_list=True))]
            for weight, term, derivative in zip(weights, terms, self._derivatives, strict=True)
            if isinstance(weight.type, pt.TensorType)
        ]
        return [unbroadcast(pt.add(*parts), x) for x, *parts in zip(inputs, *shares, strict=True)]


class _Passage(_OfTerms):
    def compute(self, first: Array, params: Sequence[Array]) -> Array:
        return first_passage(self.function, self.exact, first, params)[None]

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], weights: Sequence[Tensor]) -> list[Tensor]:
        return [pt.zeros_like(x) for x in inputs]
