"""The demo's fleet: a simulated log of fans, a few with a bad solder joint, and all with a bearing that wears."""

from pathlib import Path

import numpy as np
import pandas as pd

_UNITS, _DEFECTIVE = 2000, 0.04
_SOLDER, _BEARING = (0.8, 150), (3.5, 30_000)  # each mode's Weibull shape and scale

ABOUT = (
    f"A simulated fleet of {_UNITS:,} fans. In truth {_DEFECTIVE:.0%} have a bad solder joint, and the bearings wear "
    f"out with a Weibull shape of {_BEARING[0]}."
)
QUESTIONS = "--failure-cost 1000 --planned-cost 150 --time-cost 0.02 --scrap-cost 60 --horizon 2000 --require B10>12000"


def write_fleet(path: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    solder, bearing = (scale * rng.weibull(shape, _UNITS) for shape, scale in (_SOLDER, _BEARING))
    solder[rng.random(_UNITS) > _DEFECTIVE] = np.inf
    ends = np.array([solder, bearing, rng.uniform(2000, 32_000, _UNITS)])
    table = {
        "Serial": [f"F-{number:04}" for number in range(1, _UNITS + 1)],
        "Hours": np.maximum(ends.min(axis=0).round(1), 0.1),
        "Status": np.array(["Failed", "Failed", "Running"])[ends.argmin(axis=0)],
        "Failure Mode": np.array(["solder", "bearing", ""])[ends.argmin(axis=0)],
    }
    pd.DataFrame(table).to_csv(path, index=False)
