"""Competing risks: which causes each failure may have had, and the likelihood's term for them."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions.graphs.laws import Law
from bathtub_pymc.distributions.graphs.logspace import log1mexp_exp, log_add
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import refuse

MASKED = ("", "?", "-", "unknown", "masked", "n/a", "na")


def candidates(data: Lifetimes, labels: Sequence[str]) -> Array | None:
    """For each row, a whole number whose bit j says that it may have had cause j. None if no row rules one out."""
    if data.cause is None or not labels:
        return None
    bits = {label.strip().lower(): 1 << index for index, label in enumerate(labels)}
    every = sum(bits.values())

    def code(cell: object) -> int:
        text = (f"{cell:g}" if isinstance(cell, float) else str(cell)).strip().lower()
        parts = [text] if text in bits else [part.strip() for part in text.split("|")]
        if set(parts) <= set(bits):
            return sum(bits[part] for part in set(parts))
        return every if text in MASKED else 0

    which, cells = pd.factorize(data.cause)
    codes = np.array([*map(code, cells), every])[which]
    refuse(
        data.event & (codes == 0),
        "cause",
        data.cause,
        f"but the components are {', '.join(labels)}. Leave it empty if it is not known.",
    )
    refuse(~data.event & (codes > 0) & (codes < every), "cause", data.cause, "but that unit has not failed.")
    codes = np.where(data.event, codes, every)
    return codes if (codes < every).any() else None


def log_share_at(law: Law, time: Tensor, masks: Sequence[Tensor]) -> Tensor:
    """The candidates' share of a continuous hazard."""
    log_t = pt.log(pt.switch(time > 0, time, 1.0))
    rates = [f.value(log_t, law.params) + pt.log(pt.maximum(f.slope(log_t, law.params), 1e-300)) for f in law.causes]
    return _log_share(rates, masks)


def log_share_within(law: Law, lower: Tensor, width: Tensor, masks: Sequence[Tensor], cells: int) -> Tensor:
    """The candidates' share of the failures in an interval. Each of its cells shares them out as it does H's rise.

    The cells are shortest at the start, where a bathtub hazard changes fastest.
    """
    edges = np.linspace(0, 1, cells + 1) ** 2
    start, width = law.clock(lower)[..., None], pt.as_tensor(width)[..., None]
    params = [pt.as_tensor(value)[..., None] for value in law.params]
    t, log_lengths = start + width * edges[:-1], pt.log(width * np.diff(edges))
    rises = [type(law)(f, params, law.start).log_rise(t, log_lengths, narrow=False) for f in law.causes]
    rise = reduce(log_add, rises)
    hazard = pt.exp(pt.minimum(rise, 50.0))
    failing = log1mexp_exp(rise, 40.0) - (pt.cumsum(hazard, axis=-1) - hazard)
    shares = _log_share(rises, [pt.as_tensor(mask)[..., None] for mask in masks])
    return _log_total(failing + shares) - _log_total(failing)


def _log_share(logs: Sequence[Tensor], masks: Sequence[Tensor]) -> Tensor:
    chosen = [pt.switch(mask > 0, log, -1e300) for mask, log in zip(masks, logs, strict=True)]
    return reduce(log_add, chosen) - reduce(log_add, logs)


def _log_total(logs: Tensor) -> Tensor:
    largest = pt.max(logs, axis=-1, keepdims=True)
    return largest[..., 0] + pt.log(pt.exp(logs - largest).sum(axis=-1))
