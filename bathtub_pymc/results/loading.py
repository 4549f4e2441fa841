"""From a saved file back to the kind of fit that wrote it."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from bathtub_pymc.distributions import Family
from bathtub_pymc.results.bayesian import BayesianFit
from bathtub_pymc.results.classical import ClassicalFit
from bathtub_pymc.results.fit import Fit
from bathtub_pymc.storage import records
from bathtub_pymc.storage.files import Packed, reading


def load_fit(
    path: str | PathLike[str], *, family: type[Family] | None = None, prior: Mapping[str, Any] | None = None
) -> Any:
    """The fit that `fit.save` wrote.

    A file holds no code. So a family that was made from a formula must be passed in again as `family`, and an unusual
    prior as `prior`. The error says so when one is needed.
    """
    with reading(path) as packed:
        return _fit(packed, family, prior or {})


def _fit(packed: Packed, family: Any, priors: Mapping[str, Any]) -> Fit:
    manifest = packed.manifest
    model, warnings = records.unpack_model(packed, family), tuple(manifest["warnings"])
    if "posterior" in manifest:
        posterior = records.unpack_posterior(packed, model, priors)
        return BayesianFit(posterior.model, warnings, posterior)
    estimate, own = records.unpack_estimate(packed, model), manifest["estimate"]
    return ClassicalFit(estimate.model, warnings, estimate, own["method"], int(own["replicates"]), int(own["seed"]))
