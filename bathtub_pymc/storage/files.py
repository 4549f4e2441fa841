"""Writing and opening the file: its version and its checksum."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.files import write_atomically
from bathtub_pymc.storage.formats import FORMAT, READERS, least_format
from bathtub_pymc.version import __version__

_GROUP = "bathtub"
_ENGINE: Any = "h5netcdf"


@dataclass(frozen=True)
class Packed:
    """What a file holds: JSON, and arrays by name."""

    manifest: Mapping[str, Any]
    arrays: Mapping[str, Array]

    def adding(self, **entries: Any) -> Self:
        return replace(self, manifest={**self.manifest, **entries})

    @classmethod
    def of_parts(cls, parts: Sequence[Self]) -> Self:
        arrays = {f"part{i}.{name}": x for i, part in enumerate(parts) for name, x in part.arrays.items()}
        return cls({"parts": [part.manifest for part in parts]}, arrays)

    @property
    def parts(self) -> list[Self]:
        def own(prefix: str) -> dict[str, Array]:
            return {name.removeprefix(prefix): x for name, x in self.arrays.items() if name.startswith(prefix)}

        return [type(self)(manifest, own(f"part{i}.")) for i, manifest in enumerate(self.manifest["parts"])]


def write(path: str | PathLike[str], packed: Packed, tree: xr.DataTree) -> None:
    """`tree` holds the groups for other programs. The format is the oldest that can hold the fit."""
    text = json.dumps({"written_by": __version__, **packed.manifest})
    arrays = {**packed.arrays, "manifest": np.frombuffer(text.encode(), np.uint8)}
    own = xr.Dataset({name: ([f"{name}_{axis}" for axis in range(x.ndim)], x) for name, x in arrays.items()})
    tree[_GROUP] = xr.DataTree(own)
    tree.attrs |= {"bathtub_format": least_format(packed.manifest), "bathtub_sha256": _checksum(arrays)}
    write_atomically(path, tree.to_netcdf(engine=_ENGINE))


@contextmanager
def reading(path: str | PathLike[str]) -> Iterator[Packed]:
    """The file's content, as the newest format holds it. A failure to make sense of it counts as damage."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}.") from None
    damaged = DataError(f"{path} is damaged, or is not a fit that fit.save wrote.")
    try:
        with xr.open_dataset(io.BytesIO(content), engine=_ENGINE, decode_cf=False) as root:
            version, checksum = int(root.attrs["bathtub_format"]), root.attrs.get("bathtub_sha256")
        if version <= FORMAT:
            with xr.open_dataset(io.BytesIO(content), engine=_ENGINE, group=_GROUP, decode_cf=False) as own:
                arrays = {str(name): variable.to_numpy() for name, variable in own.items()}
    except Exception as error:  # HDF5 reports a broken file in many ways
        raise damaged from error
    if version > FORMAT:
        raise DataError(f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade bathtub-pymc.")
    if _checksum(arrays) != checksum:
        raise damaged
    try:
        yield Packed(READERS[version](json.loads(arrays["manifest"].tobytes())), arrays)
    except DataError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise damaged from error


def _checksum(arrays: Mapping[str, Array]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(f"{name}{arrays[name].shape}".encode())
        digest.update(np.ascontiguousarray(arrays[name], dtype=arrays[name].dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()
