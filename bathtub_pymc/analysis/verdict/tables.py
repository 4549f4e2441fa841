"""Weighted draws as a table with named rows."""

from collections.abc import Sequence

import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.tables import INTERVALS, mixed_table


def table_of(ensemble: Ensemble, values: Array, names: Sequence[str]) -> pd.DataFrame:
    table = mixed_table(ensemble, values, ensemble.mean(values), 0.95, INTERVALS[0])
    return table.set_axis(pd.Index(names, name="quantity"))
