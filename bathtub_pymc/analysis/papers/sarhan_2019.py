"""Sarhan (2019), Tables 1 to 3."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bathtub_pymc.analysis.papers.entries import Entry, Table, lines
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import DTPBT
from bathtub_pymc.fitting import build_model, fit
from bathtub_pymc.lifetimes import Lifetimes, load_dataset
from bathtub_pymc.samplers import sample

_JACOBIAN = "the paper's posterior lacks the Jacobian of logit q and log beta"
_STATISTICS = {"mean": 0.1, "median": 0.12, "2.5%": 0.4, "97.5%": 0.4}  # with the simulation error allowed, in sds

# sampler, then the four statistics of q, of beta, of the mass and of the survival
_DEVICES_1 = """
sir 0.991305 0.993312 0.972841 0.998798  0.298777 0.299823 0.246841 0.345158
ar  0.991379 0.993427 0.972511 0.998784  0.299521 0.300323 0.247899 0.346341
rw  0.991258 0.993529 0.970904 0.998572  0.299066 0.300799 0.245420 0.342906
ind 0.991850 0.993608 0.974821 0.998804  0.300765 0.300979 0.252553 0.346116
sir 0.00282 0.00281 0.00187 0.00380  0.49126 0.49213 0.29913 0.68191
ar  0.00282 0.00282 0.00190 0.00379  0.49275 0.49159 0.30592 0.68669
rw  0.00280 0.00280 0.00186 0.00379  0.49433 0.49505 0.30318 0.68154
ind 0.00280 0.00281 0.00183 0.00381  0.49251 0.49329 0.30049 0.68598
"""
_DEVICES_2 = """
sir 0.992372 0.992988 0.983703 0.997554  0.298861 0.298871 0.269706 0.328245
ar  0.992372 0.993072 0.983525 0.997504  0.299227 0.299151 0.269963 0.328406
rw  0.992154 0.993034 0.981538 0.998019  0.285673 0.298209 0.001915 0.330015
ind 0.992357 0.993032 0.983500 0.997490  0.298920 0.299080 0.269414 0.328720
sir 0.00282 0.00281 0.00215 0.00357  0.48475 0.48378 0.32239 0.65225
ar  0.00283 0.00282 0.00214 0.00357  0.48338 0.48283 0.32064 0.64691
rw  0.00283 0.00282 0.00216 0.00359  0.48597 0.48429 0.32773 0.65650
ind 0.00283 0.00284 0.00212 0.00357  0.48487 0.48356 0.32330 0.64864
"""
_AARSET = """
sir 0.97704 0.97872 0.95273 0.99130  0.34020 0.34047 0.29433 0.38290
ar  0.97703 0.97875 0.95344 0.99124  0.34059 0.34093 0.29685 0.38268
rw  0.97647 0.97809 0.95143 0.99112  0.33885 0.33872 0.29409 0.38228
ind 0.97684 0.97849 0.95263 0.99082  0.33976 0.34042 0.29456 0.38087
sir 0.01012 0.01008 0.00759 0.01279  0.43495 0.43291 0.32432 0.55333
ar  0.01013 0.01011 0.00769 0.01275  0.43374 0.43318 0.31956 0.55621
rw  0.01004 0.00998 0.00750 0.01266  0.43293 0.43273 0.31709 0.54725
ind 0.01010 0.01009 0.00758 0.01269  0.43276 0.43372 0.31980 0.54828
"""


def tables() -> Iterator[Table]:
    devices, aarset = load_dataset("devices"), load_dataset("aarset").discretize("ceil")
    matched = {"q": pm.Beta.dist(168.594, 1.419), "beta": pm.Gamma.dist(141.829, 472.326)}
    yield Table("Tables 1 and 2: devices, scenario 1", _entries(devices, "vague", 172, _DEVICES_1))
    yield Table("Tables 1 and 2: devices, the printed scenario 2", _entries(devices, matched, 172, _DEVICES_2))
    yield Table("Table 3: Aarset rounded up, scenario 1", _entries(aarset, "vague", 46, _AARSET))


def _entries(data: Lifetimes, prior: Any, age: int, text: str) -> list[Entry]:
    def quantities(d: Any) -> list[Array]:
        return [d.params["q"], d.params["beta"], d.pmf(age), d.sf(age)]

    with build_model(data, DTPBT, prior) as model:
        pm.Potential("no_jacobian", -pt.log(model["q"]) - pt.log1p(-model["q"]) - pt.log(model["beta"]))
    drawn = sample(model, "grid", draws=25_000, random_seed=1).posterior
    theirs = quantities(DTPBT.freeze(drawn["q"].to_numpy(), drawn["beta"].to_numpy()))

    printed: dict[str, list[str]] = {}
    for method, *cells in lines(text):
        printed[method] = printed.get(method, []) + cells
    ours = {method: fit(data, DTPBT, prior, method, random_seed=1).draws_of(quantities) for method in printed}
    return [
        Entry(f"{name} {statistic}, {method}", cells[4 * i + j], computed, _JACOBIAN, redone, noise * theirs[i].std())
        for i, name in enumerate(["q", "beta", f"p({age})", f"S({age})"])
        for method, cells in printed.items()
        for j, ((statistic, noise), computed, redone) in enumerate(
            zip(_STATISTICS.items(), _summarise(ours[method][..., i]), _summarise(theirs[i]), strict=True)
        )
    ]


def _summarise(draws: Array) -> list[float]:
    return [draws.mean(), *np.quantile(draws, [0.5, 0.025, 0.975])]
