"""Writing and opening the file: its version and its checksum."""

import hashlib
import io
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError
from bathtub_pymc.files import write_atomically
from bathtub_pymc.fitting.base import Fit
from bathtub_pymc.fitting.result import BayesianFit
from bathtub_pymc.fitting.storage import fits
from bathtub_pymc.version import __version__

FORMAT = 1

_GROUP = "bathtub"
_ENGINE: Any = "h5netcdf"


def save_fit(fit: Fit, path: str | PathLike[str]) -> None:
    manifest, arrays = fits.pack(fit)
    text = json.dumps({"written_by": __version__, **manifest})
    arrays = {**arrays, "manifest": np.frombuffer(text.encode(), np.uint8)}
    own = xr.Dataset({name: ([f"{name}_{axis}" for axis in range(x.ndim)], x) for name, x in arrays.items()})
    tree = fit.idata.copy() if isinstance(fit, BayesianFit) else fits.classical_groups(fit)
    tree[_GROUP] = xr.DataTree(own)
    tree.attrs |= {"bathtub_format": FORMAT, "bathtub_sha256": _checksum(arrays)}
    write_atomically(path, tree.to_netcdf(engine=_ENGINE))


def load_fit(
    path: str | PathLike[str], *, family: type[Family] | None = None, prior: Mapping[str, Any] | None = None
) -> Any:
    """The fit that `fit.save` wrote.

    A file holds no code. So a family that was made from a formula must be passed in again as `family`, and an unusual
    prior as `prior`. The error says so when one is needed.
    """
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
        return fits.unpack(json.loads(arrays["manifest"].tobytes()), arrays, family, prior or {})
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
