"""The straight line on Weibull paper, which engineers compare from one data set to the next."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from bathtub_pymc.analysis.briefing.ages import ENDS, PROB
from bathtub_pymc.analysis.verdict.assessment import Assessment, unlike_sd
from bathtub_pymc.analysis.verdict.goodness import MeanHazard, goodness_of
from bathtub_pymc.analysis.verdict.rounding import unrounded
from bathtub_pymc.distributions import Weibull
from bathtub_pymc.errors import DataError, FitError
from bathtub_pymc.fitting import ClassicalFit, fit_mle
from bathtub_pymc.results.classical import estimate_of
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import model_of

_BEHIND = 3.0  # in log evidence, from which another family is clearly better


@dataclass(frozen=True, eq=False)
class WeibullLine:
    """By maximum likelihood, as other tools give it. Its profile intervals suit few failures."""

    fit: ClassicalFit
    table: pd.DataFrame  # with the rows "shape", "scale" and "b10"
    suits: bool  # whether one Weibull describes the data

    @classmethod
    def of(cls, found: Assessment) -> Self | None:
        """None where the likelihood has no maximum."""
        data = found.fit.data if found.checks is not None else unrounded(found.fit.data)[0]
        rows, unlike = data.labelled().merged()[0], unlike_sd(found) is not None
        try:
            if (fit := fit_mle(data if unlike else rows, Weibull, frailty=unlike)).status not in ("converged", "flat"):
                return None
            parts = [fit.summary(prob=PROB, interval="profile")[:2], fit.b_life(10, prob=PROB, interval="profile")]
        except (DataError, FitError):
            return None
        evidence = found.ranking["log_evidence"]
        model = model_of(fit)
        hazard = MeanHazard.of(Ensemble.of(fit.distribution), rows, float(model.frailty(estimate_of(fit).values)))
        passed = goodness_of(hazard, model.rows.data).passed
        behind = evidence.get(Weibull.__name__, evidence.max()) < evidence.max() - _BEHIND
        return cls(fit, pd.concat(parts)[ENDS].set_axis(["shape", "scale", "b10"]), passed and not behind)
