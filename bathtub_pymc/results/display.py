"""One layout for a fit, as text and as HTML."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

_RUN_FIGURES = {
    "acceptance_rate": "acceptance {:.1%}",
    "weight_ess": "weight ESS {:.0f}",
    "pareto_k": "Pareto k {:.2f}",
    "divergences": "{:.0f} divergences",
    "nodes": "{:.0f} nodes",
    "log_evidence": "log evidence {:.2f}",
}


def describe_run(report: Mapping[str, float]) -> str:
    return ", ".join(form.format(report[name]) for name, form in _RUN_FIGURES.items() if name in report)


def describe_predictors(formula: Any, effect: str, groups: Any, frailty: bool = False) -> list[str]:
    def words(given: Any) -> str:
        if isinstance(given, Mapping):
            return ", ".join(f"{text} on {name}" for name, text in given.items())
        return str(given)

    parts = [f"{label}: {words(given)}" for label, given in (("Covariates", formula), ("Groups", groups)) if given]
    multiplies = any(given and not isinstance(given, Mapping) for given in (formula, groups))
    parts += [f"on {effect}"] * multiplies + ["Frailty: a gamma multiplier of each machine's rate"] * frailty
    return ["; ".join(parts)] if parts else []


def percent(share: float) -> str:
    """A share of draws, which never claims certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def number(value: float) -> str:
    """Three digits, without an exponent where a person would write none."""
    return f"{float(f'{value:.3g}'):,.10g}" if 1e-3 <= abs(value) < 1e10 else f"{value:.3g}"


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """Each row to four digits, or to as many as show two digits of its sd."""

    def cells(row: pd.Series) -> list[str]:
        with np.errstate(all="ignore"):
            ratio = np.nan_to_num(np.log10(np.abs(row["estimate"]) / row["sd"]), posinf=0, neginf=0)
        digits = int(np.clip(np.ceil(ratio) + 2, 4, 16))
        forms = {"sd": "#.3g", "mcse": ".1e", "ess": ".0f", "r_hat": ".3f"}
        return [_cell(value, forms.get(column, f"#.{digits}g")) for column, value in row.items()]

    return pd.DataFrame([cells(row) for _, row in table.iterrows()], table.index.rename(None), table.columns)


def _cell(value: float, form: str) -> str:
    """A life of 11,470 hours reads better without an exponent."""
    text = format(value, form)
    return f"{float(text):.0f}" if "e+" in text and form.endswith("g") and abs(value) < 1e9 else text.rstrip(".")


def as_text(heading: Sequence[str], table: pd.DataFrame, warnings: Sequence[str]) -> str:
    return "\n".join([*heading, formatted(table).to_string(), *(f"Warning: {text}" for text in warnings)])


def as_html(heading: Sequence[str], table: pd.DataFrame, warnings: Sequence[str]) -> str:
    title, *lines = map(escape, heading)
    notes = "".join(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in warnings)
    return f"<div><p><strong>{title}</strong><br>{'<br>'.join(lines)}</p>{formatted(table).to_html()}{notes}</div>"
