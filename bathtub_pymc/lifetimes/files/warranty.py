"""The warranty (Nevada) chart: a row for each shipment, with its size and its returns in each period."""

import re
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, name_rows
from bathtub_pymc.lifetimes.columns import refuse
from bathtub_pymc.lifetimes.files import periods
from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.cells import label
from bathtub_pymc.lifetimes.files.column import Column, Columns, listed
from bathtub_pymc.lifetimes.files.context import Context, Rows
from bathtub_pymc.lifetimes.files.names import Rank, words
from bathtub_pymc.lifetimes.files.options import ROLES

SHIPPING_COUNTS = "the period of shipping counts as the first"

_SIZE = known.SHIPPED | known.NUMBER | known.UNITS | {"size", "volume", "population", "quantities", "service"}
_NO_GOODS = known.TIME | known.FAILING | {"returns", "claims", "dates", "status"}


def is_chart_header(row: list[Any]) -> bool:
    """Whether the cells name a size and consecutive periods. These look like values to the other layouts."""
    if not any(names_size(cell) for cell in row[:20] + row[20:][-20:]):
        return False
    headers = [cell for cell in row if periods.is_period(cell)]
    return len(headers) > 1 and periods.direction(headers) != 0


def is_chart(columns: Columns) -> bool:
    if set(columns.roles) - {"count"} or not is_chart_header([str(column.header) for column in columns.all]):
        return False
    # Beside a column of ages, names such as M1 and M2 are covariates.
    ages = [c for c in columns.named("time", Rank.LOOSE) if c.numeric and not c.numbering]
    labelled = all(periods.is_period(c.header) or not periods.is_numbered(c.cells.iloc[0]) for c in ages)
    return labelled and not columns.named("event")


def read_chart(columns: Columns, context: Context) -> Rows:
    """A return in the m-th period after shipping is (m - 1, m]. The rest survive to the chart's last period."""
    context.options.refuse("a warranty chart", "failed", *(role for role in ROLES if role != "count"))
    size, returned = _find_columns(columns)
    columns.roles["count"] = size
    sizes, *by_period = context.tallies([size, *returned])
    refuse(np.isnan(sizes), str(size), sizes, "but every shipment needs its size.")
    cells = np.column_stack(by_period)
    returns, place = np.nan_to_num(cells), np.arange(len(returned))
    total = returns.sum(axis=1)
    refuse(total > sizes, str(size), sizes, "which is fewer than the shipment's returns.")

    if len(sizes) > 2 and total.any():
        summed = (2 * sizes == sizes.sum()) & (2 * returns == returns.sum(axis=0)).all(axis=1)
        refuse(summed, str(size), sizes, "and the row is the sum of all the others. Leave out the totals.")

    if _is_by_age(cells, returned):
        context.notes.append("a warranty chart by age")
        # Age 0 is the period of shipping, which counts only if it has returns.
        skipped = int(re.findall(r"\d+", label(returned[0].header)) == ["0"] and not returns[:, 0].any())
        first, ages = np.full(len(cells), skipped), (~np.isnan(cells)).sum(axis=1) - skipped
    else:
        context.notes.append("a warranty chart")
        first = _first_periods(columns, returned, cells, context)
        ages = len(returned) - first
    _check(cells, first, ages, returned, context)
    rows, at = np.nonzero(returns)
    age = (place[at] - first[rows] + 1).astype(float)
    source = np.concatenate([rows, np.arange(len(sizes))])
    values = {
        "lower": np.concatenate([age - 1, ages]),
        "upper": np.concatenate([age, np.full(len(sizes), np.inf)]),
        "count": np.concatenate([returns[rows, at], sizes - total]),
    }
    order = np.argsort(source, kind="stable")
    return Rows({name: v[order] for name, v in values.items()}, {"sizes": [size], "returns": returned}, source[order])


def names_size(cell: Any) -> bool:
    """As "Qty", "Lot size" and "Pumps shipped" do. "Year shipped" does not."""
    said = words(cell) if isinstance(cell, str) else frozenset()
    others = said - _SIZE - {"of", "in", "lot", "batch", "cohort", "fleet"}
    goods = len(others) == 1 and said & known.SHIPPED and min(others).endswith("s") and not others & _NO_GOODS
    return bool(said & _SIZE) and (not others or bool(goods))


def _find_columns(columns: Columns) -> tuple[Column, list[Column]]:
    numeric = [column for column in columns.free if column.numeric]
    dated = [column for column in numeric if periods.is_period(column.header)]
    before = (numeric[: numeric.index(dated[0])] if dated else []) or [c for c in numeric if c not in dated]
    full = [column for column in before if column.whole and not column.numbering]
    named = [column for column in before if names_size(column.header) and column.plain != "total"]
    sizes = [columns.roles["count"]] if "count" in columns.roles else [c for c in named if c in full] or named or full
    if len(sizes) > 1 and (dated or named):
        raise DataError(f"the columns {listed(sizes)} could each be the size of a shipment. Choose with count=.")
    after = [c for c in numeric if sizes and columns.all.index(c) > columns.all.index(sizes[0])]
    returned = dated or [column for column in after if not column.words & {"total", "sum"}]
    if not sizes or not returned:
        raise DataError(
            "a warranty chart needs a column with each shipment's size, and after it a column of returns for each "
            f"period. The columns are {listed(columns.all)}. Name the sizes with count=."
        )
    between = columns.all[columns.all.index(returned[0]) : columns.all.index(returned[-1])]
    odd = [column for column in between if column not in returned and column in columns.free]
    direction = periods.direction([column.header for column in dated]) if dated else 1
    if odd or not direction:
        raise DataError(
            f"the columns {listed(odd or dated)} are not the returns of one period after another. Give every period "
            "a column of numbers, in order, or leave a column out with covariates=."
        )
    return sizes[0], returned[::direction]


def _is_by_age(cells: Array, returned: list[Column]) -> bool:
    """In a chart by age the rows begin together, and those of the later shipments end sooner."""
    filled = ~np.isnan(cells)
    lengths = filled.sum(axis=1)
    flush = (filled == (np.arange(cells.shape[1]) < lengths[:, None])).all() and lengths.min() > 0
    on_calendar = periods.is_period(returned[0].header) and not periods.is_numbered(returned[0].header)
    return bool(flush and lengths.min() < lengths.max() and not on_calendar)


def _first_periods(columns: Columns, returned: list[Column], cells: Array, context: Context) -> Array:
    """The column of each shipment's first period, by its label or else by where its cells begin."""
    filled = ~np.isnan(cells)
    begins = np.where(filled.any(axis=1), filled.argmax(axis=1), cells.shape[1])
    headers, rows = [column.header for column in returned], np.arange(len(cells))
    for column in [column for column in columns.others if column not in returned and column.plain != "total"]:
        own = periods.offsets(column.cells.tolist(), headers) if periods.is_period(column.cells.iloc[0]) else None
        if own is None or (periods.is_numbered(headers[0]) and own.min() not in (-1, 0)):
            continue
        inside = (own >= 0) & (own < cells.shape[1])
        if (cells[rows[inside], own[inside]] > 0).any():
            context.notes.append(SHIPPING_COUNTS)
            return own
        return own + 1
    steady = rows + int((begins - rows)[filled.any(axis=1)].min(initial=1) > 0)
    if not filled.all() and (filled == (np.arange(cells.shape[1]) >= begins[:, None])).all():
        in_order = (np.diff(begins) >= 0).all() or (np.diff(begins) <= 0).all()
        if ((cells == 0).any() and in_order) or (begins == np.minimum(steady, cells.shape[1])).all():
            return begins
        context.doubts.append(
            "the shipments have no dates that match the columns, so each was taken to start at its first filled "
            "cell. Write 0 for a period with no returns, or label the rows like the columns."
        )
        return begins
    context.notes.append("one shipment in each period")
    for column in columns.free:
        dated = [periods.is_period(cell) and not periods.is_numbered(cell) for cell in column.cells]
        if column not in returned and len(dated) / 2 < sum(dated) < len(dated):
            context.doubts.append(
                f"{label(column.cells.iloc[dated.index(False)])[:60]!r} in {column} is no period, so the shipments "
                "were taken to follow one another, one in each period. Correct it, or name the column with covariates=."
            )
    return steady


def _check(cells: Array, first: Array, ages: Array, returned: list[Column], context: Context) -> None:
    place = np.arange(len(returned))
    early = (cells > 0) & (place < first[:, None])
    if early.any() or (ages < 0).any():
        rows = np.flatnonzero(early.any(axis=1) | (ages < 0))
        where = (
            f"has returns under {returned[early[rows[0]].argmax()]}, before" if early[rows[0]].any() else "ends before"
        )
        raise DataError(
            f"{name_rows((rows + 1).tolist())}: the chart {where} that shipment was in service. Label the rows and "
            "the columns alike, and in a chart by age leave the ages that were not reached empty."
        )
    if (first < 0).any():
        context.doubts.append(
            f"the chart begins at {label(returned[0].header)!r}, after the first period of "
            f"{name_rows((np.flatnonzero(first < 0) + 1).tolist())}. The periods before it were taken to have no "
            "returns. Add their columns."
        )
    seen = (place >= first[:, None]) & (place < (first + ages)[:, None])
    if np.isnan(cells[:, -1]).all() and seen[:, -1].any():
        context.doubts.append(
            f"{returned[-1]} is empty, and was taken as a period with no returns. Write 0 in it if it was. If it is "
            "still to come, leave it out with covariates=, or the life is overstated."
        )
    elif (cells == 0).any() and (unknown := (np.isnan(cells) & seen).any(axis=1)).any():
        context.doubts.append(
            f"the empty cells in {name_rows((np.flatnonzero(unknown) + 1).tolist())} were taken as no returns, though "
            "the chart writes 0 elsewhere. Fill them in. If returns went unrecorded, the life is overstated."
        )
