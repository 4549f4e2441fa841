"""The glue to PyTensor and PyMC: running graphs on NumPy or as machine code, and the private names that we rely on."""

from typing import Any

from numpy.typing import NDArray

type Array = NDArray[Any]
type Tensor = Any  # a pytensor.tensor.TensorVariable, whose operators are not annotated

# Elements in each intermediate array. Above 128 KB malloc maps fresh pages, which costs more than the sums.
BLOCK = 16_000
