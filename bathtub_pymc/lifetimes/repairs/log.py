"""A log of repairs. Each of its rows ends a stretch of one machine's life, which began at the row before."""

from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import columns
from bathtub_pymc.lifetimes.columns import refuse
from bathtub_pymc.lifetimes.data import Lifetimes, counted
from bathtub_pymc.memory import check_memory

UNIT = "unit"
FEWEST_UNITS = 5  # from which the machines are a sample, to be resampled or left out in turn


class Repairs(Lifetimes):
    """The repairs of one machine or of a fleet.

    Parameters
    ----------
    unit
        The machine that each row belongs to. A single value stands for every row.
    age
        The machine's age at that row. The rows may come in any order.
    event
        1 for a repair (the default), 0 for the end of that machine's observation. A machine with no end is taken as
        observed to its last repair.
    entry
        The age at which the machine's observation began, on any of its rows. Missing means from new. It may also be
        the age of the row before, as in start-stop data. A row with `event` 0 may then be followed by others.
    cost, cause, count
        Each row's cost and cause, and how many repairs share them. A single cost is that of every repair.
    covariates
        A table of further columns. A row's values hold for the stretch that ends at it. The column "unit" is added.
    gaps
        Whether `age` is the time since the machine's row before, in the order given.

    Examples
    --------
    >>> log = Repairs(["a", "a", "a", "b"], [12, 30, 50, 45], [1, 1, 0, 0])
    >>> log
    Repairs(2 units: 2 repairs)
    >>> log.machines
          start   end  repairs  ended
    unit
    a       0.0  50.0        2   True
    b       0.0  45.0        0   True
    """

    cost: Array | None  #: Of each row's repair. It is NaN where that is not known, and at an end.

    _repaired: ClassVar[bool] = True

    def __init__(
        self,
        unit: Any,
        age: ArrayLike,
        event: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        cause: Any = None,
        count: ArrayLike | None = None,
        covariates: Any = None,
        gaps: bool = False,
    ) -> None:
        rest = {"entry": entry, "cost": cost, "cause": cause, "count": count, "covariates": covariates}
        columns.check_aligned({"unit": unit, "age": age, "event": event, **rest})
        ages = columns.times(age, "age")
        if not (rows := len(ages)):
            raise DataError("there are no repairs: the log is empty.")
        repair = columns.events(1 if event is None else event, rows)
        table = _with_units(covariates, columns.entries(unit, "unit", rows))
        codes = pd.factorize(table[UNIT])[0]
        entries = columns.times(np.nan if entry is None else entry, "entry", rows, missing=np.nan)
        ages = ages_from_gaps(ages, codes, entries) if gaps else ages
        starts = _starts(table[UNIT], codes, ages, repair, entries)
        costs = None if cost is None else _costs(cost, repair)
        causes = None if cause is None else columns.entries(cause, "cause", rows)

        kept = _repeated(count, repair)
        if costs is not None:
            costs = (costs / (np.bincount(kept) if np.iterable(cost) else 1))[kept]
        causes = None if causes is None else causes[kept]
        self._join(_stretches(ages[kept], repair[kept], starts[kept], causes, table.iloc[kept]), costs)

    @classmethod
    def _of(cls, stretches: Lifetimes, cost: Array | None = None) -> Self:
        """From rows that are known to be a log's stretches, with "unit" among their covariates."""
        return object.__new__(cls)._join(stretches, cost)

    @property
    def unit(self) -> Array:
        """Each row's machine."""
        return self.table[UNIT].to_numpy()

    @property
    def age(self) -> Array:
        """The machine's age at each row."""
        return self.time

    @property
    def n(self) -> int:
        """The number of machines. `failures` gives the number of repairs, and `len` that of rows."""
        return len(self.machines)

    @property
    def survivors(self) -> int:
        """A repaired machine goes on working, so these are all of them."""
        return self.n

    @property
    def table(self) -> pd.DataFrame:
        """The covariates, with "unit"."""
        return cast(pd.DataFrame, self.covariates)

    @cached_property
    def codes(self) -> Array:
        """Each row's place in `machines`."""
        return pd.factorize(self.table[UNIT])[0]

    @cached_property
    def order(self) -> Array:
        """The rows, machine after machine and by age."""
        return np.lexsort([self.entry, ~self.event, self.age, self.codes])

    @cached_property
    def last_rows(self) -> Array:
        """Each machine's last row."""
        return self.order[np.bincount(self.codes).cumsum() - 1]

    @cached_property
    def machines(self) -> pd.DataFrame:
        """For each machine: the ages that it was seen between, its repairs, and whether the log gives its end."""
        last = self.last_rows
        table = {
            "start": pd.Series(self.entry.clip(0)).groupby(self.codes).min().to_numpy(),
            "end": self.age[last],
            "repairs": np.bincount(self.codes, self.event).astype(np.int64),
            "ended": ~self.event[last],
        }
        return pd.DataFrame(table, pd.Index(self.table[UNIT].iloc[last], name=UNIT))

    def __str__(self) -> str:
        late = np.count_nonzero(self.machines["start"])
        return f"{counted(self.n, 'unit')}: {counted(self.failures, 'repair')}" + f", {late} entered late" * bool(late)

    def __repr__(self) -> str:
        return f"Repairs({self})" + (f"\n{self.account}" if self.account else "")

    def _blank(self) -> Any:
        """Rows that are merged, counted or labelled anew are plain stretches, and no longer a log."""
        return object.__new__(Lifetimes)

    def _join(self, stretches: Lifetimes, cost: Array | None) -> Self:
        self.__dict__.update(stretches.__dict__, cost=cost)
        if endless := int(np.count_nonzero(~self.machines["ended"])):
            verbs = ("has", "is", "its") if endless == 1 else ("have", "are", "their")
            self.__dict__["account"] = "{} {} no end, and {} taken as observed to {} last repair.".format(
                counted(endless, "unit"), *verbs
            )
        return self


def as_repairs(data: Any) -> Repairs:
    if not isinstance(data, Repairs):
        raise DataError(
            f"this takes Repairs, and not a {type(data).__name__}. Use read_repairs for a file, or a fit's data."
        )
    return data


def observed_at(log: Repairs, ages: Array) -> Array:
    """The number of machines under observation just before each age, or at 0 just after it."""
    starts, ends = (np.sort(log.machines[name]) for name in ("start", "end"))
    return np.searchsorted(starts, np.maximum(ages, np.nextafter(0, 1))) - np.searchsorted(ends, ages)


def known_costs(log: Repairs) -> Array:
    return np.empty(0) if log.cost is None else log.cost[~np.isnan(log.cost)]


def is_by_machine(log: Repairs, values: Any) -> bool:
    """Whether a column is the same in all of each machine's rows."""
    kinds = pd.factorize(values, use_na_sentinel=False)[0]
    return bool((kinds == kinds[log.last_rows][log.codes]).all())


def with_ages(log: Repairs, ages: Array) -> Repairs:
    starts = log.machines["start"].to_numpy()[log.codes]
    return Repairs._of(_stretches(ages, log.event, starts, log.cause, log.table), log.cost)


def of_rows(log: Repairs, chosen: Array) -> Repairs:
    """The log of some machines, of which every row is chosen."""
    return Repairs._of(log._take(chosen, None), None if log.cost is None else log.cost[chosen])


def ages_from_gaps(gaps: Array, codes: Array, entries: Array) -> Array:
    """Each machine's gaps add up from its entry."""
    starts = pd.Series(entries).groupby(codes).transform("min").fillna(0).to_numpy()
    return starts + pd.Series(gaps).groupby(codes).cumsum().to_numpy()


def _with_units(covariates: Any, units: Array) -> pd.DataFrame:
    labels = pd.Series(units).infer_objects()
    refuse(
        (labels.isna() | (labels.astype(object) == "")).to_numpy(bool),
        "unit",
        np.full(len(units), np.nan),
        "but every row needs one.",
    )
    table = pd.DataFrame(index=labels.index) if covariates is None else pd.DataFrame(covariates).reset_index(drop=True)
    if len(table) != len(labels):
        raise DataError(f"covariates has {len(table)} rows, but the ages have {len(labels)}.")
    if UNIT in table and not np.array_equal(table[UNIT], labels):
        raise DataError('a covariate is named "unit", but that name stands for the machines. Rename it.')
    return table.assign(**{UNIT: labels})


def rows_before(codes: Array, ages: Array, repair: Array) -> Array:
    """The number of the same machine's row before each one, or -1. At one age, the repairs come before an end."""
    order = np.lexsort([~repair, ages, codes])
    before = np.full(len(ages), -1)
    before[order[1:]] = np.where(np.diff(codes[order]) == 0, order[:-1], -1)
    return before


def _starts(units: pd.Series, codes: Array, ages: Array, repair: Array, entries: Array) -> Array:
    """The age from which each row's machine was observed. It refuses rows that make no unbroken record."""
    before = rows_before(codes, ages, repair)
    goes_on = (before >= 0) & (entries == ages[before])
    stated = np.where(goes_on, np.nan, entries)
    starts = pd.Series(stated).groupby(codes).transform("min").fillna(0).to_numpy()
    refuse(ages < np.fmax(starts, entries), "age", ages, "which is before its entry.")
    cause = "which is neither its unit's first age nor that of the row before. A log can have no break in observation."
    refuse(stated > starts, "entry", entries, cause)

    if (ended := (before >= 0) & ~repair[before] & ~goes_on).any():
        row = int(ended.argmax())
        end = f"unit {units.iloc[row]!s:.60} ended at {ages[before[row]]:.15g}, in row {before[row] + 1}."
        advice = " A repair cannot come after its unit's end." if repair[row] else " A unit has one end."
        refuse(ended & (repair == repair[row]), "age", ages, f"but the observation of {end}{advice}")
    return starts


def _costs(cost: Any, repair: Array) -> Array:
    costs = columns.times(cost, "cost", len(repair), missing=np.nan)
    refuse(~repair & (costs > 0) & (np.ndim(cost) > 0), "cost", costs, "but that row is no repair.")
    return np.where(repair, costs, np.nan)


def _repeated(count: Any, repair: Array) -> Array:
    """Each row's number, once for each repair that it stands for."""
    counts = columns.counts(1 if count is None else count, "count", len(repair))
    refuse(repair & (counts == 0), "count", counts, "but the row is a repair.")
    refuse(~repair & (counts > 1), "count", counts, "but an end is that of one unit. Give each unit its own rows.")
    check_memory(200 * int(counts.sum()), f"a row for each of {counts.sum():,} repairs", "Check the counts.")
    return np.arange(len(repair)).repeat(counts.clip(1))


def _stretches(ages: Array, repair: Array, starts: Array, cause: Array | None, table: pd.DataFrame) -> Lifetimes:
    before = rows_before(pd.factorize(table[UNIT])[0], ages, repair)
    entry = np.where(before >= 0, ages[before], starts)
    # A second repair at one age has a stretch of no length, which leaves only the rate in its likelihood.
    entry = np.where(repair & (entry == ages), np.nextafter(ages, 0), entry)
    return Lifetimes(ages, repair, entry=np.where(entry > 0, entry, np.nan), cause=cause, covariates=table)
