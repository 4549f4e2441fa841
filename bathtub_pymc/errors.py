"""What the package raises and warns, and the wording that its messages share."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from pathlib import Path

_QUIET = ContextVar("quiet", default=False)


class DataError(ValueError):
    """Bad input. The message names the cause and, for data, the row (counted from 1)."""


class DataWarning(UserWarning):
    """The file was read, but a column may have been misjudged. The message names the option that settles it."""


class FitError(RuntimeError):
    """The fit cannot be made."""


class FitWarning(UserWarning):
    """The fit was made, but it is not to be trusted as it stands."""


def warn(messages: Iterable[str], category: type[Warning] = FitWarning) -> None:
    """Issue each message as a warning that points at the caller's own line."""
    if category is FitWarning and _QUIET.get():
        return
    for message in messages:
        warnings.warn(message, category, skip_file_prefixes=(str(Path(__file__).parent),))


@contextmanager
def quietly() -> Iterator[None]:
    """Issue no `FitWarning` within. Unlike a warning filter, this leaves other threads alone."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def unknown(kind: str, name: object, known: Iterable[str]) -> DataError:
    """The error for a name that is not among the known ones."""
    spellings = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(str(name).lower(), spellings, n=1)
    hint = f" Did you mean {spellings[close[0]]!r}?" if close else ""
    return DataError(f"unknown {kind} {name!r}.{hint} Choose from: {', '.join(spellings.values())}.")


def check_prob(prob: float) -> None:
    if not (isinstance(prob, Real) and 0 < prob < 1):
        raise DataError(f"prob is {prob!r}, but it must be between 0 and 1, such as 0.95.")


def name_rows(rows: Sequence[int]) -> str:
    """'row 3', or 'rows 1, 2 and 7', with a long list cut short."""
    names = [str(row) for row in rows[:5]]
    if len(rows) == 1:
        return f"row {names[0]}"
    last = f"{len(rows) - 5} more" if len(rows) > 5 else names.pop()
    return f"rows {', '.join(names)} and {last}"
