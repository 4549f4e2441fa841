"""The life table: a row for each period, with the units that failed in it and those withdrawn at its end."""

import re

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import columns as checked
from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.cells import label, labels, refuse_cells
from bathtub_pymc.lifetimes.files.column import Column, Columns, listed
from bathtub_pymc.lifetimes.files.context import Context, Rows
from bathtub_pymc.lifetimes.files.names import TIMING, Rank, is_ordinary
from bathtub_pymc.lifetimes.files.status import is_outcomes
from bathtub_pymc.lifetimes.files.timing import find_pairs, find_times

_BESIDE = known.NUMBER | known.UNITS | known.PERIODS | {"of", "in", "at", "to", "during", "the", "right", "alive"}
_RANGE = re.compile(
    r"[(\[]?\s*([\d.,]*\d)\s*(?:\+|(?:-|\u2013|\u2014|to|,\s|;)\s*<?\s*([\d.,]*\d|inf|\u221e|))\s*[)\]]?"
)
_BELOW = re.compile(r"(?:<=?|\u2264|under|below|up to|less than)\s*(?=\d)")
_ABOVE = re.compile(r"(?:>=?|\u2265|over|above|more than)\s*([\d.,]*\d)$")
_UNIT = re.compile(r"(?<=[\d+])\s*(h|hrs?|hours|days|weeks|months|years|cycles|km|miles)$")
_NTH = re.compile(r"(?:day|week|month|quarter|year|period)\s*([1-9]\d*)")
# Of these, only the numbers can tell whether they are the units at risk, or those left after the period.
_STOCK = (known.REMAINING - {"inspected", "tested"}) | {
    "service",
    "test",
    "operating",
    "operation",
    "population",
    "n",
    "units",
    "lx",
}
_CUMULATIVE = frozenset({"cumulative", "cum"})
_BRACKETED = re.compile(r"[(\[]\s*([\d.]+)\s*,\s*([\d.]+|inf|\u221e)\s*[)\]]")


def is_life_table(columns: Columns) -> bool:
    """Whether the failures are counted, rather than flagged, beside the withdrawals or the units at risk."""
    if set(columns.roles) - {"time", "lower", "upper"}:
        return False
    if _counts_by_range(columns):
        return True
    failures, withdrawn, at_risk = _find_tallies(columns)
    tallies = [*failures, *withdrawn, *at_risk]
    if len(failures) != 1 or columns.named("count", Rank.PLAIN) or any(c.codes and not c.whole for c in tallies):
        return False
    if any(c not in tallies and (c.named("event") or is_outcomes(c)) for c in columns.free):
        return False
    flags = all(column.codes <= {"0", "1"} for column in tallies)
    if flags and (len(failures[0].words) == 1 and not failures[0].plain.endswith("s")):
        return False
    in_intervals = not flags and (columns.named("lower") or "lower" in columns.roles)
    if withdrawn or at_risk or (in_intervals and not failures[0].named("event")):
        return True
    return not flags and any(_as_ranges(column) for column in columns.all if column.role == "time")


def read_life_table(columns: Columns, context: Context) -> Rows:
    context.options.refuse("a life table", "failed", "count", "entry", "cutoff", "cause", "start", "end")
    failures, withdrawn, at_risk = _find_tallies(columns)
    by_range = _counts_by_range(columns)
    if not columns.give("event", by_range or failures) or len(at_risk) > 1:
        raise DataError(
            "a life table needs one column that counts the failures, and may have one of the units at risk. The "
            f"columns are {listed(columns.all)}. Name the failures with event=, and any other with covariates=."
        )
    failures = [columns.roles["event"]]
    tallied = {"failures": failures, "withdrawals": withdrawn, "at risk": at_risk}
    columns.roles |= {f"tally {i}": column for i, column in enumerate([*withdrawn, *at_risk])}
    failed, *others = np.nan_to_num(context.tallies([*failures, *withdrawn, *at_risk]))
    left = np.sum([np.zeros(len(failed)), *others[: len(withdrawn)]], axis=0)
    context.notes.append("a life table")

    lower, upper, groups = _periods(columns, failed + left, context)
    if failures[0].words & _CUMULATIVE:
        failed = failed - np.nan_to_num(_neighbour(failed, lower, groups, 1))
        refuse_cells(failed < 0, str(failures[0]), failures[0].cells, "which is fewer than in the period before.")
        context.notes.append(f"{failures[0]} is a running total")
    elif "total" in failures[0].words and not at_risk and len(failed) > 2 and (np.diff(failed) >= 0).all():
        context.doubts.append(
            f"{failures[0]} was taken as the failures in each period, but it may be a running total. Head it "
            "'cumulative failures' if it is, or else 'failures'."
        )
    if by_range:
        failed, left = np.where(np.isinf(upper), 0, failed), np.where(np.isinf(upper), failed, 0)
    if at_risk:
        after = _counts_after(at_risk[0], [*failures, *withdrawn])
        context.notes += [f"{at_risk[0]} is counted after each period"] * after
        entering = others[-1] + after * (failed + left)
        left = _with_those_at_risk(entering, failed, left if withdrawn else None, lower, groups, at_risk[0])
    cause = "but its period has no end. Units that outlive the table are withdrawals."
    refuse_cells((failed > 0) & np.isinf(upper), str(failures[0]), failures[0].cells, cause)
    if (left[lower < upper] > 0).any():
        context.notes.append("withdrawals leave at the end of their period")
    for column in [] if at_risk else columns.free:
        if _may_count_survivors(column, failed, left):
            context.doubts.append(
                f"{column} may count units that did not fail, but it was not used. Head it 'withdrawn' or 'at risk' "
                "if it is that, or else name it with covariates=."
            )

    count = np.column_stack([failed, left]).ravel()
    values = {
        "lower": np.column_stack([lower, np.where(np.isinf(upper), lower, upper)]).ravel(),
        "upper": np.column_stack([upper, np.full(len(upper), np.inf)]).ravel(),
        "count": count,
    }
    used = {role: [columns.roles[role]] for role in TIMING if role in columns.roles}
    used |= {role: group for role, group in tallied.items() if group}
    return Rows({name: v[count > 0] for name, v in values.items()}, used, np.flatnonzero(count > 0) // 2)


def _may_count_survivors(column: Column, failed: Array, left: Array) -> bool:
    if not column.whole or column.words & _CUMULATIVE:
        return False
    if column.words & (known.WITHDRAWN | known.REMAINING | known.COUNT_HINTS | _STOCK):
        return True
    # Under any name, the units at risk fall by at least those that failed.
    falls = len(failed) > 1 and failed[:-1].any() and (-np.diff(column.numbers) >= failed[:-1]).all()
    return bool(falls and not left.any() and not is_ordinary(column.words))


def _counts_by_range(columns: Columns) -> list[Column]:
    """The count in a table of just labels such as "0-100" and their frequencies. Those in "300+" are survivors."""
    counts = columns.named("count") if len(columns.all) == 2 else []
    return counts if counts and any(c.role == "time" and _as_ranges(c) for c in columns.all) else []


def _find_tallies(columns: Columns) -> tuple[list[Column], list[Column], list[Column]]:
    def counting(about: frozenset[str], beside: frozenset[str] = frozenset()) -> list[Column]:
        named = [c for c in columns.free if c.words & about and c.words <= about | beside | _BESIDE]
        return [column for column in named if not column.words & known.TIME - known.PERIODS and column.numeric]

    failures = counting(known.FAILING | {"event", "events", "dying", "failing", "dx"})
    failures = failures or counting(frozenset({"returns", "claims"})) or counting(known.FAILING, _CUMULATIVE)
    withdrawn = counting(known.WITHDRAWN, frozenset({"follow", "up", "followup"}))
    initials = {"F", "S"} <= {str(column.header) for column in columns.free}
    if (
        initials
        and not failures
        and not withdrawn
        and (f := counting(frozenset("f")))
        and (s := counting(frozenset("s")))
    ):
        failures, withdrawn = f, s
    # "Start" by itself is an age, and "Risk" a covariate.
    at_risk = [
        c for c in counting(known.AT_RISK) if c.words & (known.NUMBER | known.UNITS | {"at", "entering", "alive"})
    ]
    if not at_risk and len(failures) == 1:
        stocks = [c for c in counting(_STOCK, frozenset({"on", "still", "end"})) if c not in [*failures, *withdrawn]]
        at_risk = [c for after in (False, True) for c in stocks if _is_stock(c, [*failures, *withdrawn], after)][:1]
    return failures, withdrawn, at_risk


def _counts_after(column: Column, leaving: list[Column]) -> bool:
    """Where the numbers fit either way, "Surviving" is counted after the period, and "In service" before it."""
    if column.words & known.AT_RISK:
        return False
    before = _is_stock(column, leaving, after=False) and not column.words & {
        "survivors",
        "survived",
        "surviving",
        "remaining",
        "still",
        "end",
    }
    return _is_stock(column, leaving, after=True) and not before


def _is_stock(column: Column, leaving: list[Column], after: bool) -> bool:
    """Whether the numbers fall by just the units that leave, counted before each period or after it."""
    gone = np.nansum([tally.numbers for tally in leaving], axis=0)
    gone = gone[1:] if after else gone[:-1]
    return bool(gone.sum() > 1 and np.isfinite(column.numbers).all() and (-np.diff(column.numbers) == gone).all())


def _periods(columns: Columns, units: Array, context: Context) -> tuple[Array, Array, Array]:
    """Each row's ages, and which of several tables it belongs to."""
    ranges = _find_ranges(columns)
    if ranges is None:
        _find_period_columns(columns, context)
    roles = columns.roles
    values = context.numbers(ranges or {role: roles[role] for role in TIMING if role in roles})
    if "time" not in values:
        lower = checked.times(values["lower"], "lower", missing=0.0)
        upper = checked.times(values["upper"], "upper", missing=np.inf)
        checked.refuse(lower > upper, "lower", lower, "which is above upper.")
        groups = _groups(columns, lower, needed=False)
        # "0-4" followed by "5-9" counts completed years.
        following = _neighbour(lower, lower, groups, -1)
        if ranges and (gaps := (following - upper)[~np.isnan(following)]).size and (gaps == 1).all():
            return (lower - 1, upper, groups) if lower.min() == 1 else (lower, upper + 1, groups)
        return lower, upper, groups
    times = checked.times(values["time"], "time")
    groups = _groups(columns, times, needed=True)
    if {"nrisk", "nevent"} <= {column.plain for column in columns.all}:  # R's survfit
        context.notes.append("the times are exact")
        return times, times, groups
    actuarial = any(column.plain == "dx" for column in columns.all)  # the deaths from age x to the next
    lower, upper = _from_one_end(roles["time"], times, groups, units, actuarial, context)
    if context.plus is not None:
        lower, upper = np.where(context.plus, times, lower), np.where(context.plus, np.inf, upper)
    return lower, upper, groups


def _find_ranges(columns: Columns) -> dict[str, Column] | None:
    """One column of labels such as "0-100", "(100, 200]" and "200+", as two of numbers."""
    for column in [columns.roles["time"]] if "time" in columns.roles else columns.free:
        if "lower" not in columns.roles and (found := _as_ranges(column)):
            cause = "which is not a period such as 100-200."
            refuse_cells(np.array([pair is None for pair in found]), str(column), column.cells, cause)
            columns.roles["time"] = column
            ends = [pair for pair in found if pair]
            return {role: Column(role, pd.Series(cells)) for role, *cells in zip(TIMING[1:3], *ends, strict=True)}
    return None


def _as_ranges(column: Column) -> list[tuple[str, ...] | None]:
    """The two ends in each label, or nothing unless most labels have them."""
    texts = [] if column.numeric else labels(column.cells).str.lower().tolist()
    # "Day 7" followed by "Day 14" is an inspection, and not the seventh day.
    nth = [int(match[1]) for text in texts if (match := _NTH.fullmatch(text[:40]))]
    if texts and len(nth) == len(texts) and max(nth) == len(set(nth)):
        return [(str(number - 1), str(number)) for number in nth]
    found = [_ends(text) for text in texts]
    return found if 2 * found.count(None) < len(found) else []


def _ends(text: str) -> tuple[str, ...] | None:
    text = _UNIT.sub("", text)
    text = _BELOW.sub("0-", text, count=1) if _BELOW.match(text) else _ABOVE.sub(r"\1+", text)
    match = _BRACKETED.fullmatch(text) or _RANGE.fullmatch(text)
    return match.groups("") if match else None


def _find_period_columns(columns: Columns, context: Context) -> None:
    said = known.PERIODS | known.TIME | known.INSPECTION
    named = [column for column in columns.free if (column.words & said or column.plain == "x") and column.numeric]
    named = [column for column in named if column.plain != "x"] or named
    if len(named) == 1 and not set(columns.roles) & set(TIMING) and not find_pairs(columns.free):
        columns.roles["time"] = named[0]
    else:
        find_times(columns, context.doubts)
    if "start" in columns.roles:
        raise DataError(
            "the periods of a life table must be ages, not dates. Name them with time=, or lower= and upper=."
        )


def _from_one_end(
    column: Column, times: Array, groups: Array, units: Array, starts: bool, context: Context
) -> tuple[Array, Array]:
    before, after = _neighbour(times, times, groups, 1), _neighbour(times, times, groups, -1)
    ends = bool(column.words & ({"end", "upper"} | known.INSPECTION))
    starts |= bool(column.words & {"start", "begin", "lower", "from"}) or (not ends and units[times == 0].any())
    steps = (times - before)[~np.isnan(before)]
    even = bool(len(steps)) and np.allclose(steps, steps[0])
    settle = "Give each period's two ends, and name them with lower= and upper=."
    if starts:
        context.notes.append(f"{column} is the start of each period")
        checked.refuse(np.isnan(before) & np.isnan(after), "time", times, f"but one start makes no period. {settle}")
        return times, np.where(np.isnan(after), 2 * times - before, after)
    context.notes.append(f"{column} is the end of each period")
    if not ends and (times.min() == 0 or (even and times.min() > 1.5 * steps[0])):
        context.doubts.append(f"{column} was taken as the end of each period, and the first to start at 0. {settle}")
    elif not (ends or (even and units.max() > 1) or column.words & known.PERIODS or context.options.layout):
        context.doubts.append(
            f"the failures were taken to lie between one time in {column} and the next. Confirm that with "
            'layout="life-table". For exact times, write failures and survivors in rows of their own, with a count.'
        )
    return np.nan_to_num(before), times


def _groups(columns: Columns, ages: Array, needed: bool) -> Array:
    """Where the periods repeat, the other columns have to tell the tables apart."""
    keys = [column.distinct[0] for column in columns.others if len(column.distinct[1]) < len(ages)]
    texts = [column.distinct[0] for column in columns.others if not column.numeric]
    choices = [np.zeros(len(ages), int), *sorted(keys, key=np.max)]
    choices += [np.unique(some, axis=1, return_inverse=True)[1].ravel() for some in (texts, keys) if some]
    for groups in choices:
        if not pd.DataFrame({"group": groups, "age": ages}).duplicated().any():
            return groups
    if needed:
        cause = "which an earlier row has too. A life table has one row for each period."
        checked.refuse(pd.Series(ages).duplicated().to_numpy(), "time", ages, cause)
    return choices[0]


def _neighbour(values: Array, ages: Array, groups: Array, shift: int) -> Array:
    """The value of the period before (1) or after (-1) in the same table, or NaN."""
    ordered = pd.Series(values).iloc[np.argsort(ages, kind="stable")]
    return ordered.groupby(groups[ordered.index]).shift(shift).sort_index().to_numpy()


def _with_those_at_risk(
    at_risk: Array, failed: Array, left: Array | None, ages: Array, groups: Array, column: Column
) -> Array:
    """The withdrawals, which include the units that are still at risk after the last period."""
    following = _neighbour(at_risk, ages, groups, -1)
    implied = at_risk - failed - np.nan_to_num(following)
    wrong = implied < 0 if left is None else np.where(np.isnan(following), implied < left, implied != left)
    if wrong.any():
        row = wrong.argmax()
        gone = f"{label(failed[row])} failed" + ("" if left is None else f" and {label(left[row])} were withdrawn")
        then = "" if np.isnan(following[row]) else f", and the next period has {label(following[row])}"
        cause = f"but {gone}{then}. Correct the table, or leave the column out with covariates=."
        refuse_cells(wrong, str(column), column.cells, cause)
    return implied
