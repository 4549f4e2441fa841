"""A log of repairs in plain words: what it shows, what to do, what to expect, and what it cannot tell."""

import numpy as np

from bathtub_pymc.analysis.briefing.overview import Subset
from bathtub_pymc.analysis.briefing.repairs import RepairBriefing
from bathtub_pymc.analysis.units import share
from bathtub_pymc.analysis.verdict.assessment import unlike_sd
from bathtub_pymc.analysis.verdict.wording import LIKELY, unlike
from bathtub_pymc.reporting.advice import Step, unseen
from bathtub_pymc.reporting.answers import expected
from bathtub_pymc.reporting.finding import (
    COURSES,
    FEW_FAILURES,
    SURE,
    if_pooled,
    is_entered_late,
    lowest,
    numbers_of,
    pools,
    shape,
    trust,
)
from bathtub_pymc.reporting.numbers import counted, in_words
from bathtub_pymc.reporting.subsets import course
from bathtub_pymc.results.display import percent

_HINT = 0.05  # the p-value of the bathtub test, below which an unsettled verdict mentions it


def headline(briefing: RepairBriefing) -> str:
    if briefing.groups_differ:
        return f"The rate of repairs differs by {briefing.request.by}"
    return if_pooled(_headline(briefing), briefing.found)


def _headline(briefing: RepairBriefing) -> str:
    found = briefing.found
    chance, (early, late) = found.shape["bathtub"], found.phases[["early failures", "wear-out"]]
    if found.thin:
        return "There are too few repairs to tell how their rate changes with age"
    if chance >= LIKELY or (chance >= 0.5 and min(early, late) >= LIKELY):
        return f"The rate of repairs is {'probably ' * bool(chance < SURE)}a bathtub"
    if min(early, late) >= LIKELY:
        return "Repairs are frequent at first, and again as the machines wear out"
    if found.shape.max() >= LIKELY:
        return f"The rate of repairs {'probably ' * bool(found.shape.max() < SURE)}{COURSES[found.shape.idxmax()]}"
    if max(early, late) >= LIKELY:
        return "The rate of repairs " + ("has risen with age" if late >= LIKELY else "is higher at first, and falls")
    if chance > 1 - LIKELY:
        return "The rate of repairs may be a bathtub, but the data do not settle it"
    if found.shape.idxmax() == "constant":
        return "The rate of repairs shows no clear trend"
    if found.shape.max() >= 0.5:
        return f"The rate of repairs probably {COURSES[found.shape.idxmax()]}, but the data do not settle it"
    return "The data do not settle how the rate of repairs changes with age"


def finding(briefing: RepairBriefing) -> list[str]:
    found, log = briefing.found, briefing.log
    sentences = pools(briefing)
    if found.thin:
        sentences.append(f"The log has {counted(log.failures, 'repair')} of {counted(log.n, 'machine')}.")
    else:
        sentences += [*shape(found, briefing.unit), *lowest(briefing)]
    if _hints_at_a_bathtub(briefing):
        sentences.append("A test finds more repairs at the two ends than in the middle, which suggests a bathtub.")
    if (sd := unlike_sd(found)) is not None:
        sentences.append(unlike(sd))
    return sentences


def overhaul(briefing: RepairBriefing) -> Step:
    """Without costs, it is for the dearest overhaul that clearly pays, up to the middle of the table."""
    found, unit = briefing.found, briefing.unit
    if decision := briefing.overhaul:
        return Step(decision.time, decision.advice, decision.probability_pays)
    last = unit.age(found.ages[1])
    if (table := briefing.by_ratio) is None or not len(paying := table[table["probability_pays"] >= LIKELY]):
        if not _hints_at_a_bathtub(briefing) and (reason := unseen(found, "wear-out", "is")):
            return Step(np.inf, f"No overhaul: {reason} up to {last}.", 0.0)
        best = (
            ""
            if table is None
            else f" At best, the chance that one pays is {percent(table['probability_pays'].max())}."
        )
        return Step(np.inf, f"No overhaul is clearly worth it up to {last}.{best}", 0.0)
    ratio = paying.index[paying.index <= max(table.index[len(table) // 2], paying.index[0])][-1]
    time, saving, pays = paying.loc[ratio, ["time", "saving", "probability_pays"]]
    lead = "The repairs are too few for firm advice. As a rough guide, if" if found.thin else "An overhaul can pay. If"
    price = f"{unit.number(ratio)} repair{'s' * bool(ratio != 1)}" if ratio >= 1 else f"{ratio:.0%} of a repair"
    advice = (
        f"{lead} it costs as much as {price}, overhaul at {unit.age(time)}. That saves {share(saving)} over going on "
        f"at the rate of repairs where the data end. The chance that it pays is {percent(pays)}."
    )
    return Step(time, advice, pays)


def answers(briefing: RepairBriefing) -> list[str]:
    found, unit, sentences = briefing.found, briefing.unit, []
    numbers = numbers_of(briefing)
    if forecast := briefing.forecast:
        fleet, stay = (
            ("the machine", "it stays") if forecast.units == 1 else (f"the {forecast.units:,} machines", "all stay")
        )
        text = (
            f"Expect about {expected(forecast.estimate)} repairs of {fleet} in the next {unit.span(forecast.horizon)} "
            f"(95% interval {forecast.lower:,.0f} to {forecast.upper:,.0f}), if {stay} in "
            "service without an overhaul."
        )
        if forecast.cost is not None:
            text += f" They will cost about {in_words(numbers.plain(forecast.cost))}."
        if forecast.past_the_data > 0.1:
            text += " That reaches past the ages seen."
            if forecast.by_weibull is not None:
                text += f" If the power law holds there too, expect {in_words(numbers.plain(forecast.by_weibull))}."
        sentences.append(text)
    scale, per = numbers.rate_scale(briefing.rates["estimate"], of_one=True)
    mean, last = (in_words(numbers.rate(briefing.rates.loc[name], scale)) for name in ("mean", "last"))
    text = f"Repairs per {per}, for one machine: {mean} on average over the ages seen"
    level = found.thin or found.shape["constant"] >= 0.5
    return [*sentences, f"{text}." if level else f"{text}, and {last} at {unit.age(found.ages[1])}."]


def limits(briefing: RepairBriefing) -> list[str]:
    found, log, unit, (first, last) = briefing.found, briefing.log, briefing.unit, briefing.found.ages
    texts = [f"The data end at {unit.age(last)}. Anything later is an extrapolation, and they cannot check it."]
    if log.n == 1:
        texts.append("The log is of one machine, so it cannot tell how others would fare.")
    if endless := int((~log.machines["ended"]).sum()):
        which = (
            "The machine has" if log.n == 1 else f"{counted(endless, 'machine')} {'has' if endless == 1 else 'have'}"
        )
        texts.append(
            f"{which} no end in the log, so observation is taken to stop at the last repair. If it went on, or if "
            "machines without repairs are missing, the late rate is too high."
        )
    if is_entered_late(found):
        texts.append(f"No machine was seen before {unit.age(first)}, so the data cannot show earlier repairs.")
    if log.failures < FEW_FAILURES:
        texts.append(f"With so few repairs ({log.failures}), every number here is a rough guide.")
    if found.checks is not None and not found.checks.loc["renewal", "passed"]:
        texts.append("Repairs seem to renew the machines, so an overhaul may gain less than it says here. See Checks.")
    if found.checks is not None and not found.checks.loc["bursts", "passed"]:
        texts.append("The repairs come in bursts, so the intervals are too narrow. See Checks.")
    return texts + trust(found)


def about(part: Subset[RepairBriefing]) -> str:
    """A mode or a group in a sentence or two."""
    text = f"{counted(part.data.failures, 'repair')} of {counted(part.data.n, 'machine')}"
    if part.briefing is None or (told := course(part.briefing.found)).startswith("too few"):
        return f"{text}, too few to tell the shape."
    return f"{text}. The rate {told}."


def _hints_at_a_bathtub(briefing: RepairBriefing) -> bool:
    found, trend = briefing.found, briefing.trend
    unsettled = not found.thin and 1 - LIKELY < found.shape["bathtub"] < LIKELY
    return bool(unsettled and trend is not None and trend.loc["bathtub", "p_value"] < _HINT)
