"""Which column is which."""

import re
import unicodedata
from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd

from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes.files.cells import labels, matching
from bathtub_pymc.lifetimes.files.options import ROLES, Options, as_list
from bathtub_pymc.lifetimes.files.status import is_outcomes, marks_survivors

TIMING = ("time", "lower", "upper", "start", "end")
_NAMES = {
    "time": "time, times, lifetime, lifetimes, life, duration, failure time, failure times, time to failure, ttf, "
    "survival time, time in service, operating hours, run time, hours, days, weeks, months, cycles",
    "event": "event, status, state, failed, failure, observed, outcome",
    "count": "count, quantity, qty, frequency",
    "entry": "entry, entry time, entry age, age at entry",
    "lower": "lower, lower bound",
    "upper": "upper, upper bound",
    "cause": "cause, failure mode, failure cause, cause of failure",
    "start": "start, start date, started, installed, install date, installation date, date installed, in service, "
    "in service date, commissioned",
    "end": "end, end date, ended, stop date, failure date, fail date, date failed, failed on, removed, removal date",
}
_SYNONYMS = {role: set(names.replace(" ", "").split(",")) for role, names in _NAMES.items()}
_WAYS = ({"time"}, {"lower", "upper"}, {"start", "end"})
_TIME_WITH_UNIT = re.compile(r"(time|lifetime|life|duration|age)(in)?(h|hrs?|hours|days|weeks|months|years|cycles)")
# These often name a covariate too, so they count only where nothing else gives the times.
_USAGE = re.compile(
    r"(total)?(run|running|runtime|op|operating|service|test|age)?"
    r"(time|hours|hrs|days|weeks|months|years|cycles|miles|mileage|km|kilomet(re|er)s)"
    r"(run|inservice|ontest|(to|at)fail(ure)?)?"
)


def plain(header: Any) -> str:
    """The header without letter case, spacing, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(header)[:200]).casefold()
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", text) or re.sub(r"[\W_]", "", text) or text


def name_test(options: Options, roles: tuple[str, ...] = ROLES) -> Callable[[Any], bool]:
    """A test of whether a cell names a column with one of the roles."""
    # A column given by its position is not to be found among the numbers of the data.
    given = {plain(name) for role, name in options.named.items() if role in roles and not str(name).isdigit()}
    return lambda cell: isinstance(cell, str) and (plain(cell) in given or _role_of(cell) in roles)


def find_roles(table: pd.DataFrame, options: Options) -> dict[str, int]:
    """The position of the column for each role."""
    headers = table.columns.tolist()
    if not headers:
        raise DataError("there are no lifetimes: the data are empty.")
    roles = {role: _find_named(headers, name) for role, name in options.named.items()}
    taken = [*roles.values(), *{_find_named(headers, name) for name in as_list(options.covariates)}]
    if twice := [headers[i] for i in taken if taken.count(i) > 1]:
        raise DataError(f"the column {twice[0]!r} is given two roles. Name it for one only.")
    free = {i: _role_of(header) for i, header in enumerate(headers) if i not in taken}
    if "start" in roles or "start" in free.values():  # beside "Installed", "Failed" may hold dates
        free |= {i: "end" for i, role in free.items() if role == "event" and _holds_dates(table.iloc[:, i])}

    way = _find_way(roles, set(free.values()), headers)
    for role in ROLES:
        passed_over = (role in TIMING and role not in way) or (role == "event" and "lower" in options.named)
        if role not in roles and not passed_over:
            roles |= _only(role, [i for i in free if free[i] == role], headers)
    if not roles and len(headers) == 1:
        roles["time"] = 0
    if way == {"time"} and "time" not in roles and not {"lower", "upper", "end"} & set(free.values()):
        roles |= _only("time", [i for i in free if _USAGE.fullmatch(plain(headers[i]))], headers)
    if not way <= set(roles):
        raise _unclear(headers)
    if "lower" in way and "event" in roles:
        raise DataError(
            f"intervals say by themselves which units survived, so {headers[roles['event']]!r} cannot be the event. "
            "Name only lower= and upper=."
        )
    if "lower" not in way and "event" not in roles:
        roles |= _find_unnamed_event(table, [i for i in free if free[i] is None and i not in roles.values()])
        if "event" not in roles and "time" not in options.named and {"time", "start", "end"} <= set(free.values()):
            raise DataError(
                f"the columns {listed(headers)} hold times and dates but no status, and only the dates could show "
                "survivors. Choose with time=, or with start= and end=."
            )
    return {role: roles[role] for role in sorted(roles, key=lambda role: (role not in TIMING, ROLES.index(role)))}


def _find_unnamed_event(table: pd.DataFrame, rest: list[int]) -> dict[str, int]:
    """A status under another name. Left as a covariate, it would turn every survivor into a failure."""
    headers = table.columns.tolist()
    found = [i for i in rest if marks_survivors(plain(headers[i])) or is_outcomes(table.iloc[:, i])]
    for i in [] if found else rest:
        if re.search("status|event|fail|broke|dead|died|death", plain(headers[i])) and table.iloc[:, i].nunique() <= 3:
            raise DataError(
                f"the column {headers[i]!r} may be the status. Name it with event= if it is, or else with covariates=."
            )
    return _only("event", found, headers)


def _role_of(header: Hashable) -> str | None:
    name = plain(header)
    found = next((role for role, names in _SYNONYMS.items() if name in names), None)
    return found or ("time" if _TIME_WITH_UNIT.fullmatch(name) else None)


def _find_way(named: dict[str, int], seen: set[str | None], headers: list[Hashable]) -> set[str]:
    """How the times are given. Naming one way leaves the columns of the others as covariates."""
    ways = [way for way in _WAYS if way & set(named)]
    if len(ways) > 1:
        raise DataError("the times are given in two ways. Name time=, or lower= and upper=, or start= and end=.")
    if not ways and "time" in seen and seen & {"lower", "upper"}:
        raise _unclear(headers)
    return (ways or [way for way in _WAYS if way <= seen] or [{"time"}])[0]


def _unclear(headers: list[Hashable]) -> DataError:
    return DataError(
        f"it is unclear which of the columns {listed(headers)} holds the times. Name it with time=, or name "
        "lower= and upper=, or the dates with start= and end=. If that row is not the header, give skip_rows=."
    )


def _only(role: str, found: list[int], headers: list[Hashable]) -> dict[str, int]:
    if len(found) > 1:
        names = listed([headers[i] for i in found])
        raise DataError(f"the columns {names} could each be the {role}. Choose with {role}=.")
    return {role: found[0]} if found else {}


def _find_named(headers: list[Hashable], name: Hashable) -> int:
    for form in (str, lambda header: "".join(str(header).casefold().split()), plain):
        found = [i for i, header in enumerate(headers) if form(header) == form(name)]
        if len(found) > 1:
            raise DataError(f"{len(found)} columns are named {name!r}. Rename all but one.")
        if found:
            return found[0]
    raise unknown("column", name, map(str, headers))


def _holds_dates(column: pd.Series) -> bool:
    return bool(matching(labels(column.iloc[:10_000]), r".*\d{4}.*|\d+[-/. ]\w+[-/. ]\d.*").any())


def listed(headers: list[Hashable]) -> str:
    more = f" and {len(headers) - 20} more" if len(headers) > 20 else ""
    return ", ".join(repr(header[:60] if isinstance(header, str) else header) for header in headers[:20]) + more
