"""Labels of calendar periods, such as "Feb", "2024-02", "Q1 2024" and "Month 3", as places on one scale."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.files.cells import label
from bathtub_pymc.lifetimes.files.dates import readings

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:end]: i for i, name in enumerate(_MONTHS.split()) for end in (3, 4, None)}
_FILLER = {"return", "returns", "returned", "ret", "failures", "failed", "claims", "in", "of", "x", "later"}
_NUMBERED = {"", "m", "mo", "month", "months", "week", "weeks", "w", "wk", "year", "years", "y", "period", "p", "mis"}
_NUMBERED |= {"r", "mos", "age"}
_STEPS = {"month": (1, 3, 6, 12), "day": range(1, 367)}
_FULL_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d\d?|[a-z]{3,9})[-/., ]+\d{1,4}([ t]\d+:.*)?")


class _Period(NamedTuple):
    scale: str
    place: int
    cycle: int = 0  # the periods in a year, for a label that names no year


def is_period(cell: Any) -> bool:
    text = label(cell).lower()
    return len(text) < 40 and bool(_FULL_DATE.fullmatch(text) or _parse(text))


def is_numbered(cell: Any) -> bool:
    """Whether the label could as well be an age."""
    period = _parse(label(cell).lower())
    return period is not None and period.scale == "number"


def direction(headers: Sequence[Any]) -> int:
    """1 if the labels are consecutive periods, -1 if they are so from the right, and else 0."""
    return next((way for way in (1, -1) if offsets(headers[::way][:1], headers[::way]) is not None), 0)


def offsets(shipments: Sequence[Any], headers: Sequence[Any]) -> Array | None:
    """The column, counted from 0, of each shipment's own period. None unless the labels settle it."""
    texts = [label(cell).lower() for cell in (*headers, *shipments)]
    found = []
    for periods in _scales(texts, len(headers)):
        places = np.array([period.place for period in periods])
        across, down = places[: len(headers)], places[len(headers) :]
        if cycle := max(period.cycle for period in periods):
            # The earliest shipment is taken to lie within half a year of the first column.
            since = _unwrapped(down, cycle)
            first = (down[since.argmin()] - across[0] + cycle // 2) % cycle - cycle // 2
            across, down = _unwrapped(across, cycle), first + since - since.min()
        steps = set(np.diff(across).tolist()) or {1}
        if len(steps) == 1 and (step := steps.pop()) in _STEPS.get(periods[0].scale, (1,)):
            found.append((periods[0].scale == "day", step, (down - across[0]) // step))
    # 11/01, 12/01 and 01/01 are months in one order of day and month, and uneven days in the other.
    return min(found, key=lambda reading: reading[:2])[2] if found else None


def _unwrapped(places: Array, cycle: int) -> Array:
    """Distances from the first label, in a list that names no year. A step back by one is not most of a year."""
    return np.cumsum((np.diff(places, prepend=places[0]) + 1) % cycle - 1)


def _scales(texts: list[str], headers: int) -> Iterator[list[_Period]]:
    """The ways of placing all the labels on one scale. Dates stand for months if they can, or else for days."""
    dated = [i for i, text in enumerate(texts) if _FULL_DATE.fullmatch(text)]
    others = {i: _parse(text) for i, text in enumerate(texts) if not _FULL_DATE.fullmatch(text)}
    dates = readings(pd.Series([texts[i] for i in dated])) if dated else [np.empty(0)]
    for scale, unit, origin in (("month", "M", 1970 * 12), ("day", "D", 0)):
        for seconds in dates:
            days = pd.to_datetime(seconds[np.array(dated, int) < headers], unit="s").day
            if scale == "month" and days.nunique() > 1 and days.min() < 28:
                continue
            places = seconds.astype("datetime64[s]").astype(f"datetime64[{unit}]").astype(int) + origin
            found = others | {i: _Period(scale, place) for i, place in zip(dated, places.tolist(), strict=True)}
            periods = [period for _, period in sorted(found.items()) if period]
            if len(periods) == len(texts) and len({period.scale for period in periods}) == 1:
                yield periods


def _parse(text: str) -> _Period | None:
    parts = [part for part in re.findall(r"[^\W\d_]+|[0-9]{1,9}", text) if part not in _FILLER]
    names, digits = [p for p in parts if not p.isdigit()], [p for p in parts if p.isdigit()]
    if len(names) > 1 or len(digits) > 2:
        return None
    name, numbers = "".join(names), [int(part) for part in digits]
    if name in _MONTH and len(numbers) < 2:
        return (
            _Period("month", _year(numbers[0]) * 12 + _MONTH[name]) if numbers else _Period("month", _MONTH[name], 12)
        )
    if name in ("q", "quarter") and (quarter := re.search(r"q(?:uarter)? ?([1-4])\b", text)):
        numbers.remove(int(quarter[1]))
        return _Period("quarter", int(quarter[1]) + 4 * sum(map(_year, numbers)), 0 if numbers else 4)
    if name in ("w", "wk", "week") and len(numbers) == 2 and 1900 < max(numbers) < 3000 and min(numbers) <= 53:
        return _Period("week", date.fromisocalendar(max(numbers), 1, 1).toordinal() // 7 + min(numbers))
    if name in ("", "m") and len(digits) == 1 and len(digits[0]) == 6:
        numbers = list(divmod(numbers[0], 100))
    if name in ("", "m") and len(numbers) == 2 and max(numbers) > 1900 and 1 <= min(numbers) <= 12:
        return _Period("month", max(numbers) * 12 + min(numbers) - 1)
    if re.fullmatch(r"(0?[1-9]|1[0-2])/(1[3-9]|[2-9]\d)", text):
        return _Period("month", _year(numbers[1]) * 12 + numbers[0] - 1)
    return _Period("number", numbers[0]) if len(numbers) == 1 and name in _NUMBERED | {"q", "quarter"} else None


def _year(number: int) -> int:
    return number + 2000 if number < 100 else number
