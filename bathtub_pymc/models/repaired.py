"""What a model of a log of repairs needs beyond one of lifetimes."""

from collections.abc import Sequence

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.likelihood.frailty import machine_columns
from bathtub_pymc.distributions.parameters import Positive
from bathtub_pymc.distributions.weak import Rule
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.columns import refuse
from bathtub_pymc.lifetimes.repairs.log import UNIT, is_by_machine
from bathtub_pymc.lifetimes.repairs.spread import LOG_SD
from bathtub_pymc.models.blocks import Block
from bathtub_pymc.models.predictor import Predictor

FRAILTY = Block(Positive("frailty_sd"), Rule(lambda given: LOG_SD))


def check_log(log: Repairs, family: type[Family]) -> None:
    if family.discrete:
        raise DataError(f"{family.__name__} is discrete, and a rate of repairs takes a continuous family.")
    advice = "but a repair needs an age above 0. Give it a small one, such as half a day, or use assess, which does."
    refuse(log.event & (log.age == 0), "age", log.age, advice)


def frailty_columns(data: Lifetimes, predictors: Sequence[Predictor]) -> dict[str, Array]:
    if not isinstance(data, Repairs):
        raise DataError("frailty is for a log of repairs, in which a machine has several. For lifetimes, use groups.")
    if data.n < 2:
        raise DataError("frailty is how machines differ, and the log has only one.")
    for predictor in predictors:
        if predictor.design.groups == UNIT:
            raise DataError('frailty and groups="unit" both give each machine a rate of its own. Choose one.')
        for name in predictor.design.used:
            column = next(x for key, x in data.table.items() if str(key) == name)
            if not is_by_machine(data, np.asarray(column)):
                raise DataError(f'{name} changes within a machine, which frailty does not allow. Use groups="unit".')
    return machine_columns(data)
