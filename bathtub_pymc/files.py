"""Writing a file so that a failure leaves the old one whole."""

import os
import stat
from functools import partial
from os import PathLike
from pathlib import Path
from uuid import uuid4

from bathtub_pymc.errors import DataError


def check_writable(path: str | PathLike[str]) -> Path:
    target = Path(path).resolve()  # so that a link's target is replaced, and not the link
    if target.exists() and not target.is_file():
        raise DataError(f"cannot write {path}: it is not an ordinary file.")
    if not target.parent.is_dir():
        raise DataError(f"cannot write {path}: there is no such folder.")
    return target


def write_atomically(path: str | PathLike[str], content: bytes | memoryview) -> None:
    target = check_writable(path)
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        old = target.stat() if target.exists() else None
        # The draft of an existing file is its owner's alone until it has that file's group and mode.
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if old else 0o666)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old:
            _give_access(draft, old)
        draft.replace(target)
    except OSError as error:
        raise DataError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()


def _give_access(draft: Path, old: os.stat_result) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if draft.stat().st_gid != old.st_gid:
        try:
            os.chown(draft, -1, old.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG  # those rights were given to another group
    draft.chmod(mode)
