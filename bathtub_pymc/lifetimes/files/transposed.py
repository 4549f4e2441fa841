"""A warranty chart with a column for each shipment: its size in the first row, and its returns below."""

import re
from typing import Any

import pandas as pd

from bathtub_pymc.lifetimes.files import periods
from bathtub_pymc.lifetimes.files.cells import label
from bathtub_pymc.lifetimes.files.options import Options
from bathtub_pymc.lifetimes.files.vocabulary import SHIPPED
from bathtub_pymc.lifetimes.files.warranty import names_size

_SHIPPED = re.compile(rf"(?<![a-z])({'|'.join(sorted(SHIPPED))})(?![a-z])", re.IGNORECASE)


def shipments(header: list[Any], first: list[Any]) -> list[str] | None:
    """Their periods, if the header and the row under it are those of such a chart."""
    if len(header) < 2 or not (names_size(first[0]) or all(_SHIPPED.search(label(cell)) for cell in header)):
        return None
    found = [_SHIPPED.sub("", label(cell)).strip(" _") for cell in header[names_size(first[0]) :]]
    return found if len(found) > 1 and all(map(periods.is_period, found)) and periods.direction(found) else None


def turned_chart(table: pd.DataFrame, options: Options) -> pd.DataFrame | None:
    """The chart with a row for each shipment, or None if the table is something else."""
    if len(table) < 2 or options.named or options.layout == "life-table":
        return None
    found = shipments(table.columns.tolist(), table.iloc[0].tolist())
    if found is None:
        return None
    labelled = len(found) < table.shape[1]
    returned = map(label, table.iloc[1:, 0]) if labelled else map(str, range(1, len(table)))
    chart = pd.DataFrame(table.iloc[:, int(labelled) :].to_numpy(dtype=object).T, columns=["Shipped", *returned])
    chart.insert(0, "Shipment", found, allow_duplicates=True)
    return chart
