"""A formula, handed to formulaic once it is known to be harmless.

A column's name in backticks is swapped for a plain one before anything reads it. So is `Intercept`, which formulaic
keeps for its own column of ones.
"""

import ast
import re
from collections.abc import Collection
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.errors import DataError
from bathtub_pymc.models import term_limits as limits

_ALIAS = re.compile(r"_column(\d+)_")
_QUOTED_OR_INTERCEPT = re.compile(r"""(`[^`]*`|"[^"]*"|'[^']*')|(?<![\w.])Intercept(?![\w.])""")


class Terms:
    def __init__(self, text: Any) -> None:
        import formulaic

        if not isinstance(text, str) or "~" in (bare := re.sub("`[^`]*`", "x", text)) or _ALIAS.search(text):
            raise DataError(f'formula is {text!r}, but it must be text with terms alone, as in "temp + voltage".')
        limits.check_text(bare)
        if re.search(r"\w\s*(\*\*|\^)", _outside_calls(bare)):
            raise DataError(f"in the formula {text!r}, a power would leave the term as it is. Write I(x**2).")
        quoted = _QUOTED_OR_INTERCEPT.sub(lambda found: found[1] or "`Intercept`", text)
        self._quoted = list(dict.fromkeys(re.findall("`([^`]*)`", quoted)))
        aliased = re.sub("`([^`]*)`", lambda found: f"_column{self._quoted.index(found[1])}_", quoted)
        try:
            self._formula = formulaic.Formula(aliased, _parser=limits.counting_parser())
            factors = [factor for term in self._formula for factor in term.factors]
            self._code = {f.expr: ast.parse(f.expr, mode="eval").body for f in factors if _is_code(f)}
        except DataError:
            raise
        except (RecursionError, MemoryError):  # how Python's parser says so
            raise DataError(limits.TOO_DEEP) from None
        except (formulaic.errors.FormulaicError, SyntaxError, AttributeError, TypeError, ValueError) as error:
            raise DataError(f"the formula {text!r} cannot be read: {str(error).splitlines()[0]}") from None
        if "1" not in map(str, self._formula):
            raise DataError("the family's own parameters are the intercept, so a formula cannot leave it out.")
        self._check_code()
        names = [factor.expr for factor in factors if factor.eval_method.value == "lookup"]
        self._names = list(dict.fromkeys([*names, *(name for code in self._code.values() for name in _read_by(code))]))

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
        from formulaic.utils.stateful_transforms import stateful_eval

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
        self._check_code([name for name, column in table.items() if not limits.is_numeric(column)])
        context = {"np": np} | {name: getattr(np, name) for name in limits.FUNCTIONS}
        known = formulaic.transforms.TRANSFORMS | context | dict(table.items())

        def evaluate(factor: Any) -> Any:
            return stateful_eval(factor.expr, known, {}, {}, None) if _is_code(factor) else table[factor.expr]

        try:
            with np.errstate(all="ignore"):
                if spec is None:
                    limits.check_width(self._formula, evaluate, len(table))
                return (deepcopy(spec) or formulaic.ModelSpec(self._formula, na_action="ignore")).get_model_matrix(
                    table, context=context
                )
        except DataError:
            raise
        except Exception as error:  # a term can raise whatever NumPy and pandas do
            reason = self.restore(str(error).partition("\n")[0])
            raise DataError(f"the formula cannot be applied to these covariates: {reason}") from None

    def categories(self, spec: Any) -> dict[str, list[Any]]:
        """Those of each column that is taken as categories."""
        return {
            self.restore(name): state["categories"]
            for factor, (kind, state) in spec.encoder_state.items()
            for name in self._names
            if kind.value == "categorical" and (factor == name or re.match(rf"C\({re.escape(name)}[,)]", factor))
        }

    def _check_code(self, text_columns: Collection[str] = ()) -> None:
        for expression, code in self._code.items():
            try:
                limits.check_term(code, text_columns)
            except limits.NotAllowed as reason:
                raise DataError(f"the formula's term {self.restore(expression)!r} is not allowed. {reason}") from None


def _is_code(factor: Any) -> bool:
    return factor.eval_method.value == "python"


def _read_by(code: ast.expr) -> list[str]:
    functions = {part for node in ast.walk(code) if isinstance(node, ast.Call) for part in ast.walk(node.func)}
    return [node.id for node in ast.walk(code) if isinstance(node, ast.Name) and node not in functions]


def _outside_calls(text: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)|\{[^{}]*\}", "@", text)) != text:
        text = shorter
    return text
