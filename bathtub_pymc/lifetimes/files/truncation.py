"""The ages outside which a unit would not be in the data."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import name_rows
from bathtub_pymc.lifetimes.files.cells import MISSING, refuse_cells
from bathtub_pymc.lifetimes.files.column import Columns
from bathtub_pymc.lifetimes.files.context import Context
from bathtub_pymc.lifetimes.files.names import Rank

_LEFT = ("left", "l", "left truncated", "yes", "y", "true", "1")
_RIGHT = ("right", "r", "right truncated")
_NEITHER = (*MISSING, "exact", "no", "n", "false", "0", "untruncated", "not truncated")


def find_columns(columns: Columns) -> None:
    """A flag such as "Truncated" holds no ages, and neither does a column of dates."""
    told = "entry" in columns.roles or "cutoff" in columns.roles
    for role in ("entry", "cutoff"):
        found = [c for c in columns.named(role) if c.rank == Rank.PLAIN or (c.numeric and c.codes - {"0", "1"})]
        found = found or [c for c in columns.named(role) if c.numeric and len(c.words) > 1 and "late" not in c.words]
        columns.give(role, found)
    if not told and "entry" in columns.roles and "cutoff" not in columns.roles:
        columns.give("truncation", columns.named("truncation"))


def _let_go_of_entry(columns: Columns, values: dict[str, Array], context: Context) -> None:
    """A time that the user named may run from entry, and then the age at entry is a covariate."""
    entry, options = columns.roles.get("entry"), context.options
    if not entry or options.time is None or options.entry is not None or entry.rank == Rank.PLAIN:
        return
    if "truncation" not in columns.roles and (values["entry"] > values["lower"]).mean() > 0.5:
        del columns.roles["entry"], values["entry"]
        context.doubts.append(
            f"{entry} was not taken as the entry, since it lies above most of the times. If these run from entry, "
            "name the ages from new with time=, or else name this column with covariates=."
        )


def settle(columns: Columns, values: dict[str, Array], context: Context) -> None:
    """Split one column of truncation ages by its indicator, and let go of a "cutoff" that is something else."""
    if side := columns.roles.get("truncation"):
        left, right, ages = side.where(_LEFT), side.where(_RIGHT), values["entry"]
        cause = "which is no kind of truncation. Write left, right or none, or name the ages with entry= or cutoff=."
        refuse_cells(~left & ~right & ~side.where(_NEITHER), str(side), side.cells, cause)
        cause = f"but {columns.roles['entry']} gives an age of truncation. Correct the row, or name entry= or cutoff=."
        refuse_cells(~left & ~right & (ages > 0), str(side), side.cells, cause)
        refuse_cells((left | right) & np.isnan(ages), str(side), side.cells, "but the row gives no age of truncation.")
        values["entry"] = np.where(left, ages, np.nan)
        if right.any():
            values["cutoff"] = np.where(right, ages, np.nan)
    _let_go_of_entry(columns, values, context)
    cutoff = columns.roles.get("cutoff")
    if cutoff and context.options.cutoff is None and cutoff.plain.count("cutoff"):
        # The word also names the end of a test, and a threshold.
        survivors = ~np.isfinite(values["upper"]) & np.isfinite(values["cutoff"])
        below = values["cutoff"] < values["lower"]
        if survivors.any() or below.mean() > 0.5:
            del columns.roles["cutoff"], values["cutoff"]
            rows = name_rows((np.flatnonzero(survivors | below) + 1).tolist())
            context.doubts.append(
                f"{cutoff} was not taken as right truncation, since it does not fit {rows}: such data hold only the "
                "units that failed by their cutoff. Name it with cutoff= or with covariates=."
            )
