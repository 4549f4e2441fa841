"""How much a posterior owes to its prior."""

import warnings

import pandas as pd
from xarray import DataTree

from bathtub_pymc.fitting import BayesianFit, views
from bathtub_pymc.fitting.compiled import log_likelihood
from bathtub_pymc.fitting.result import posterior_of

_THRESHOLD = 0.05  # Kallioinen et al.'s


def prior_sensitivity(fit: BayesianFit) -> pd.DataFrame:
    """How far each parameter's posterior moves when the `prior` or the `likelihood` is raised to a power near 1.

    This is ArviZ's power-scaling (Kallioinen et al., 2024), on the scale that the parameters are sampled on. Above 0.05
    for the prior, the `diagnosis` is "conflict" if the likelihood matters too, and else "prior dominates".
    """
    from arviz_base import dict_to_dataset
    from arviz_stats import psense

    posterior = posterior_of(fit)
    likelihood = posterior.target.evaluate(log_likelihood, posterior.draws.points)["likelihood"]
    groups = {
        "posterior": dict(zip(posterior.specification.free, views.chains(fit, "unconstrained").values(), strict=True)),
        "log_likelihood": {"total": likelihood},
        "log_prior": {"total": posterior.draws.stats["lp"] - likelihood},
    }
    tree = DataTree.from_dict({name: dict_to_dataset(group) for name, group in groups.items()})
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of ArviZ's own use of xarray
        moves = {group: psense(tree, group=group) for group in ("prior", "likelihood")}
    table = pd.DataFrame(
        {group: [float(found[name]) for name in posterior.specification.free] for group, found in moves.items()},
        pd.Index(posterior.specification.free, name="parameter"),
    )
    sensitive = table >= _THRESHOLD
    diagnosis = sensitive["likelihood"].map({True: "conflict", False: "prior dominates"})
    return table.assign(diagnosis=diagnosis.where(sensitive["prior"], "ok"))
