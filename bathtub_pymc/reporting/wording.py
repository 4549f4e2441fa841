"""The finding, in plain words."""

import numpy as np

from bathtub_pymc.analysis.findings import Findings
from bathtub_pymc.results.display import number, percent

COURSES = {
    "bathtub": "falls and then rises again",
    "rising": "rises with age",
    "falling": "falls with age",
    "level": "stays about level",
    "hump": "rises and then falls again",
}
_MEANING = {
    "rising": "That is wear-out, with no clear sign of early failures.",
    "falling": "That is early failures, with no clear sign of wear-out so far.",
    "level": "Failures then come at random, whatever a unit's age.",
    "hump": "That can mean a mixed population, whose weak units have failed.",
}
_FEW_FAILURES = 20


def headline(findings: Findings) -> str:
    chance, likeliest = findings.courses["bathtub"], findings.courses.idxmax()
    if findings.thin:
        return "There are too few failure times to tell whether the failure rate is a bathtub"
    if chance >= 0.95:
        return "The failure rate is a bathtub"
    if chance >= 0.85:
        return "The failure rate is probably a bathtub"
    if chance > 0.15:
        return "The data do not settle whether the failure rate is a bathtub"
    verdict = "is not" if chance <= 0.05 else "is probably not"
    return f"The failure rate {verdict} a bathtub" + f": it {COURSES[likeliest]}" * bool(findings.courses.max() >= 0.75)


def finding(findings: Findings) -> list[str]:
    courses, (first, last) = findings.courses, findings.span
    sentences = [
        f"Between the ages of {number(first)} and {number(last)}, the chance that it {COURSES['bathtub']} is "
        f"{percent(courses['bathtub'])}."
    ]
    if findings.thin:
        return ["A fall and then a rise can neither be seen nor ruled out in so little. What follows is a rough guide."]
    if findings.turn and courses["bathtub"] > 0.25:
        middle, lower, upper = map(number, findings.turn)
        lead = "It is" if courses["bathtub"] >= 0.75 else "If it does, it is"
        sentences.append(f"{lead} lowest at about age {middle}, and with 95% probability between {lower} and {upper}.")
    if courses["bathtub"] < 0.75:
        other = courses.drop("bathtub").idxmax()
        sentences.append(
            f"The likeliest other course is that it {COURSES[other]} ({percent(courses[other])}). {_MEANING[other]}"
        )
    return sentences


def limits(findings: Findings, worst_p_value: float | None) -> list[str]:
    """What a reader must know before acting."""
    data, name = findings.fit.data, findings.fit.family.__name__
    texts = [
        f"The data end at age {number(data.time.max())}. Anything later is an extrapolation, and they cannot check it."
    ]
    if (left := float(findings.fit.survival(data.time.max())["estimate"].iloc[0])) > 0.3:
        texts[0] += f" About {left:.0%} of units outlive that age, so a wear-out may be still to come."
    if data.failures < _FEW_FAILURES:
        texts.append(
            f"With so few failures ({data.failures}), the result leans on the families' shapes and on the prior."
        )
    if worst_p_value is not None and not np.isnan(worst_p_value) and worst_p_value < 0.05 / 3:
        texts.append(
            f"Even the best family, {name}, fails a test of fit (p = {worst_p_value:.3f}). "
            "Its shape may be wrong, and its intervals too sure."
        )
    if findings.fit.family.discrete:
        texts.append(
            f"The times are whole numbers, and are taken as rounded {'up' if findings.fit.family.start else 'down'}."
        )
    if findings.fit.warnings:
        texts.append(f"The fit of {name} comes with warnings. See Checks, below.")
    if data.cause is not None or data.covariates is not None:
        texts.append(
            "All units and all causes of failure are pooled here. A mix of unlike units can look like early failures."
        )
    return texts
