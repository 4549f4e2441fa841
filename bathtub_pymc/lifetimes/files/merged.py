"""A workbook's merged cells, whose value is kept in the first cell only."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.lifetimes.files.cells import Merged, is_value, label
from bathtub_pymc.lifetimes.files.names import Rank, name_of


def header_rows(cells: pd.DataFrame, first: int, merged: Sequence[Merged]) -> tuple[int, int]:
    """The positions of the first row of the header and of the row after it, given one of its rows."""
    row = cells.index[first]
    own = [area for area in merged if area.top <= row <= area.bottom]
    start = int(cells.index.searchsorted(min((area.top for area in own), default=row)))
    stop = int(cells.index.searchsorted(max((area.bottom for area in own), default=row), side="right"))
    # A label down the side of the table is merged with the header's row too.
    stop = next((i for i in range(first + 1, stop) if any(map(is_value, cells.iloc[i]))), stop)
    if stop == first + 1 < len(cells) and any(area.right > area.left for area in own):
        # A name merged across two columns may stand over their own names.
        below = cells.iloc[stop].tolist()
        under = [below[area.left : area.right + 1] for area in own if area.right > area.left]
        if not any(map(is_value, below)) and all(label(cell) for group in under for cell in group):
            stop += 1
    return start, stop


def joined_header(rows: pd.DataFrame, merged: Sequence[Merged]) -> list[Any]:
    """One name for each column. "Hours" over "Lower" is "Hours Lower", and "Results" over "Hours" is "Hours"."""
    if len(rows) == 1:
        return rows.iloc[0].tolist()
    stacks = [list(dict.fromkeys(filter(None, map(label, cells)))) for _, cells in filled_in(rows, merged).items()]
    lasts = [stack[-1] if stack else "" for stack in stacks]
    joined = [" ".join(stack) for stack in stacks]
    return [
        whole if lasts.count(last) > 1 or name_of(whole).rank < min(name_of(last).rank, Rank.LOOSE) else last
        for last, whole in zip(lasts, joined, strict=True)
    ]


def filled_in(cells: pd.DataFrame, merged: Sequence[Merged]) -> pd.DataFrame:
    """The rows with each merged value in all its cells."""
    if not merged:
        return cells
    values = cells.to_numpy(dtype=object, copy=True)
    tops, bottoms = np.array([(area.top, area.bottom + 1) for area in merged]).T
    for area, start, stop in zip(
        merged, cells.index.searchsorted(tops), cells.index.searchsorted(bottoms), strict=True
    ):
        if start < stop and area.left < values.shape[1] and cells.index[start] == area.top:
            values[start:stop, area.left : area.right + 1] = values[start, area.left]
    return pd.DataFrame(values, index=cells.index, columns=cells.columns, dtype=object)
