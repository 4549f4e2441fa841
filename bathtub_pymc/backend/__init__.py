"""The glue to PyTensor and PyMC: running graphs on NumPy, and the private names that we rely on."""

from typing import Any

from numpy.typing import NDArray

type Array = NDArray[Any]
type Tensor = Any  # a pytensor.tensor.TensorVariable, whose operators are not annotated
