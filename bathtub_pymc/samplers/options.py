"""Checks on the settings of the samplers, the bootstrap and the studies."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from bathtub_pymc.errors import DataError
from bathtub_pymc.samplers.diagnostics import FEWEST_DRAWS

type _Rule = tuple[Callable[[Any], bool], str]


def _whole(least: int) -> _Rule:
    return lambda x: isinstance(x, Integral) and int(x) >= least, f"a whole number from {least}"


def _real(holds: Callable[[float], bool], requirement: str) -> _Rule:
    return lambda x: isinstance(x, Real) and holds(float(x)), requirement


_RULES: dict[str, _Rule] = {
    "draws": _whole(FEWEST_DRAWS),
    "chains": _whole(1),
    "thin": _whole(1),
    "tune": _whole(1),
    "cores": _whole(1),
    "replicates": _whole(19),
    "candidates": _whole(100),
    "adapt": (lambda x: isinstance(x, bool), "True or False"),
    "df": _real(lambda x: 0.5 <= x < 1e9, "a number from 0.5"),
    "scale": _real(lambda x: 0 < x < np.inf, "positive"),
    "burn_in": _real(lambda x: 0 <= x < 1, "a share of the chain, from 0 and below 1"),
    "target_accept": _real(lambda x: 0 < x < 1, "between 0 and 1"),
    "log_bound": _real(lambda x: abs(x) < np.inf, "a finite number"),
}


def check_options(**options: Any) -> None:
    for name, value in options.items():
        _check(name, value, _RULES[name])


def check_count(name: str, value: Any, least: int) -> int:
    _check(name, value, _whole(least))
    return int(value)


def _check(name: str, value: Any, rule: _Rule) -> None:
    holds, requirement = rule
    if not holds(value):
        raise DataError(f"{name} is {value!r}, but it must be {requirement}.")


def make_generator(random_seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(random_seed)
    except (TypeError, ValueError):
        raise DataError(f"random_seed is {random_seed!r}, but it must be an int from 0 or a Generator.") from None
