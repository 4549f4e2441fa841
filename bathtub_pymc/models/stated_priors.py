"""A dict of priors by name, as a user states it and as a saved or an earlier fit gives it back."""

from collections.abc import Mapping
from typing import Any

from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.errors import DataError
from bathtub_pymc.models.b_life import BLife, with_b_life
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.priors import Implied, Prior, Weak
from bathtub_pymc.models.user_prior import user_prior


def subject(name: str, model: Model) -> Parameter:
    """The parameter or the B-life that a prior is for."""
    return life.parameter if (life := BLife.named(name, model)) else model.parameter(name)


def with_stated(model: Model, stated: Mapping[str, Any]) -> Model:
    if twice := [name for name in stated if name in model.fixed]:
        raise DataError(f"{twice[0]} has a prior and is also fixed. Give one or the other.")
    priors = {name: user_prior(subject(name, model), given) for name, given in stated.items()}
    lives = {name: life for name in priors if (life := BLife.named(name, model))}
    model = model.with_priors({name: prior for name, prior in priors.items() if name not in lives})
    for name, life in lives.items():
        model = with_b_life(model, life, priors[name])
    return model


def stated_in(model: Model) -> dict[str, Prior]:
    """What `with_stated` would need to give this model's priors."""
    names = [*model.free, *(name for name in model.blocks if BLife.named(name, model))]
    priors = {name: model.blocks[name].prior for name in names}
    return {name: prior for name, prior in priors.items() if prior != Weak() and not isinstance(prior, Implied)}
