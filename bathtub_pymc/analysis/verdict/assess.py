"""`assess`: from data to a verdict."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.analysis.comparison import Families, choose_families
from bathtub_pymc.analysis.verdict import subsets
from bathtub_pymc.analysis.verdict.assessment import Assessment
from bathtub_pymc.analysis.verdict.candidates import USUAL, Progress, averaged, fit_each
from bathtub_pymc.analysis.verdict.course import Course
from bathtub_pymc.analysis.verdict.defective import defective_share
from bathtub_pymc.analysis.verdict.goodness import Goodness, MeanHazard, goodness_of
from bathtub_pymc.analysis.verdict.mode_sum import added_up
from bathtub_pymc.analysis.verdict.rounding import unrounded
from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError, FitError, quietly, warn
from bathtub_pymc.lifetimes import Lifetimes, as_lifetimes
from bathtub_pymc.models.identification import at_one_moment
from bathtub_pymc.results.averaged import AveragedFit
from bathtub_pymc.results.bayesian import BayesianFit
from bathtub_pymc.results.display import number
from bathtub_pymc.results.fit import ensemble_of
from bathtub_pymc.samplers.options import make_generator

_FEWEST_FAILURES, _FEWEST_TIMES = 10, 3  # for a fall and then a rise to show, or to be ruled out
_DRAWS = 2000


def assess(
    data: Lifetimes | ArrayLike,
    families: Families = None,
    *,
    by: str | None = None,
    random_seed: int | Generator | None = None,
    progress: Progress = iter,
) -> Assessment:
    """The verdict on a data set: the hazard's shape, how sure that is, and one fit for bands and decisions.

    Parameters
    ----------
    data
        `Lifetimes`, or a plain sequence of failure times. Where it has causes, each is also assessed alone.
    families
        The families to average by their evidence, as for `compare`. By default they are `Spline`, `GLFP`,
        `limited(Weibull)` and four of the catalogue's. The spline always keeps at least a third of the weight.
    by
        A covariate. Each of its groups is also assessed alone.
    random_seed
        Fixes the result.
    progress
        Wraps the list of families as it is worked through, as `tqdm` does.

    Returns
    -------
    Assessment
        It prints as a summary.

    Examples
    --------
    >>> from bathtub_pymc import load_dataset
    >>> assess(load_dataset("aarset"), random_seed=1).shape.idxmax()
    'bathtub'
    """
    data, rng = as_lifetimes(data), make_generator(random_seed)
    chosen = USUAL if families is None else choose_families(data, families, {})
    seen, rounding = (data, None) if any(family.discrete for family in chosen.values()) else unrounded(data)
    groups = {} if by is None else subsets.by_group(seen, by)

    def each(parts: Mapping[Any, Lifetimes]) -> dict[Any, Assessment | None]:
        pairs = zip(parts.items(), rng.spawn(len(parts)), strict=True)
        return {name: _if_possible(part, chosen, stream) for (name, part), stream in pairs}

    # Families that name their causes read them. Otherwise each mode is fitted alone, and the hazards are added up.
    reads_causes = all(family.causes for family in chosen.values())
    with quietly():
        ranking, fits = _fit(seen if reads_causes else seen.labelled(None, seen.covariates), chosen, rng, progress)
        modes = {} if reads_causes else each(subsets.by_mode(seen))
        alone = {name: mode.fit for name, mode in modes.items() if mode is not None}
        fit = added_up(alone, seen, rng) if 0 < len(alone) == len(modes) else averaged(ranking, fits)
        found = replace(_read(fit, ranking, fits), data=data, rounding=rounding, modes=modes, groups=each(groups))
    warn(found.warnings)
    return replace(found, splits=[name for name in found.splits if name != by])


def _if_possible(data: Lifetimes, families: Mapping[str, type[Family]], rng: Generator) -> Assessment | None:
    try:
        ranking, fits = _fit(data, families, rng, iter)
    except (DataError, FitError):
        return None
    return _read(averaged(ranking, fits), ranking, fits)


def _fit(
    data: Lifetimes, families: Mapping[str, type[Family]], rng: Generator, progress: Progress
) -> tuple[pd.DataFrame, dict[str, BayesianFit]]:
    if not data.failures:
        raise DataError("there are no failures, so the data say nothing of the hazard's shape.")
    if at_one_moment(data.labelled().merged()[0], any(family.discrete for family in families.values())):
        raise FitError("there is no shape to report: the data pin the survival down at one time alone.")
    return fit_each(data, families, rng, progress)


def _read(fit: AveragedFit, ranking: pd.DataFrame, fits: Mapping[str, BayesianFit]) -> Assessment:
    """All that one fit tells of its data as a whole."""
    data, rows = fit.data, fit.data.labelled().merged()[0]
    ensemble = ensemble_of(fit, None).thinned(_DRAWS)
    course, hazard = Course.of(ensemble, rows), MeanHazard.of(ensemble, rows)
    goodness = goodness_of(hazard, rows)
    thin = rows.failures < _FEWEST_FAILURES or len(np.unique(rows.upper[rows.event])) < _FEWEST_TIMES
    problems = [f"in {name}, {text}" for name, part in fit.fits.items() for text in part.warnings]
    problems = [*dict.fromkeys(problems), *_doubts(rows, thin, goodness)]
    return Assessment(
        data=data,
        fit=replace(fit, _warnings=tuple(problems)),
        ages=course.ages,
        shape=course.shape,
        phases=course.phases,
        lowest=course.lowest,
        thin=thin,
        defective=defective_share(fits, course),
        goodness=goodness,
        ranking=ranking,
        fits=fits,
        modes={},
        groups={},
        splits=subsets.splitting_columns(data, hazard),
        rounding=None,
        warnings=problems,
    )


def _doubts(rows: Lifetimes, thin: bool, goodness: Goodness) -> list[str]:
    texts = []
    if thin:
        texts.append("there are too few failure times for a verdict on the hazard's shape, so much rests on the prior.")
    if not goodness.passed:
        observed, expected = goodness.table["observed"], goodness.table["expected"].clip(0)
        worst = (observed**0.5 - expected**0.5).abs().idxmax()
        texts.append(
            f"the fit fails its test against the data (p {'< 0.001' if goodness.p_value < 0.001 else '< 0.01'}), so "
            f"its bands may be too sure. From age {number(max(worst.left, 0))} to {number(worst.right)} it expects "
            f"{number(expected[worst])} failures, and there are {number(observed[worst])}."
        )
    if np.isfinite(rows.cutoff).all():
        texts.append(
            "every unit has a cutoff, so the data do not show how many last longer. The hazard's level rests on the "
            "prior, and so does its shape at the later ages."
        )
    return texts
