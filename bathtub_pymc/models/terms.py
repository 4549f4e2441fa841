"""A formula, handed to formulaic once it is known to be harmless.

formulaic runs a term as Python, and a formula can come from a saved file. So a term may hold only arithmetic, and a
column's name in backticks is swapped for a plain one before anything reads it.
"""

import ast
import re
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError

_FUNCTIONS = ("log", "log2", "log10", "exp", "sqrt", "abs", "minimum", "maximum")  # from NumPy
_TRANSFORMS = ("I", "C", "center", "scale", "poly", "bs")  # formulaic's own
_CALLS = (*_FUNCTIONS, *_TRANSFORMS, *(f"np.{name}" for name in _FUNCTIONS))
_SYNTAX = (
    *(ast.Expression, ast.Name, ast.Constant, ast.Load, ast.Call, ast.keyword, ast.List, ast.BinOp, ast.UnaryOp),
    *(ast.Compare, ast.cmpop, ast.unaryop, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow),
)
_ALIAS = re.compile(r"_column(\d+)_")


class Terms:
    def __init__(self, text: Any) -> None:
        import formulaic

        if not isinstance(text, str) or "~" in re.sub("`[^`]*`", "", text) or _ALIAS.search(text):
            raise DataError(f'formula is {text!r}, but it must be text with terms alone, as in "temp + voltage".')
        self._quoted = list(dict.fromkeys(re.findall("`([^`]*)`", text)))
        if re.search(r"\w\s*(\*\*|\^)", _outside_calls(text)):
            raise DataError(f"in the formula {text!r}, a power would leave the term as it is. Write I(x**2).")
        try:
            self._formula = formulaic.Formula(
                re.sub("`([^`]*)`", lambda x: f"_column{self._quoted.index(x[1])}_", text)
            )
            factors = [factor for term in self._formula for factor in term.factors]
        except (formulaic.errors.FormulaicError, SyntaxError, AttributeError) as error:
            raise DataError(f"the formula {text!r} cannot be read: {str(error).splitlines()[0]}") from None
        if "1" not in map(str, self._formula):
            raise DataError("the family's own parameters are the intercept, so a formula cannot leave it out.")
        names = [factor.expr for factor in factors if factor.eval_method.value == "lookup"]
        names += [name for f in factors if f.eval_method.value == "python" for name in self._read_by(f.expr)]
        self._names = list(dict.fromkeys(names))

    @property
    def columns(self) -> list[str]:
        return sorted(set(map(self.restore, self._names)))

    def restore(self, text: str) -> str:
        """With the columns' own names."""
        return _ALIAS.sub(
            lambda found: self._quoted[int(found[1])] if int(found[1]) < len(self._quoted) else found[0], text
        )

    def matrix(self, table: pd.DataFrame, spec: Any = None) -> Any:
        """`spec` is that of an earlier matrix, whose categories and centring are to hold."""
        import formulaic

        table = pd.DataFrame({name: table[self.restore(name)] for name in self._names}, table.index).infer_objects()
        table = table.astype(
            {
                name: float
                for name, column in table.items()
                if column.dtype.kind in "iu" and f"C({name}" not in str(self._formula)
            }
        )  # ints overflow
        for name in table.select_dtypes("category"):
            table[name] = table[name].cat.remove_unused_categories()
        context = {"np": np} | {name: getattr(np, name) for name in _FUNCTIONS}
        try:
            with np.errstate(all="ignore"):
                return (deepcopy(spec) or formulaic.ModelSpec(self._formula, na_action="ignore")).get_model_matrix(
                    table, context=context
                )
        except (formulaic.errors.FormulaicError, TypeError, ValueError) as error:
            reason = self.restore(str(error).splitlines()[0])
            raise DataError(f"the formula cannot be applied to these covariates: {reason}") from None

    def categories(self, spec: Any) -> dict[str, list[Any]]:
        """Those of each column that is taken as categories."""
        return {
            self.restore(name): state["categories"]
            for factor, (kind, state) in spec.encoder_state.items()
            for name in self._names
            if kind.value == "categorical" and (factor == name or re.match(rf"C\({re.escape(name)}[,)]", factor))
        }

    def _read_by(self, expression: str) -> list[str]:
        nodes = list(ast.walk(ast.parse(expression, mode="eval")))
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        if not all(ast.unparse(node) in _CALLS if node in called else _is_plain(node) for node in nodes):
            raise DataError(
                f"the formula's term {self.restore(expression)!r} is not allowed. A term may use arithmetic, "
                f"comparisons and {', '.join((*_FUNCTIONS, *_TRANSFORMS))}. Compute anything else as a column first."
            )
        functions = [part for node in called for part in ast.walk(node)]
        return [node.id for node in nodes if isinstance(node, ast.Name) and node not in functions]


def _outside_calls(text: str) -> str:
    text = re.sub("`[^`]*`", "x", text)
    while (shorter := re.sub(r"\([^()]*\)|\{[^{}]*\}", "@", text)) != text:
        text = shorter
    return text


def _is_plain(node: ast.AST) -> bool:
    """A power of constants, or arithmetic on text or lists, could run without end."""
    if not isinstance(node, ast.BinOp):
        return isinstance(node, _SYNTAX)
    sides = (node.left, node.right)
    if any(isinstance(x, ast.List) or isinstance(getattr(x, "value", 0), str | bytes) for x in sides):
        return False
    return not isinstance(node.op, ast.Pow) or any(isinstance(x, ast.Name) for x in ast.walk(node))
