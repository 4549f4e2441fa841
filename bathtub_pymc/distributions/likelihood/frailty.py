"""A multiplier of each machine's rate of repairs, which is gamma with a mean of 1, and is integrated out.

A machine with n repairs, over ages in which the mean count rises by H, then has the likelihood

    h(t_1) ... h(t_n) (1 + v) (1 + 2 v) ... (1 + (n - 1) v) / (1 + v H) ** (n + 1 / v)

for a variance v. Each repair's row gives its h, and the machine's last row all the rest.
"""

from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.repairs.log import Repairs

VARIANCE = "frailty"  # the column that the model fills with v
REPAIRS, SINCE = "repairs", "since"

_EXACT = 4  # factors, after which Stirling's series is right to 1e-8


def machine_columns(log: Repairs) -> dict[str, Array]:
    """In a machine's last row, its repairs and its first age. The other rows have -1 repairs."""
    repairs, since = np.full(len(log), -1.0), np.zeros(len(log))
    repairs[log.last_rows], since[log.last_rows] = log.machines["repairs"], log.machines["start"]
    return {REPAIRS: repairs, SINCE: since}


def log_rising(n: Any, variance: Any, xp: Any = np) -> Any:
    """The log of (1 + v) ... (1 + (n - 1) v). A difference of log gammas would lose its digits as v goes to 0."""

    def remainder(x: Any) -> Any:
        square = x * x
        return x * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))

    first = sum(xp.log1p(j * variance * (n > j)) for j in range(1, _EXACT))
    more, inverse = xp.maximum(n - _EXACT, 0), variance / (1 + _EXACT * variance)
    growth = xp.log1p(more * inverse)
    stirling = (growth / inverse - more) + (more - 0.5) * growth + more * xp.log1p(_EXACT * variance)
    return first + stirling + remainder(inverse / (1 + more * inverse)) - remainder(inverse)
