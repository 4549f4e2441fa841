"""Writing a file so that a failure leaves the old one whole."""

import os
import shutil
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
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise DataError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()
