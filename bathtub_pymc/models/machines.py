"""In a log, it is the machines that are independent, and not the rows. This scores, resamples and checks them."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import BLOCK, Array
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.distributions.likelihood.frailty import REPAIRS, SINCE
from bathtub_pymc.distributions.likelihood.rows import Layout
from bathtub_pymc.lifetimes import Lifetimes, Repairs, repair_checks
from bathtub_pymc.lifetimes.repairs.checks import not_minimal, spread_of
from bathtub_pymc.lifetimes.repairs.log import FEWEST_UNITS
from bathtub_pymc.lifetimes.repairs.rounding import HARMLESS, rounding_error, step_of
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.quantities import select
from bathtub_pymc.models.replicates import draw_causes

_FEWEST = 10  # repairs, from which rounding shows

FEW_MACHINES = (
    f"With fewer than {FEWEST_UNITS} machines, LOO leaves out one stretch between repairs at a time, and the bootstrap "
    "simulates repairs from the fit."
)


def is_fleet(model: Model) -> bool:
    """Whether whole machines are left out and resampled. Under frailty, a row means nothing without its machine."""
    return model.log is not None and (model.log.n >= FEWEST_UNITS or model.is_frail)


def machine_scores(model: Model, log: Repairs, values: Values) -> Array:
    """Each machine's log-likelihood, as (draw, machine). The log holds the model's first rows."""
    rows, size = model.rows.columns, len(next(iter(values.values())))
    layout, values = Layout.of(rows, model.family), select(values, np.s_[None, :, None])
    scores = np.zeros((size, log.n))
    for block in np.array_split(log.order, min(size * len(log) // (8 * BLOCK) + 1, len(log))):
        codes, firsts = np.unique(log.codes[block], return_index=True)
        with np.errstate(all="ignore"):
            terms = model.log_likelihood(values, layout, select(rows, np.s_[None, None, block]))[0]
        scores[:, codes] += np.add.reduceat(terms, firsts, axis=1)
    return scores


def resampled(model: Model, log: Repairs, values: Values, size: int, rng: Generator) -> Iterator[Lifetimes]:
    """The merged rows of so many other logs: of machines drawn with replacement, or simulated if there are few."""
    for _ in range(size):
        if log.n < FEWEST_UNITS:
            yield _simulated(model, log, values, rng).merged()[0]
        else:
            yield model.rows.data.with_counts(rng.multinomial(log.n, np.full(log.n, 1 / log.n))[log.codes]).merged()[0]


def expected_repairs(model: Model, log: Repairs, values: Values) -> Array:
    """Each machine's, without its frailty, for one value of each unknown."""
    before, after = _mean_counts(model, values)
    return np.bincount(log.codes, after - before)


def log_problems(model: Model, values: Values) -> list[str]:
    """How a log departs from what its model assumes. The values are those of a typical draw."""
    if (log := model.log) is None:
        return []
    problems = not_minimal(checks := repair_checks(log))
    if log.failures >= _FEWEST and rounding_error(log) > HARMLESS:
        problems.append(
            f"the ages are in whole steps of {step_of(log):g}, but are taken as exact, which can pass for a trend. Use "
            "assess, which allows for that, or put each repair in the middle of its step."
        )
    if model.is_frail or model.unit_effects:
        return problems
    sd, alike = checks.loc["units differ", ["statistic", "passed"]]
    if model.predictors and not alike:
        spread = spread_of(log, np.nan_to_num(expected_repairs(model, log, values), posinf=0))
        sd, alike = spread.sd, not spread.matters
    unlike = (
        f"the machines' rates differ by more than chance, with an sd of about {sd:.0%} of their mean. This fit takes "
        "them to be alike, so its intervals are too narrow. Give frailty=True."
    )
    return problems if alike else [*problems, unlike]


def _mean_counts(model: Model, values: Values) -> tuple[Array, Array]:
    """At the start and the end of each row's stretch."""
    each, rows = model.frozen(values, model.rows.columns), model.rows.data
    return each.cumulative_hazard(rows.entry.clip(0)), each.cumulative_hazard(rows.time)


def _simulated(model: Model, log: Repairs, values: Values, rng: Generator) -> Lifetimes:
    """The log's own stretches give the time at risk, and each new repair has a row of no length."""
    (before, after), rows = _mean_counts(model, values), model.rows.data
    variance = max(float(model.frailty(values)), 1e-12)
    counts = rng.poisson(rng.gamma(1 / variance, variance, log.n)[log.codes] * (after - before).clip(0))
    within = np.arange(len(log)).repeat(counts)
    evaluate = evaluator_of(model.frozen(values, select(model.rows.columns, within)))
    log_t = evaluate.log_time(np.log(rng.uniform(before[within], after[within])))
    ages = np.exp(log_t).clip(1e-300)

    table = None if rows.covariates is None else rows.covariates.iloc[np.append(np.arange(len(log)), within)].copy()
    if table is not None and model.is_frail:
        repairs = np.full(len(table), -1.0)
        repairs[log.last_rows] = np.bincount(log.codes, counts)
        table = table.assign(**{REPAIRS: repairs, SINCE: table[SINCE] * (repairs >= 0)})
    causes = None
    if rows.cause is not None:
        causes = np.append(np.full(len(log), 2 ** len(model.family.causes) - 1), draw_causes(evaluate, log_t, rng))
    repaired, entry = np.arange(len(log) + len(ages)) >= len(log), np.append(rows.entry, np.nextafter(ages, 0))
    return Lifetimes(np.append(rows.time, ages), repaired, entry=entry, cause=causes, covariates=table)
