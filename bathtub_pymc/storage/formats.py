"""What each format can hold, and how its manifest is read.

Format 2 is format 1 with further keys and kinds. A fit that needs none of them is written as format 1, so that older
releases open it.
"""

from collections.abc import Callable, Mapping
from typing import Any

FORMAT = 2

type Manifest = Mapping[str, Any]

_KEYS_1 = {"written_by", "data", "family", "model", "warnings", "posterior", "estimate"}
_DATA_1 = {"account", "cause", "covariates"}
_FAMILIES_1 = {"built-in", "own", "series", "mixture", "discretize", "modify_hazard"}
_PRIORS_1 = {"Beta", "Fixed", "Gamma", "Normal", "Pooled", "Weak", "given"}


def least_format(manifest: Manifest) -> int:
    if not set(manifest) <= _KEYS_1:
        return 2
    priors = manifest.get("posterior", {}).get("priors", {}).values()
    fits_in_1 = (
        set(manifest["data"]) <= _DATA_1
        and _is_family_1(manifest["family"])
        and not (manifest["family"]["kind"] == "discretize" and manifest["data"]["cause"])
        and not any(isinstance(manifest["model"][name], Mapping) for name in ("formula", "groups"))
        and all(prior["kind"] in _PRIORS_1 for prior in priors)
    )
    return 1 if fits_in_1 else 2


def _is_family_1(record: Manifest) -> bool:
    inner = [part for _, part in record.get("components", [])] + [record[key] for key in ("of",) if key in record]
    return record["kind"] in _FAMILIES_1 and record.get("name") != "GLFP" and all(map(_is_family_1, inner))


def _read_1(manifest: Manifest) -> Manifest:
    """The likelihood of a discretised series took no notice of the causes."""
    return {**manifest, "ignores_causes": manifest["family"]["kind"] == "discretize"}


READERS: dict[int, Callable[[Manifest], Manifest]] = {1: _read_1, 2: dict}
