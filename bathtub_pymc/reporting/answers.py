"""What to expect, in plain words."""

from bathtub_pymc.analysis.briefing.briefing import Briefing
from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.reporting.finding import numbers_of
from bathtub_pymc.reporting.numbers import counted, in_words
from bathtub_pymc.results.display import percent


def answers(briefing: Briefing) -> list[str]:
    """To the questions that were asked, and the annualised failure rate."""
    unit, sentences = briefing.unit, []
    if (forecast := briefing.forecast) and not forecast.units:
        sentences.append("The data have no working units, so there are no failures to forecast.")
    elif forecast and briefing.request.warranty is None:  # those past a warranty were not seen to their true ages
        span, units = unit.span(forecast.horizon), counted(forecast.units, "working unit")
        text = (
            f"Expect about {expected(forecast.estimate)} failures among the {units} in "
            f"the next {span} (95% interval {forecast.lower:,.0f} to {forecast.upper:,.0f})."
        )
        if forecast.by_weibull is not None and briefing.found.thin:
            text += f" The Weibull line alone gives {expected(forecast.by_weibull)}."
        sentences.append(text + " That reaches past the ages seen." * (forecast.past_the_data > 0.1))
    if (returns := briefing.returns) is not None:
        total, lower, upper = returns.iloc[-1][["total", "total_lower", "total_upper"]]
        request = briefing.request
        terms = [f"a warranty of {unit.number(request.warranty)} periods"] if request.warranty else []
        terms += ["the planned shipments"] * (request.shipments is not None)
        text = (
            f"With {' and '.join(terms)}, expect about {expected(total)} returns in the next "
            f"{counted(len(returns), 'period')} (95% interval {lower:,.0f} to {upper:,.0f})."
        )
        sentences += [text] * bool(terms)
    for chance in briefing.chances:
        text = f"The chance of meeting {chance.requirement} is {percent(chance.probability)}."
        if chance.extrapolated:
            text += " That rests on ages past the data."
        if chance.by_weibull is not None:
            text += f" If one Weibull holds there too, it is {percent(chance.by_weibull)}."
        sentences.append(text)
    if (rates := briefing.annualised) is not None:
        numbers, last = numbers_of(briefing), briefing.found.ages[1]
        mean, latest = (in_words(numbers.share(rates.loc[name])) for name in ("mean", "last"))
        text = f"The annualised failure rate is {mean} on average over the ages seen"
        level = briefing.found.thin or briefing.found.shape["constant"] >= 0.5
        sentences.append(f"{text}." if level else f"{text}, and {latest} at {unit.age(last)}.")
    return sentences


def expected(failures: float) -> str:
    return "0" if failures < 0.005 else Unit(digits=2 if failures < 100 else 3).number(failures)
