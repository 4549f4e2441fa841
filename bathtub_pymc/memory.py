"""Refusing a request that cannot fit in memory, before it starts."""

from contextlib import suppress
from pathlib import Path

import psutil

from bathtub_pymc.errors import DataError

_SMALL = 2**26  # bytes that are not worth asking the system about
# A container's limit, which psutil does not see, in the two versions of Linux's control groups.
_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


def available() -> int:
    """The bytes that this process can still take."""
    room = [psutil.virtual_memory().available]
    for file in _LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(file.read_text()) - psutil.Process().memory_info().rss)
    return min(room)


def check_memory(needed: float, request: str, advice: str) -> None:
    if needed > _SMALL and needed > (room := available()):
        raise DataError(
            f"{request} would take about {needed / 1e9:,.1f} GB of memory, and {room / 1e9:,.1f} GB is free. {advice}"
        )
