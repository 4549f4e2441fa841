"""The page's numbers as plain data, for JSON."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.briefing.briefing import Briefing, Subset
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.reporting import advice, finding
from bathtub_pymc.reporting.answers import answers
from bathtub_pymc.reporting.subsets import about


def record(briefing: Briefing, data: Lifetimes) -> dict[str, Any]:
    found, actions = briefing.found, briefing.actions
    steps = advice.burn_in(actions), advice.replacement(actions)
    subsets = [("Mode", part) for part in briefing.modes] + [
        (str(briefing.request.by), part) for part in briefing.groups
    ]
    by_age = [
        {"age": age, "at_risk": n} | {name: row[name] for name in briefing.by_age.columns.unique(0)}
        for (age, row), n in zip(
            briefing.by_age.iterrows(), briefing.ages.at_risk(briefing.ages.round_ages), strict=True
        )
    ]
    whole = {
        "unit": briefing.unit.name,
        "headline": finding.headline(briefing),
        "summary": [
            *finding.finding(briefing),
            *finding.defective(briefing),
            *(f"{label} {part.name}: {about(part, briefing.unit)}" for label, part in subsets),
            *(step.advice for step in steps),
            *answers(briefing),
        ],
        "limits": finding.limits(briefing),
        "by_age": by_age,
        "policy": actions.policy and actions.policy.table[["estimate", "lower", "upper"]],
        "mission": None if actions.renewal else actions.mission,
        "burn_in_table": _rows(actions.break_even),
        "replacement_table": _rows(actions.by_ratio),
        "modes": {part.name: _subset(part, with_answers=False) for part in briefing.modes},
        "groups": {part.name: _subset(part, with_answers=True) for part in briefing.groups},
        "splits": found.splits,
        "goodness": {"p_value": found.goodness.p_value, "passed": found.goodness.passed},
        "weights": found.fit.weights,
        "warnings": [*data.warnings, *found.warnings],
    }
    return _plain(_counts(data) | _verdict(briefing) | _answers(briefing) | whole)


def _counts(data: Lifetimes) -> dict[str, Any]:
    return {"n": data.n, "failures": data.failures}


def _verdict(briefing: Briefing) -> dict[str, Any]:
    found, line = briefing.found, briefing.line
    return {
        "ages": found.ages,
        "thin": found.thin,
        "shape": found.shape,
        "phases": found.phases,
        "lowest": briefing.lowest,
        "defective": briefing.defective,
        "wear_out_shape": briefing.wear_out_shape,
        "weibull": line and _plain(line.table) | {"suits": line.suits},
        "b_lives": briefing.ages.b_lives,
    }


def _answers(briefing: Briefing) -> dict[str, Any]:
    burn_in, replacement = advice.asked_for(briefing.actions)
    return {
        "burn_in": burn_in and burn_in._asdict(),
        "replacement": replacement and replacement._asdict(),
        "forecast": briefing.forecast and briefing.forecast._asdict(),
        "requirements": [chance._asdict() for chance in briefing.chances],
        "annualised_failure_rate": briefing.annualised,
    }


def _subset(part: Subset, with_answers: bool) -> dict[str, Any]:
    if (own := part.briefing) is None:
        return _counts(part.data)
    return _counts(part.data) | _verdict(own) | (_answers(own) if with_answers else {})


def _rows(table: pd.DataFrame | None) -> Any:
    return None if table is None else table.reset_index().to_dict("records")


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("index")
    if isinstance(value, dict | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
