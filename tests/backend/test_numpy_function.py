import numpy as np
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose

from bathtub_pymc.backend.numpy_function import NumpyFunction


@pytest.mark.parametrize("dtype", ["int8", "int64"])
@pytest.mark.parametrize(("operation", "expected"), [(pt.reciprocal, 0.25), (pt.exp, np.e**4), (pt.log1p, np.log(5))])
def test_whole_numbers_are_computed_as_floats_in_every_graph(operation, expected, dtype):
    for _ in range(2):  # PyTensor prepares only the first node that an operation meets
        x = pt.vector(dtype=dtype)
        assert_allclose(NumpyFunction([x], [operation(x)])(np.array([4], dtype))[0], [expected], rtol=1e-6)
