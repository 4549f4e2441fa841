"""The data, the family and the priors, as JSON and arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
from pytensor.tensor import TensorVariable

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import (
    GLFP,
    Family,
    Spline,
    discretize,
    families,
    find_family,
    limited,
    mixture,
    modify_hazard,
    series,
)
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.data import with_account
from bathtub_pymc.models.priors import Beta, Gamma, Normal, Prior, Range
from bathtub_pymc.models.user_prior import UserPrior, evaluate_constant, user_prior

type Arrays = dict[str, Array]

_FIELDS = ("lower", "upper", "count", "entry")
_PRIORS: dict[str, Any] = {kind.__name__: kind for kind in (Beta, Gamma, Normal, Range)}
_DISTRIBUTIONS = (
    *("Beta", "Cauchy", "Exponential", "Gamma", "HalfCauchy", "HalfNormal", "HalfStudentT", "InverseGamma", "Laplace"),
    *("LogNormal", "Logistic", "Normal", "Pareto", "StudentT", "Triangular", "TruncatedNormal", "Uniform", "Weibull"),
)


def pack_data(data: Lifetimes, arrays: Arrays) -> dict[str, Any]:
    arrays |= {name: getattr(data, name) for name in _FIELDS}
    record: dict[str, Any] = {"account": data.account, "cause": None, "covariates": None}
    if (data.cutoff < np.inf).any():
        arrays["cutoff"], record["cutoff"] = data.cutoff, True
    if isinstance(data, Repairs):
        record["repairs"] = {"cost": data.cost is not None}
        arrays |= {} if data.cost is None else {"cost": data.cost}
    if data.warnings:
        record["warnings"] = data.warnings
    if data.cause is not None:
        record["cause"] = _pack_column(pd.Series(data.cause), "cause", arrays)
    if data.covariates is not None:
        columns = enumerate(data.covariates.items())
        record["covariates"] = [
            {"name": _plain(name), **_pack_column(x, f"covariate{i}", arrays)} for i, (name, x) in columns
        ]
    return record


def unpack_data(record: Mapping[str, Any], arrays: Mapping[str, Array]) -> Lifetimes:
    cause = record["cause"] and _unpack_column(record["cause"], arrays["cause"]).to_numpy()
    table = None
    if record["covariates"] is not None:
        columns = {i: _unpack_column(entry, arrays[f"covariate{i}"]) for i, entry in enumerate(record["covariates"])}
        table = pd.DataFrame(columns, pd.RangeIndex(len(arrays["count"]))).set_axis(
            [x["name"] for x in record["covariates"]], axis=1
        )
    fields = {name: arrays[name] for name in (*_FIELDS, *["cutoff"] * ("cutoff" in record))}
    data = Lifetimes.from_intervals(**fields, cause=cause, covariates=table)
    if "repairs" in record:
        data = Repairs._of(data, arrays["cost"] if record["repairs"]["cost"] else None)
    return with_account(data, record["account"], record.get("warnings", ()))


def pack_family(family: Any) -> dict[str, Any]:
    if family in (*families().values(), GLFP):
        return {"kind": "built-in", "name": family.__name__}
    maker, *arguments = family.__dict__.get("_recipe", [None])
    kind = getattr(maker, "__name__", "").lstrip("_")
    if kind == "spline":
        return {"kind": kind, "knots": list(family.knots)}
    if kind in ("series", "mixture"):
        return {"kind": kind, "components": [[label, pack_family(part)] for label, part in arguments[0]]}
    if kind in ("discretize", "modify_hazard", "limited"):
        return {"kind": kind, "of": pack_family(arguments[0]), "start": family.start}
    return {"kind": "own", "name": family.__name__, "parameters": family.parameter_names()}


def unpack_family(record: Mapping[str, Any]) -> type[Family]:
    match record["kind"]:
        case "built-in":
            return find_family(record["name"])
        case "discretize":
            return discretize(unpack_family(record["of"]), record["start"])
        case "spline":
            return Spline.with_knots(record["knots"])
        case "limited":
            return limited(unpack_family(record["of"]))
        case "modify_hazard":
            return modify_hazard(unpack_family(record["of"]))
        case "series" | "mixture" as kind:
            return (series if kind == "series" else mixture)(**{k: unpack_family(v) for k, v in record["components"]})
    raise DataError(
        f"the fit uses your own family {record['name']}, whose formula is not in the file. Build it again, "
        "and pass the whole family as load_fit(path, family=...)."
    )


def pack_prior(prior: Prior) -> dict[str, Any]:
    if isinstance(prior, UserPrior):
        return {"kind": "given", "text": str(prior), "distribution": _pack_distribution(prior.rv)}
    return {"kind": type(prior).__name__, "numbers": [float(number) for number in prior.numbers]}


def unpack_prior(parameter: Parameter, record: Mapping[str, Any], given: Mapping[str, Any]) -> Prior:
    if record["kind"] != "given":
        return _PRIORS[record["kind"]](*map(float, record["numbers"]))
    if record["distribution"] is not None:
        return user_prior(parameter, _unpack_distribution(record["distribution"]))
    if parameter.name not in given:
        raise DataError(
            f"the prior of {parameter.name}, {record['text']}, cannot be rebuilt from numbers. "
            f'Pass it again as load_fit(path, prior={{"{parameter.name}": ...}}).'
        )
    return user_prior(parameter, given[parameter.name])


def _pack_distribution(rv: Any) -> dict[str, Any] | None:
    op = rv.owner.op
    numbers = [float(evaluate_constant(x)) for x in rv.owner.inputs if isinstance(x, TensorVariable) and x.ndim == 0]
    base = getattr(op, "base_rv_op", None)
    for name in _DISTRIBUTIONS:
        if type(base or op) is getattr(pm, name).rv_type:
            ends = [numbers.pop(-2), numbers.pop()] if base else None
            return {"name": name, "numbers": numbers, "truncated": ends}
    return None


def _unpack_distribution(record: Mapping[str, Any]) -> Any:
    if record["name"] not in _DISTRIBUTIONS:
        raise ValueError(record["name"])
    # The base class's `dist` takes the numbers as the variable holds them, where a subclass's may want others.
    kind = getattr(pm, record["name"])
    rv = super(pm.Continuous, kind).dist([np.float64(number) for number in record["numbers"]])
    return rv if record["truncated"] is None else pm.Truncated.dist(rv, *map(np.float64, record["truncated"]))


def _pack_column(column: pd.Series, key: str, arrays: Arrays) -> dict[str, Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        arrays[key] = column.to_numpy()
        return {"values": None}
    codes, values = (column.cat.codes, column.cat.categories) if column.dtype == "category" else pd.factorize(column)
    arrays[key] = np.asarray(codes, dtype=np.int64)
    return {"values": [_plain(value) for value in values], "dtype": str(column.dtype)}


def _unpack_column(record: Mapping[str, Any], array: Array) -> pd.Series:
    if record["values"] is None:
        return pd.Series(array)
    if record["dtype"] == "category":
        return pd.Series(pd.Categorical.from_codes(array, record["values"]))
    return pd.Series(np.array([*record["values"], None], dtype=object)[array], dtype=object).astype(record["dtype"])


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    return value if isinstance(value, str | int | float) else str(value)
