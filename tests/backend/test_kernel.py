"""The machine code against PyTensor's own evaluation of the same graph."""

import cloudpickle
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose

from bathtub_pymc.backend import simd
from bathtub_pymc.backend.kernel import Kernel
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify

A, B = pt.dscalar("a"), pt.dscalar("b")
ROWS, SHIFT = pytensor.shared(np.zeros(1), "rows"), pytensor.shared(np.array(0.0), "shift")
NUMBERS = [-np.inf, -800, -30, -1, -0.5, -1e-20, 0, 1e-300, 0.4, 1, 3, 800, np.inf, np.nan]
PAIRS = np.array([(a, b) for a in NUMBERS for b in NUMBERS])
GRAPHS = {
    "arithmetic": pt.add(A, B, 2) * pt.mul(A, A, -B) / (A - 3),
    "abs and roots": pt.sqrt(A) + pt.sqr(abs(B)),
    "cube": A**3,
    "power": A**B,
    "minimum": pt.minimum(A, B),
    "maximum": pt.maximum(A, B),
    "maximum with a constant": pt.maximum(0.5, A),
    "clip": pt.clip(A, -1, 2),
    **{name: getattr(pt, name)(A) for name in ("exp", "expm1", "log", "log1p", "softplus", "sigmoid")},
    "log1mexp": pt.log1mexp(-abs(A)),
    "comparisons": sum(2.0**i * f(A, B) for i, f in enumerate((pt.lt, pt.le, pt.gt, pt.ge, pt.eq, pt.neq))),
    "logic": pt.switch((pt.isnan(A) | pt.isinf(B)) & (B > -1), A, (A > 0).astype("float64")),
    "all": pt.switch(pt.all([A > 0, B < 1]), 1.0, B),
}


@pytest.fixture(params=["the machine's own", "one at a time"])
def library(request, monkeypatch):
    if request.param == "one at a time":
        monkeypatch.setattr(simd, "library_width", lambda: simd.load_library(None, 1))


@pytest.mark.usefixtures("library")
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_an_operation_gives_what_numpy_gives_also_at_the_edges(graph):
    kernel, plainly = Kernel.of([A, B], [graph]), NumpyFunction([A, B], [graph])
    assert_allclose(kernel.bind(kernel.table({}))(PAIRS), [plainly(*pair)[0] for pair in PAIRS], rtol=1e-14)


def test_every_operation_is_tried():
    nodes = pytensor.graph.traversal.toposort(list(GRAPHS.values()))
    assert set(simd.OPERATIONS) <= {type(getattr(node.op, "scalar_op", None)) for node in nodes}


def summed():
    return Kernel.of([A, B], simplify([-(B**2), (A * pt.log(ROWS) - pt.exp(B * ROWS + SHIFT)).sum() / 2]))


def by_hand(points, rows, shift):
    a, b = points[..., :1], points[..., 1:]
    return -(b[..., 0] ** 2) + (a * np.log(rows) - np.exp(b * rows + shift)).sum(axis=-1) / 2


@pytest.mark.parametrize("shape", [(), (0,), (1,), (15,), (16,), (17,), (5, 7)])
def test_a_sum_over_rows_takes_points_of_any_shape(shape):
    rng, kernel = np.random.default_rng(0), cloudpickle.loads(cloudpickle.dumps(summed()))
    points, data = rng.normal(size=(2, *shape[::-1])).T, {"rows": rng.random(9), "shift": 0.3}
    assert_allclose(kernel.bind(kernel.table(data))(points), by_hand(points, **data), rtol=1e-12)


@pytest.mark.parametrize("which", [None, [3], [18, 0, 0, 7], list(range(19)) * 2])
def test_each_set_of_points_reads_its_own_rows_however_many(which):
    rng, kernel = np.random.default_rng(0), summed()
    sets = [{"rows": rng.random(1 + index % 6), "shift": index / 10} for index in range(19)]
    chosen = sets if which is None else [sets[index] for index in which]
    points = rng.normal(size=(len(chosen), 3, 2))
    found = kernel.bind_each([kernel.table(data) for data in sets])(points, which and np.array(which))
    assert_allclose(found, [by_hand(own, **data) for own, data in zip(points, chosen, strict=True)], rtol=1e-12)


@pytest.mark.parametrize(
    "graph",
    [
        pt.gammaln(A),
        (A * ROWS).sum() * (B + ROWS).sum(),
        (A * ROWS).max(),
        (A * ROWS)[0],
        (A * ROWS)[1:].sum(),
        (A * pt.outer(ROWS, ROWS)).sum(),
        pt.dot(A * ROWS, ROWS),
    ],
)
def test_a_graph_of_another_form_gets_no_kernel(graph):
    assert Kernel.of([A, B], [graph]) is None
