"""A specification, and the `pm.Model` that it stands for."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.threads import BUILDING
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.anchor import Anchor, LazyParameters
from bathtub_pymc.models.likelihood import OBSERVED, ROW, Layout, columns, observe, plain_log_likelihood, row_law
from bathtub_pymc.models.priors import Fixed, Pooled, Prior, Weak
from bathtub_pymc.models.regression import GROUP, regression_of

# Each model's parameters by name: random where they are free, and inputs where they are fixed.
PARAMETERS: WeakKeyDictionary[pm.Model, Mapping[str, Tensor]] = WeakKeyDictionary()
# What makes each model's quicker log-likelihood, if it has one.
SHORTCUTS: WeakKeyDictionary[pm.Model, Callable[[], Tensor | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Specification:
    """The rows to observe, a family, and a prior for each of its parameters."""

    data: Lifetimes
    family: type[Family]
    priors: Mapping[str, Prior]
    stand_in: Mapping[str, Array] | None = None  # fewer rows with the same likelihood, as `columns`

    @property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not isinstance(prior, Fixed | Pooled)]

    @cached_property
    def inputs(self) -> dict[str, Array]:
        """Every number that the model reads, by name."""
        rows = columns(self.data, self.family)
        numbers = asdict(Anchor.of(rows, self.family))
        for name, prior in self.priors.items():
            numbers |= {f"{name}[{i}]": number for i, number in enumerate(prior.numbers)}
        return {**(self.stand_in or rows)} | {name: np.array(number, dtype=float) for name, number in numbers.items()}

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

        def numbers(name: str) -> list[Tensor]:
            return [inputs[f"{name}[{i}]"] for i in range(len(self.priors[name].numbers))]

        def guess(parameter: Parameter, given: LazyParameters) -> Tensor:
            # PyMC jitters a log by up to 1, and a chain that starts too steep finds no way back. So start what steepens
            # H that far below the weak prior's centre.
            return parameter.unlink(given.normal(parameter)[0] - float(family.rule(parameter.name).steepens))

        def start(parameter: Parameter, given: LazyParameters) -> Tensor:
            if parameter.name not in self.free:
                return numbers(parameter.name)[0]
            bound = parameter.bound(given)
            return guess(parameter, given) if bound is None else guess(parameter, given) + bound

        def variable(parameter: Parameter, given: LazyParameters) -> Tensor:
            name, prior = parameter.name, self.priors[parameter.name]
            if name not in self.free:
                return numbers(name)[0]
            arguments = given.normal(parameter) if isinstance(prior, Weak) else numbers(name)
            return prior.variable(parameter, arguments, parameter.bound(given), guess(parameter, starts))

        starts = LazyParameters(family, inputs, start)
        with BUILDING, pm.Model(model=None) as model:
            model.add_coord(ROW, length=inputs[OBSERVED].shape[0])
            variables = LazyParameters(family, inputs, variable)
            group_effect = 0.0
            if (regression := regression_of(family)) and regression.groups:
                # Stated as z-scores, which NUTS samples well also where the groups hardly differ.
                dim = f"{regression.groups}_level"
                model.add_coord(dim, regression.levels)
                scores = pm.Normal(f"{regression.groups}_z", dims=dim)
                effects = pm.Deterministic(regression.groups, variables[regression.group_sd] * scores, dims=dim)
                variables.update({name: effects[index] for index, name in enumerate(regression.group_effects)})
                group_effect = effects[inputs[GROUP]]
            values = {name: variables[name] for name in family.parameter_names()}
            observed = (*row_law(family, values, inputs, group_effect), inputs, self.layout)
            observe(*observed)
        PARAMETERS[model] = values
        SHORTCUTS[model] = partial(plain_log_likelihood, *observed)
        return model
