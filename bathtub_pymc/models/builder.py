"""A specification, and the `pm.Model` that it stands for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions import Family
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.anchor import Anchor, level_line
from bathtub_pymc.models.likelihood import OBSERVED, ROW, Layout, columns, observe
from bathtub_pymc.models.priors import Fixed, Prior, WeakLevel


@dataclass(frozen=True, eq=False)
class Specification:
    """The rows to observe, a family, and a prior for each of its parameters."""

    data: Lifetimes
    family: type[Family]
    priors: Mapping[str, Prior]

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not isinstance(prior, Fixed)]

    @cached_property
    def inputs(self) -> dict[str, Array]:
        """Every number that the model reads, by name."""
        rows = columns(self.data, self.family)
        anchor = Anchor.of(rows, self.family)
        numbers = {
            "log_time": anchor.log_time,
            "log_hazard": anchor.log_hazard,
            "shape": np.exp(self.family.shape_prior(np.exp(anchor.log_time))[0] - 1),
        }
        for name, prior in self.priors.items():
            numbers |= {f"{name}[{i}]": number for i, number in enumerate(prior.numbers)}
        return rows | {name: np.array(number, dtype=float) for name, number in numbers.items()}

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.inputs, self.family)

    @property
    def structure(self) -> object:
        """Specifications with equal structures have models that differ only in their `inputs`."""
        return self.family, self.layout, tuple(prior.structure for prior in self.priors.values())

    def model(self) -> pm.Model:
        return self._build(lambda name, value: pt.constant(value))

    def template(self) -> pm.Model:
        """The model with a shared variable for each input. It holds a single row until it is given others."""
        return self._build(lambda name, value: pytensor.shared(value[:1].copy() if value.ndim else value, name))

    def _build(self, tensor: Callable[[str, Array], Tensor]) -> pm.Model:
        family = self.family
        inputs = {name: tensor(name, value) for name, value in self.inputs.items()}
        numbers = {
            name: [inputs[f"{name}[{i}]"] for i in range(len(prior.numbers))] for name, prior in self.priors.items()
        }
        level = next(p for p in family.parameters if p.name == family.level)

        # Start at the data's failure rate. PyMC jitters a log by up to 1, and a chain that starts with too
        # steep a shape finds no way back, so the shapes start that far below a constant hazard's.
        guesses = {
            p.name: self.priors[p.name].start(p, inputs["shape"], *numbers[p.name])
            for p in family.parameters
            if p is not level
        }
        intercept, slope = level_line(family, guesses, inputs["log_time"])
        guesses[level.name] = level.unlink((inputs["log_hazard"] - intercept) / slope)

        with pm.Model(model=None) as model:
            model.add_coord(ROW, length=inputs[OBSERVED].shape[0])
            values: dict[str, Tensor] = {}
            # A weak level prior depends on the shapes, so it comes last.
            for parameter in sorted(family.parameters, key=lambda p: isinstance(self.priors[p.name], WeakLevel)):
                name, prior = parameter.name, self.priors[parameter.name]
                if isinstance(prior, WeakLevel):
                    mean, sd = numbers[name]
                    intercept, slope = level_line(family, values, inputs["log_time"])
                    numbers[name] = [(mean - intercept) / slope, sd / pt.abs(slope)]
                values[name] = prior.variable(parameter, numbers[name], guesses[name])
            observe(family, [values[p.name] for p in family.parameters], inputs, self.layout)
        return model
