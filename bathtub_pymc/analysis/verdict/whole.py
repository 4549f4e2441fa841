"""The verdict on one data set as a whole, without its modes and groups."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from bathtub_pymc.analysis.verdict import subsets
from bathtub_pymc.analysis.verdict.assessment import Assessment
from bathtub_pymc.analysis.verdict.candidates import Progress, averaged, fit_each
from bathtub_pymc.analysis.verdict.course import Course
from bathtub_pymc.analysis.verdict.defective import defective_share
from bathtub_pymc.analysis.verdict.goodness import Goodness, MeanHazard, goodness_of
from bathtub_pymc.analysis.verdict.wording import Words, words_for
from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError, FitError
from bathtub_pymc.lifetimes import Lifetimes, Repairs, repair_checks
from bathtub_pymc.lifetimes.repairs.checks import not_minimal
from bathtub_pymc.models.identification import at_one_moment
from bathtub_pymc.models.repaired import FRAILTY
from bathtub_pymc.results.averaged import AveragedFit
from bathtub_pymc.results.bayesian import BayesianFit
from bathtub_pymc.results.display import number
from bathtub_pymc.results.fit import ensemble_of, model_of

_FEWEST_FAILURES, _FEWEST_TIMES = 10, 3  # for a fall and then a rise to show, or to be ruled out
_DRAWS = 2000


def if_possible(data: Lifetimes, families: Mapping[str, type[Family]], rng: Generator) -> Assessment | None:
    try:
        ranking, fits = fit_all(data, families, rng, iter)
    except (DataError, FitError):
        return None
    return read_fit(averaged(ranking, fits), ranking, fits)


def fit_all(
    data: Lifetimes, families: Mapping[str, type[Family]], rng: Generator, progress: Progress
) -> tuple[pd.DataFrame, dict[str, BayesianFit]]:
    if not data.failures:
        raise DataError("there are no failures, so the data say nothing of the hazard's shape.")
    if at_one_moment(data.labelled().merged()[0], any(family.discrete for family in families.values())):
        raise FitError("there is no shape to report: the data pin the survival down at one time alone.")
    return fit_each(data, families, rng, progress)


def read_fit(fit: AveragedFit, ranking: pd.DataFrame, fits: Mapping[str, BayesianFit]) -> Assessment:
    """All that one fit tells of its data as a whole."""
    data, rows = fit.data, fit.data.labelled().merged()[0]
    ensemble = ensemble_of(fit, None).thinned(_DRAWS)
    log, model = data if isinstance(data, Repairs) else None, model_of(fit)
    course = Course.of(ensemble, rows, repaired=bool(log))
    hazard = MeanHazard.of(ensemble, rows, model.fixed.get(FRAILTY.name, 0) ** 2)
    goodness = goodness_of(hazard, model.rows.data if model.is_frail else rows)
    thin = rows.failures < _FEWEST_FAILURES or len(np.unique(rows.upper[rows.event])) < _FEWEST_TIMES
    problems = [f"in {name}, {text}" for name, part in fit.fits.items() for text in part.warnings]
    checks = repair_checks(log) if log else None
    problems = [*dict.fromkeys(problems), *([] if checks is None else not_minimal(checks))]
    problems += _doubts(rows, thin, goodness, words_for(data))
    return Assessment(
        data=data,
        fit=replace(fit, _warnings=tuple(problems)),
        ages=course.ages,
        shape=course.shape,
        phases=course.phases,
        lowest=course.lowest,
        thin=thin,
        defective=None if log else defective_share(fits, course),
        goodness=goodness,
        ranking=ranking,
        fits=fits,
        modes={},
        groups={},
        splits=subsets.splitting_machines(log) if log else subsets.splitting_columns(data, hazard),
        rounding=None,
        warnings=problems,
        checks=checks,
    )


def _doubts(rows: Lifetimes, thin: bool, goodness: Goodness, words: Words) -> list[str]:
    texts = []
    if thin:
        texts.append(f"there are too few {words.event} times for a verdict on the shape, so much rests on the prior.")
    if not goodness.passed:
        observed, expected = goodness.table["observed"], goodness.table["expected"].clip(0)
        worst = (observed**0.5 - expected**0.5).abs().idxmax()
        texts.append(
            f"the fit fails its test against the data (p {'< 0.001' if goodness.p_value < 0.001 else '< 0.01'}), so "
            f"its bands may be too sure. From age {number(max(worst.left, 0))} to {number(worst.right)} it expects "
            f"{number(expected[worst])} {words.event}s, and there are {number(observed[worst])}."
        )
    if np.isfinite(rows.cutoff).all():
        texts.append(
            "every unit has a cutoff, so the data do not show how many last longer. The hazard's level rests on the "
            "prior, and so does its shape at the later ages."
        )
    return texts
