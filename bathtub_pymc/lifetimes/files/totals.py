"""A last row that sums the rows above it."""

import re

import numpy as np
import pandas as pd

from bathtub_pymc.lifetimes.files.cells import label, labels
from bathtub_pymc.lifetimes.files.numerals import Numerals

_TOTAL = re.compile(r"((grand )?totals?|sum|all|summe|gesamt)\W*", re.IGNORECASE)


def ends_in_totals(table: pd.DataFrame) -> bool:
    """Whether the last row is headed "Total", or lacks the label of the others, and its numbers are their sums."""
    if len(table) < 3 or table.shape[1] < 3:
        return False
    head = label(table.iat[-1, 0])
    if not (_TOTAL.fullmatch(head) or (not head and (labels(table.iloc[:-1, 0]) != "").all())):
        return False
    cells = sums = 0
    for i in range(1, table.shape[1]):
        if label(table.iat[-1, i]).strip("-"):
            numerals = Numerals(table.iloc[:, i])
            readings = [numerals.values(mark) for mark in ".,"]
            if not any(np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-12) for values in readings):
                return False
            cells += 1
            sums += any(values[-1] > np.nan_to_num(values[:-1]).max() for values in readings)
    return sums > 1 and (bool(head) or cells > 2)
