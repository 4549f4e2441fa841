"""Families that are made while a program runs. They pickle as the call that made them, formulas and all."""

import copyreg
from functools import partial
from inspect import isfunction
from typing import Any
from uuid import uuid4
from weakref import WeakValueDictionary

import cloudpickle

_LIVING: WeakValueDictionary[str, Any] = WeakValueDictionary()


class _Derived(type):
    _recipe: tuple[Any, ...]
    _token: str


def derive(name: str, base: type, recipe: tuple[Any, ...], **attributes: Any) -> Any:
    """A subclass of `base`. `recipe` is the function that is making it, followed by that function's arguments."""
    body = {key: staticmethod(value) if isfunction(value) else value for key, value in attributes.items()}
    family = _Derived(name, (base,), {"__module__": "bathtub_pymc", **body, "_recipe": recipe, "_token": uuid4().hex})
    _LIVING[family._token] = family
    return family


def _rebuild(token: str, recipe: bytes) -> Any:
    """In the process that made a family, it is the same class that comes back."""
    if (family := _LIVING.get(token)) is None:
        family = _LIVING[token] = partial(*cloudpickle.loads(recipe))()
        family._token = token
    return family


copyreg.pickle(_Derived, lambda family: (_rebuild, (family._token, cloudpickle.dumps(family._recipe))))
