"""What keeps a formula harmless: it runs nothing but arithmetic, and takes little time and memory.

formulaic runs a term as Python, and a formula can come from a saved file.
"""

import ast
from collections.abc import Callable, Collection, Iterable, Mapping
from enum import Flag, auto
from functools import partial, reduce
from itertools import accumulate, product
from math import prod
from operator import or_
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError
from bathtub_pymc.memory import check_memory

FUNCTIONS = ("log", "log2", "log10", "exp", "sqrt", "abs", "minimum", "maximum")  # from NumPy
_TRANSFORMS = ("I", "C", "center", "scale", "poly", "bs")  # formulaic's own
_CALLS = (*FUNCTIONS, *_TRANSFORMS, *(f"np.{name}" for name in FUNCTIONS))
_SIZES = {"poly": {1: "degree"}, "bs": {1: "df", 3: "degree"}}  # the arguments that set the number of columns

_MOST_CHARACTERS = 10_000
_DEEPEST = 100
_MOST_PRODUCTS = 100_000  # of factors, in multiplying the terms out
_MOST_COEFFICIENTS = 500
_LARGEST_BASIS = 50

_ARITHMETIC = (
    f"A term may use arithmetic, comparisons and {', '.join((*FUNCTIONS, *_TRANSFORMS))}. "
    "Compute anything else as a column first."
)
TOO_DEEP = "the formula is nested too deeply. Compute its inner parts as columns first."
_TOO_WIDE = (
    f"the formula has over {_MOST_COEFFICIENTS} coefficients. "
    "Use fewer interactions, and give a column with many categories as groups."
)


class NotAllowed(Exception):
    """The message says why a term is refused."""


class _Holds(Flag):
    NUMBER = 0
    COLUMN = auto()  # surely an array, whose numbers cannot grow without end as Python's own can
    TEXT = auto()  # perhaps, and a product would repeat it


def check_text(text: str) -> None:
    if max(accumulate((x in "([{") - (x in ")]}") for x in text), default=0) > _DEEPEST:
        raise DataError(TOO_DEEP)
    if len(text) > _MOST_CHARACTERS:
        raise DataError(f"the formula has {len(text):,} characters, and the limit is {_MOST_CHARACTERS:,}.")


def counting_parser() -> Any:
    """formulaic's parser for one formula. It stops before it would multiply out too many terms."""
    from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver

    products = 0

    def counted(symbol: str, expand: Callable[..., Any], left: Any, right: Any, **_: Any) -> Any:
        nonlocal products
        if symbol not in ("**", "^"):
            products += len(left) * len(right) * max((len(term.factors) for term in (*left, *right)), default=0)
        elif right and isinstance(power := ast.literal_eval(str(next(iter(right)))), int):
            products += power * len(left) ** min(power, 64)
        if products > _MOST_PRODUCTS:
            raise DataError("the formula has too many interactions to multiply out. Use fewer.")
        if len(terms := expand(left, right)) > _MOST_COEFFICIENTS:
            raise DataError(_TOO_WIDE)
        return terms

    class Resolver(DefaultOperatorResolver):
        @property
        def operators(self) -> list[Any]:
            operators = super().operators
            for operator in operators:
                if operator.symbol in ("*", "/", "in", ":", "**", "^"):
                    operator.to_terms = partial(counted, operator.symbol, operator.to_terms)
            return operators

    return DefaultFormulaParser(operator_resolver=Resolver())


def check_term(term: ast.expr, text_columns: Collection[str] = ()) -> None:
    def holds(node: ast.AST, depth: int, alone: bool = False) -> _Holds:
        """Only what stands `alone` may have several columns, for broadcasting could square the number of rows."""
        if depth > _DEEPEST:
            raise DataError(TOO_DEEP)

        def all_of(*parts: ast.AST, alone: bool = False) -> _Holds:
            return reduce(or_, (holds(part, depth + 1, alone) for part in parts), _Holds.NUMBER)

        match node:
            case ast.Constant(str()):
                return _Holds.TEXT
            case ast.Constant(int() | float() | None):
                return _Holds.NUMBER
            case ast.Name(name):
                return _Holds.COLUMN | _Holds.TEXT if name in text_columns else _Holds.COLUMN
            case ast.UnaryOp(ast.UAdd() | ast.USub() | ast.Invert(), operand):
                return all_of(operand)
            case ast.Compare(left, [ast.Eq() | ast.NotEq() | ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE()], [right]):
                return all_of(left, right) & _Holds.COLUMN
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow() as operator, right):
                found = all_of(left, right)
                if _Holds.TEXT in found and not isinstance(operator, ast.Add):
                    raise NotAllowed("It does arithmetic on text.")
                if _Holds.COLUMN not in found and isinstance(operator, ast.Pow):
                    raise NotAllowed("A power must involve a column. Write the number out, as in 1e6.")
                return found
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name(), name) as function, arguments, keywords):
                if ast.unparse(function) not in _CALLS:
                    raise NotAllowed(_ARITHMETIC)
                given = [*arguments, *(keyword.value for keyword in keywords)]
                if name not in ("C", *_SIZES):
                    return all_of(*given, alone=alone and len(given) == 1)
                if not alone:
                    raise NotAllowed(f"{name} cannot be a part of a calculation. For an interaction, use a colon.")
                _check_sizes(node, name)
                column = arguments[:1] or [keyword.value for keyword in keywords if keyword.arg in ("x", "data")]
                if _Holds.COLUMN in all_of(*(item for part in given if part not in column for item in _items(part))):
                    raise NotAllowed(f"{name} takes one column. Its other arguments must be written out.")
                return all_of(*column)
        raise NotAllowed(_ARITHMETIC)

    holds(term, 0, alone=True)


def check_width(terms: Iterable[Any], evaluate: Callable[[Any], Any], rows: int) -> None:
    """Count the matrix's columns before it is made. `evaluate` gives a factor's values."""
    factors: dict[Any, tuple[int, bool]] = {}
    spanned: dict[frozenset[Any], int] = {}
    for term in terms:
        own = [factor for factor in term.factors if factor.eval_method.value != "literal"]
        factors |= {factor: _columns(evaluate(factor), factor) for factor in own if factor not in factors}
        if prod(sum(factors[factor]) for factor in own) > _MOST_COEFFICIENTS:
            raise DataError(_TOO_WIDE)
        # A term with categories also spans each term that leaves some of them out.
        for kept in product(*([factor, None] if factors[factor][1] else [factor] for factor in own)):
            part = frozenset(factor for factor in kept if factor is not None)
            spanned[part] = prod(factors[factor][0] for factor in part)
        if sum(spanned.values()) > _MOST_COEFFICIENTS + 1:
            raise DataError(_TOO_WIDE)
    check_memory(3 * 8 * rows * sum(spanned.values()), "the formula's columns", "Use fewer terms.")


def _columns(values: Any, factor: Any) -> tuple[int, bool]:
    """How many a factor adds, and whether it would have one more without an intercept."""
    if isinstance(values, Mapping):
        return len(values), values.__formulaic_metadata__.spans_intercept  # type: ignore[attr-defined]
    if np.ndim(values) == 2:
        return np.shape(values)[1], False
    marked = hasattr(values, "__formulaic_metadata__") and values.__formulaic_metadata__.kind.value == "categorical"
    column = pd.Series(getattr(values, "__wrapped__", values))
    if is_numeric(column) and not marked:
        return 1, False
    nodes = ast.walk(ast.parse(factor.expr)) if marked else ()
    listed = [len(node.elts) for node in nodes if isinstance(node, ast.List)]  # levels need not be in the data
    return max(2, column.nunique(), *listed) - 1, True


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "biufc"


def _check_sizes(call: ast.Call, name: str) -> None:
    given = dict(enumerate(call.args)) | {keyword.arg: keyword.value for keyword in call.keywords}
    for place, size in _SIZES.get(name, {}).items():
        match given.get(place, given.get(size)):
            case None | ast.Constant(None):
                continue
            case ast.Constant(int(value)) if value <= _LARGEST_BASIS:
                continue
        raise NotAllowed(f"Its {size} must be a whole number, up to {_LARGEST_BASIS}.")
    if name == "bs" and any(len(_items(part)) > _LARGEST_BASIS for part in given.values()):
        raise NotAllowed(f"It may have up to {_LARGEST_BASIS} knots.")


def _items(node: ast.expr) -> list[ast.expr]:
    return [item for part in node.elts for item in _items(part)] if isinstance(node, ast.List) else [node]
