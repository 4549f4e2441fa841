"""The failure modes' verdicts, added up to one fit."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bathtub_pymc.distributions import series
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.model import Model
from bathtub_pymc.results.averaged import AveragedFit
from bathtub_pymc.results.drawn import DrawnFit
from bathtub_pymc.results.fit import Fit, model_of, values_of

_SLOTS = 6
_DRAWS = 2000


def added_up(modes: Mapping[str, AveragedFit], data: Lifetimes, rng: Generator) -> AveragedFit:
    """An average of series families, each with one of every mode's families.

    All the combinations would be too many. So each mode shares a few slots among its families by their weights, with
    its spline first, and a slot makes one series. The modes' posteriors are independent, so their draws pair at will.
    """
    slots = Counter(zip(*map(_slots, modes.values()), strict=True))
    parts = {}
    for names in slots:
        own = {mode: fit.fits[name] for (mode, fit), name in zip(modes.items(), names, strict=True)}
        parts[" + ".join(names)] = _in_series(own, data, rng)
    heaviest = parts[" + ".join(slots.most_common(1)[0][0])]
    return AveragedFit(model_of(heaviest), (), parts, [count / _SLOTS for count in slots.values()], "evidence")


def _slots(fit: AveragedFit) -> list[str]:
    weights = fit.weights[sorted(fit.fits, key=lambda name: not fit.fits[name].family.knots)]
    return weights.index[np.searchsorted(weights.cumsum(), (np.arange(_SLOTS) + 0.5) / _SLOTS)].tolist()


def _in_series(fits: Mapping[str, Fit], data: Lifetimes, rng: Generator) -> DrawnFit:
    family, working = series(**{mode: fit.family for mode, fit in fits.items()}), []
    for fit in fits.values():
        values = [values_of(fit)[name] for name in fit.family.parameter_names()]
        working += list(rng.choice(np.array(values), _DRAWS, replace=False, axis=1)[:, None])
    model = replace(Model.of(data.labelled(), family), data=data)
    problems = tuple(f"for the mode {mode}, {text}" for mode, fit in fits.items() for text in fit.warnings)
    return DrawnFit(model, problems, dict(zip(family.parameter_names(), working, strict=True)), True)
