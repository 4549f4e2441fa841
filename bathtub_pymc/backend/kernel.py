"""A log density that is one sum over rows, as one loop of machine code.

NumPy makes a pass over memory for each operation, and spends a microsecond on starting it. Numba takes seconds to
compile, and then calls `exp` for one number at a time. So the graph goes to LLVM directly, which takes about 0.1 s.
"""

import ctypes
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pytensor.scalar as ps
from llvmlite import binding, ir
from pytensor.graph.basic import Constant
from pytensor.tensor.basic import MakeVector
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import All, Sum
from pytensor.tensor.variable import TensorVariable

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.batch_function import depending_on, shared_inputs, shared_values
from bathtub_pymc.backend.numpy_function import NumpyFunction
from bathtub_pymc.backend.simd import DOUBLE, INDEX, LANES, OPERATIONS, VECTOR, SimdBuilder, Value

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_double)] * 3, *[ctypes.c_int64] * 3)


@dataclass(frozen=True)
class Table:
    """All that a kernel reads beside the points. It depends on the data alone."""

    numbers: Array
    rows: Array  # (row, column)

    def flat(self, length: int) -> Array:
        """The number of rows, the numbers, and then the rows, which repeat up to `length`."""
        padded = self.rows.take(np.arange(length), axis=0, mode="wrap")
        return np.concatenate([[len(self.rows)], self.numbers, padded.ravel()])


class Kernel:
    """The sum of simplified scalar `terms`, as a function of scalar `inputs`."""

    def __init__(self, inputs: Sequence[Tensor], terms: Sequence[Tensor]) -> None:
        self._inputs, self._terms = inputs, terms
        self._nodes, fixed = depending_on(inputs, terms)
        self._columns = [x for x in fixed if not all(x.broadcastable)]
        self._numbers = [x for x in fixed if all(x.broadcastable) and not isinstance(x, Constant)]
        self._shared = shared_inputs(fixed)
        self._prepare = NumpyFunction(self._shared, [*self._numbers, *self._columns])

        # Each node comes before the loop over the rows, within it, or after it.
        self._stage = dict.fromkeys(self._columns, 1)
        for node in self._nodes:
            latest = max(self._stage.get(x, 0) for x in node.inputs)
            self._stage[node.outputs[0]] = 2 if isinstance(node.op, Sum) else latest

    @classmethod
    def of(cls, inputs: Sequence[Tensor], terms: Sequence[Tensor]) -> Self | None:
        """None for a graph of any other form, or with an operation that has no instruction."""
        nodes, fixed = depending_on(inputs, terms)
        scalars = all(x.ndim == 0 and x.dtype == "float64" for x in inputs)
        tensors = all(isinstance(x, TensorVariable) for x in fixed)  # an index or a slice is not one
        if not (scalars and tensors) or sum(isinstance(node.op, Sum) for node in nodes) > 1:
            return None
        kernel = cls(inputs, terms)
        return kernel if all(map(kernel._supports, nodes)) else None

    def table(self, data: Mapping[str, Any]) -> Table:
        values = self._prepare(*shared_values(self._shared, data))
        numbers, columns = values[: len(self._numbers)], values[len(self._numbers) :]
        rows = np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float) if columns else np.empty((0, 0))
        return Table(np.array([np.ravel(number)[0] for number in numbers], dtype=float), rows)

    def bind(self, table: Table) -> Callable[[Array], Array]:
        """The function of points (..., input)."""
        run, flat, rows = self._for_one, table.flat(len(table.rows)), len(table.rows)
        return lambda points: run(flat, points, points.size // len(self._inputs), 1, rows)

    def bind_each(self, tables: Sequence[Table]) -> Callable[[Array, Array | None], Array]:
        """The function of points (set, ..., input) and the sets' numbers, or None for all. Each set has its table."""
        run, rows = self._for_each, max(len(table.rows) for table in tables)
        flat = np.array([table.flat(rows) for table in tables])

        def interleaved(which: Array) -> Array:
            lanes = which.take(np.arange(len(which) + -len(which) % LANES), mode="clip")
            return np.ascontiguousarray(flat[lanes.reshape(-1, LANES)].mT)

        whole = interleaved(np.arange(len(tables)))
        return lambda points, which: run(
            whole if which is None else interleaved(which),
            points,
            len(points),
            points[0].size // len(self._inputs),
            rows,
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name not in ("_for_one", "_for_each")}

    @cached_property
    def _for_one(self) -> "_Machine":
        return _Machine(self._module(each=False))

    @cached_property
    def _for_each(self) -> "_Machine":
        return _Machine(self._module(each=True))

    def _supports(self, node: Any) -> bool:
        op, output = node.op, node.outputs[0]
        if isinstance(op, Elemwise):
            if isinstance(op.scalar_op, ps.Cast):
                return output.dtype == "float64" or node.inputs[0].dtype == "bool"
            if isinstance(op.scalar_op, ps.AND | ps.OR) and output.dtype != "bool":
                return False
            lists = any(isinstance(x.owner_op, MakeVector) for x in node.inputs)
            return type(op.scalar_op) in OPERATIONS and output.ndim <= 1 and not lists
        if isinstance(op, DimShuffle):
            return all(output.broadcastable)
        if isinstance(op, All):
            return isinstance(node.inputs[0].owner_op, MakeVector)
        if isinstance(op, Sum):
            return output.ndim == 0 and self._stage.get(node.inputs[0]) == 1
        return isinstance(op, MakeVector)

    def _module(self, each: bool) -> ir.Module:
        """The lanes hold one point from each of `LANES` sets. Without `each`, all sets read the same table."""
        module = ir.Module()
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer()] * 3 + [INDEX] * 3), "run")
        table, points, results, sets, repeats, rows = function.args
        b, size = SimdBuilder(function.append_basic_block()), len(self._inputs)
        total = b.alloca(VECTOR)

        def start_of(row: Value) -> Value:
            return b.add(INDEX(1 + len(self._numbers)), b.mul(row, INDEX(len(self._columns))))

        with _counting(b, sets, LANES) as first, _counting(b, repeats) as repeat:

            def read(variables: Sequence[Tensor], start: Value) -> dict[Tensor, Value]:
                places = {x: b.add(start, INDEX(i)) for i, x in enumerate(variables)}
                if not each:
                    return {x: b.repeated(b.load(b.gep(table, [place]))) for x, place in places.items()}
                block = b.bitcast(b.gep(table, [b.mul(first, start_of(rows))]), VECTOR.as_pointer())
                return {x: b.load(b.gep(block, [place]), align=8) for x, place in places.items()}

            # The lanes past the last set repeat it.
            own = (b.add(first, INDEX(lane)) for lane in range(LANES))
            clipped = (b.select(b.icmp_signed("<", i, sets), i, b.sub(sets, INDEX(1))) for i in own)
            index = [b.add(b.mul(i, repeats), repeat) for i in clipped]
            starts = [b.gep(points, [b.mul(i, INDEX(size))]) for i in index]
            values = read(["rows", *self._numbers], INDEX(0))
            for position, x in enumerate(self._inputs):
                values[x] = b.joined([b.load(b.gep(start, [INDEX(position)])) for start in starts])

            self._emit(b, values, 0)
            for node in (node for node in self._nodes if isinstance(node.op, Sum)):
                b.store(b.real(0), total)
                with _counting(b, rows) as row:
                    values |= read(self._columns, start_of(row))
                    self._emit(b, values, 1)
                    term = values[node.inputs[0]]
                    if each:
                        term = b.where(b.compare("<", b.repeated(b.sitofp(row, DOUBLE)), values["rows"]), term, 0)
                    b.store(b.do("fadd", b.load(total), term), total)
                values[node.outputs[0]] = b.load(total)
            self._emit(b, values, 2)

            result = b.do("fadd", *(_value(values, term) for term in self._terms))
            for lane, i in enumerate(index):
                b.store(b.extract_element(result, INDEX(lane)), b.gep(results, [i]))
        b.ret_void()
        return module

    def _emit(self, b: SimdBuilder, values: dict[Tensor, Value], stage: int) -> None:
        for node in self._nodes:
            op, output = node.op, node.outputs[0]
            if self._stage[output] != stage or isinstance(op, Sum):
                continue
            arguments = [_value(values, x) for x in node.inputs]
            if isinstance(op, Elemwise):
                values[output] = OPERATIONS[type(op.scalar_op)](b, *arguments)
            elif isinstance(op, All):
                values[output] = OPERATIONS[ps.AND](b, *arguments[0])
            else:
                values[output] = arguments if isinstance(op, MakeVector) else arguments[0]


def _value(values: Mapping[Tensor, Value], variable: Tensor) -> Value:
    return values[variable] if variable in values else variable.data.item()


@contextmanager
def _counting(b: SimdBuilder, stop: Value, step: int = 1) -> Iterator[Value]:
    """The instructions added within make the body of `for index in range(0, stop, step)`."""
    before, head, body, after = b.block, *(b.append_basic_block() for _ in range(3))
    b.branch(head)
    b.position_at_end(head)
    index = b.phi(INDEX)
    index.add_incoming(INDEX(0), before)
    b.cbranch(b.icmp_signed("<", index, stop), body, after)
    b.position_at_end(body)
    yield index
    index.add_incoming(b.add(index, INDEX(step)), b.block)
    b.branch(head)
    b.position_at_end(after)


class _Machine:
    """A compiled module, whose code lives as long as this does."""

    def __init__(self, module: ir.Module) -> None:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        processor = binding.Target.from_default_triple().create_target_machine(
            binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten(), opt=1, jit=True
        )
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), processor)
        self._engine.finalize_object()
        self._run = _SIGNATURE(self._engine.get_function_address("run"))

    def __call__(self, table: Array, points: Array, sets: int, repeats: int, rows: int) -> Array:
        results = np.empty(points.shape[:-1])
        if results.size:
            arrays = table, np.array(points, dtype=float, order="C"), results
            self._run(*map(ctypes.c_double.from_buffer, arrays), sets, repeats, rows)
        return results
