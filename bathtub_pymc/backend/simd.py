"""PyTensor's elementwise operations as LLVM instructions, each on a vector of `LANES` points.

The exponentials and logarithms are the C library's: glibc's vector ones where it has them, and else one at a time.
"""

import ctypes
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, reduce
from typing import Any

import numpy as np
import pytensor.scalar as ps
from llvmlite import binding, ir

LANES = 16  # four AVX2 registers, so that the processor has other work while it waits for one result
DOUBLE, INDEX = ir.DoubleType(), ir.IntType(64)
VECTOR = ir.VectorType(DOUBLE, LANES)

type Value = Any  # a plain number, or an llvmlite vector of doubles or of truth values

_FUNCTIONS = {"exp": 1, "expm1": 1, "log": 1, "log1p": 1, "pow": 2}  # with the number of their arguments


@cache
def library_width() -> int:
    """How many numbers the C library's functions take at once. The first call makes them known to LLVM."""
    features = binding.get_host_cpu_features()
    if features.get("avx2") and features.get("fma"):
        with suppress(OSError, AttributeError):
            return load_library("libmvec.so.1", 4)
    return load_library("ucrtbase" if sys.platform == "win32" else None, 1)


def load_library(file: str | None, width: int) -> int:
    library = ctypes.CDLL(file)
    for name, arity in _FUNCTIONS.items():
        function = getattr(library, name if width == 1 else f"_ZGVdN{width}{'v' * arity}_{name}")
        binding.add_symbol(f"bathtub.{name}.{width}", ctypes.cast(function, ctypes.c_void_p).value)
    return width


class SimdBuilder(ir.IRBuilder):
    """An instruction builder whose methods take any kind of `Value`."""

    def real(self, x: Value) -> Value:
        if not isinstance(x, ir.Value):
            return VECTOR(float(x))
        return x if x.type == VECTOR else self.uitofp(x, VECTOR)

    def truth(self, x: Value) -> Value:
        return x if isinstance(x, ir.Value) and x.type != VECTOR else self.compare("!=", x, 0)

    def compare(self, relation: str, a: Value, b: Value) -> Value:
        """As in NumPy, a NaN is unequal to everything."""
        return (self.fcmp_unordered if relation == "!=" else self.fcmp_ordered)(relation, self.real(a), self.real(b))

    def where(self, condition: Value, a: Value, b: Value) -> Value:
        return self.select(self.truth(condition), self.real(a), self.real(b))

    def do(self, instruction: str, *terms: Value) -> Value:
        return reduce(getattr(self, instruction), map(self.real, terms))

    def intrinsic(self, name: str, *arguments: Value) -> Value:
        signature = ir.FunctionType(VECTOR, [VECTOR] * len(arguments))
        function = self.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", (), signature)
        return self.call(function, list(map(self.real, arguments)))

    def library(self, name: str, *arguments: Value) -> Value:
        width = library_width()
        piece = DOUBLE if width == 1 else ir.VectorType(DOUBLE, width)
        signature = ir.FunctionType(piece, [piece] * len(arguments))
        function = self.module.declare_intrinsic(f"bathtub.{name}.{width}", (), signature)
        vectors, starts = list(map(self.real, arguments)), range(0, LANES, width)
        if width == 1:
            return self.joined(
                [self.call(function, [self.extract_element(x, INDEX(i)) for x in vectors]) for i in starts]
            )
        parts = [self.call(function, [self._pick(x, x, range(i, i + width)) for x in vectors]) for i in starts]
        while len(parts) > 1:
            parts = [self._pick(a, b, range(2 * a.type.count)) for a, b in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    def extreme(self, relation: str, x: Value, y: Value) -> Value:
        """The minimum for "<" and the maximum for ">". It is NaN if either number is."""
        if not isinstance(x, ir.Value):
            x, y = y, x
        chosen = self.where(self.compare(relation, y, x), y, x)
        return self.where(self.compare("!=", y, y), y, chosen) if isinstance(y, ir.Value) else chosen

    def clip(self, x: Value, low: Value, high: Value) -> Value:
        return self.extreme("<", self.extreme(">", x, low), high)

    def joined(self, numbers: Sequence[Value]) -> Value:
        vector = VECTOR(ir.Undefined)
        for index, number in enumerate(numbers):
            vector = self.insert_element(vector, number, INDEX(index))
        return vector

    def repeated(self, number: Value) -> Value:
        vector = self.joined([number])
        return self._pick(vector, vector, [0] * LANES)

    def _pick(self, a: Value, b: Value, lanes: Sequence[int]) -> Value:
        return self.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))


def _power(b: SimdBuilder, x: Value, exponent: Value) -> Value:
    if isinstance(exponent, ir.Value) or exponent not in (2, 3):
        return b.library("pow", x, exponent)
    return b.do("fmul", *[x] * int(exponent))


def _softplus(b: SimdBuilder, x: Value) -> Value:
    return b.fadd(b.extreme(">", x, 0), b.library("log1p", b.library("exp", b.fneg(b.intrinsic("fabs", x)))))


def _log1mexp(b: SimdBuilder, x: Value) -> Value:
    near, far = b.library("log", b.fneg(b.library("expm1", x))), b.library("log1p", b.fneg(b.library("exp", x)))
    return b.where(b.compare("<", x, -np.log(2)), far, near)


def _by(method: Callable[..., Value], name: str) -> Callable[..., Value]:
    return lambda b, *arguments: method(b, name, *arguments)


# The type of a scalar operation -> a function of the builder and its arguments
OPERATIONS: dict[type, Callable[..., Value]] = {
    ps.Add: _by(SimdBuilder.do, "fadd"),
    ps.Sub: _by(SimdBuilder.do, "fsub"),
    ps.Mul: _by(SimdBuilder.do, "fmul"),
    ps.TrueDiv: _by(SimdBuilder.do, "fdiv"),
    ps.Neg: lambda b, x: b.fneg(b.real(x)),
    ps.Abs: _by(SimdBuilder.intrinsic, "fabs"),
    ps.Sqrt: _by(SimdBuilder.intrinsic, "sqrt"),
    ps.Sqr: lambda b, x: _power(b, x, 2),
    ps.Pow: _power,
    ps.Minimum: _by(SimdBuilder.extreme, "<"),
    ps.Maximum: _by(SimdBuilder.extreme, ">"),
    ps.Clip: SimdBuilder.clip,
    ps.Exp: _by(SimdBuilder.library, "exp"),
    ps.Expm1: _by(SimdBuilder.library, "expm1"),
    ps.Log: _by(SimdBuilder.library, "log"),
    ps.Log1p: _by(SimdBuilder.library, "log1p"),
    ps.Softplus: _softplus,
    ps.Log1mexp: _log1mexp,
    ps.Sigmoid: lambda b, x: b.do("fdiv", 1, b.do("fadd", 1, b.library("exp", b.fneg(b.real(x))))),
    ps.LT: _by(SimdBuilder.compare, "<"),
    ps.LE: _by(SimdBuilder.compare, "<="),
    ps.GT: _by(SimdBuilder.compare, ">"),
    ps.GE: _by(SimdBuilder.compare, ">="),
    ps.EQ: _by(SimdBuilder.compare, "=="),
    ps.NEQ: _by(SimdBuilder.compare, "!="),
    ps.IsNan: lambda b, x: b.compare("!=", x, x),
    ps.IsInf: lambda b, x: b.compare("==", b.intrinsic("fabs", x), np.inf),
    ps.AND: lambda b, *terms: reduce(b.and_, map(b.truth, terms)),
    ps.OR: lambda b, *terms: reduce(b.or_, map(b.truth, terms)),
    ps.Switch: SimdBuilder.where,
    ps.Cast: lambda b, x: x,
}
