"""What a header says about its column, judged by its words."""

import re
import unicodedata
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from bathtub_pymc.lifetimes.files import vocabulary as known
from bathtub_pymc.lifetimes.files.options import ROLES, Options

TIMING = ("time", "lower", "upper", "start", "end")

_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_LETTER = re.compile(r"[^\W\d_]")
_TIME_WITH_UNIT = re.compile(r"(time|lifetime|life|duration|age)(in)?(h|hrs?|hours|days|weeks|months|years|cycles)")
_PARTS = sorted(word for word in known.ROLE_WORDS if len(word) > 2 or word in ("at", "in", "is", "of", "on", "to"))
_PART = re.compile("|".join(reversed(_PARTS)))  # a word comes before those that it begins with


class Rank(IntEnum):
    """How surely a header names its role. A surer name wins, and the other column is a covariate."""

    PLAIN = 0  # the role's own name: "Hours"
    WORDS = 1  # every word speaks of the role: "Thousands of Cycles"
    LOOSE = 2  # one word does: "Pump Hours"
    VAGUE = 3  # as often a covariate: "Age"
    NONE = 4


class Name(NamedTuple):
    role: str | None = None
    rank: Rank = Rank.NONE


def plain(header: Any) -> str:
    """The header without letter case, spacing, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(header)[:200]).casefold()
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", text) or re.sub(r"[\W_]", "", text) or text


def words(header: Any, *, brackets: bool = False) -> frozenset[str]:
    """The words of "Hours Lower", "hours_lower", "HoursLower" and "hourslower" are the same."""
    text = unicodedata.normalize("NFKC", str(header)[:200]).replace("#", " number ")
    text = text if brackets else _BRACKETS.sub(" ", text).strip() or text
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()):
        parts = _PART.findall(word)
        found += parts if "".join(parts) == word and word not in known.ORDINARY else [word]
    return frozenset(found)


def name_of(header: Any) -> Name:
    text = str(header)[:200]
    return _name_of(text) if _LETTER.search(text) else Name()


@lru_cache(maxsize=4096)
def _name_of(header: str) -> Name:
    said, all_said, name = words(header), words(header, brackets=True), plain(header)
    if all_said & known.FREQUENCY_UNITS:
        return Name()
    if len(side := (all_said - said) & {"lower", "upper"}) == 1 and said <= known.END_WORDS:  # "Hours (lower)"
        return Name(min(side), Rank.WORDS)
    for role, names in known.PLAIN_NAMES.items():
        if name in names or (role == "time" and _TIME_WITH_UNIT.fullmatch(name)):
            return Name(role, Rank.PLAIN)
    for role, needed, allowed in known.RULES:
        if all(said & group for group in needed) and said <= allowed.union(*needed):
            return Name(role, _time_rank(said) if role == "time" else Rank.WORDS)
    if all_said & known.TIME and not said & known.OTHER_TIMES:
        return Name("time", Rank.LOOSE if said & (known.TIME - known.VAGUE_TIME) else Rank.VAGUE)
    return Name()


def _time_rank(said: frozenset[str]) -> Rank:
    if said & known.SURVIVING and not said & (known.FAILING | {"event"}):  # "Censoring time"
        return Rank.VAGUE
    if said & known.TIME <= known.VAGUE_TIME and not said & (known.FAILING | {"count", "number"}):
        return Rank.VAGUE
    return Rank.LOOSE if said <= known.LOOSE_TIME else Rank.WORDS


def name_test(options: Options, roles: tuple[str, ...] = ROLES, rank: Rank = Rank.PLAIN) -> Callable[[Any], bool]:
    """A test of whether a cell names a column with one of the roles, at least as surely as `rank`."""
    # A column given by its position is not to be found among the numbers of the data.
    given = {plain(name) for role, name in options.named.items() if role in roles and not str(name).isdigit()}

    def is_name(cell: Any) -> bool:
        if not isinstance(cell, str):
            return False
        name = name_of(cell)
        return (name.role in roles and name.rank <= rank) or (bool(given) and plain(cell) in given)

    return is_name


def is_ordinary(said: frozenset[str]) -> bool:
    """Whether the words are those of an everyday covariate."""
    everyday = known.ORDINARY - known.MACHINE if said & known.STATES else known.ORDINARY
    return bool(said & everyday) and not said & known.STATUS_HINTS
