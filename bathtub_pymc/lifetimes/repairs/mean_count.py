"""Nelson's mean cumulative function: the repairs that a machine has had by each age."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, check_prob, warn
from bathtub_pymc.lifetimes.columns import refuse
from bathtub_pymc.lifetimes.repairs.log import FEWEST_UNITS, Repairs, as_repairs, observed_at


def mean_count(log: Repairs, *, cost: bool = False, prob: float = 0.95) -> pd.DataFrame:
    """The mean number of repairs for each machine so far, at each age with a repair.

    The sd is Lawless and Nadeau's (1995), which allows for machines that differ and for repairs that cluster. With
    fewer than five machines it is at least the Poisson sd, and for one machine it is just that.

    Parameters
    ----------
    log
        The repairs.
    cost
        Whether to add up the repairs' costs in place of their number.
    prob
        The probability of the interval, which is symmetric in the log.

    Returns
    -------
    DataFrame
        With `estimate`, `sd`, `lower` and `upper`, the machines `at_risk`, and the `repairs` at that age.

    Examples
    --------
    >>> mean_count(Repairs(["a", "a", "a", "b"], [12, 30, 50, 20], [1, 1, 0, 0]))["estimate"].to_dict()
    {12.0: 0.5, 30.0: 1.5}
    """
    check_prob(prob)
    log = as_repairs(log)
    if not log.failures:
        raise DataError("the log has no repairs, so the mean count is 0 at every age.")
    sizes = _costs(log) if cost else 1.0 * log.event
    ages, place = np.unique(log.age[log.event], return_inverse=True)
    at_risk = observed_at(log, ages)
    shares = sizes[log.event] / at_risk[place]
    steps = np.bincount(place, shares)
    estimate = steps.cumsum()

    sd = np.sqrt(_robust_variance(log, ages, place, shares, steps / at_risk))
    # The variance rests on the machines that have weight in it, and these may be few.
    units = np.minimum(np.maximum.accumulate(at_risk), steps.cumsum() / (steps / at_risk).cumsum().clip(1e-300))
    freedom = np.maximum(units - 1, 1)
    reach = stdtrit(freedom, (1 + prob) / 2) * sd * np.sqrt(1 + 1 / freedom)
    # Machines can agree by chance, so the interval is never far narrower than Poisson's.
    few, chance = np.maximum.accumulate(at_risk) < FEWEST_UNITS, np.sqrt(np.bincount(place, shares**2).cumsum())
    sd, reach = np.maximum(sd, chance * few), np.maximum(reach, ndtri((1 + prob) / 2) * chance * np.where(few, 1, 0.5))
    with np.errstate(over="ignore"):
        factor = np.exp(reach / estimate.clip(1e-300))
    warn(_unseen(log))
    table = {"estimate": estimate, "sd": sd, "lower": estimate / factor, "upper": estimate * factor}
    return pd.DataFrame(table | {"at_risk": at_risk, "repairs": np.bincount(place)}, pd.Index(ages, name="t"))


def expected_counts(log: Repairs) -> Array:
    """The repairs that each machine would have had at the fleet's own rate."""
    ages, steps = nelson_steps(log)
    first, last = _spans(log, ages)
    totals = np.cumulative_sum(steps, include_initial=True)
    return totals[last] - totals[first]


def nelson_steps(log: Repairs) -> tuple[Array, Array]:
    """The ages with a repair, and the mean count's rise at each."""
    ages, repairs = np.unique(log.age[log.event], return_counts=True)
    return ages, repairs / observed_at(log, ages)


def _spans(log: Repairs, ages: Array) -> tuple[Array, Array]:
    """For each machine, the slice of the ages at which it was observed."""
    start, end = (log.machines[name].to_numpy() for name in ("start", "end"))
    return np.searchsorted(ages, np.where(start > 0, start, -1), "right"), np.searchsorted(ages, end, "right")


def _robust_variance(log: Repairs, ages: Array, place: Array, shares: Array, due: Array) -> Array:
    """The sum over machines of (own shares so far - shares due so far) squared, in one pass over the repairs.

    While a machine is observed, that difference is a level of its own less the running total of what is `due`.
    """
    (first, last), codes, size = _spans(log, ages), log.codes[log.event], len(ages) + 1
    dues = np.cumulative_sum(due, include_initial=True)
    order = np.lexsort([place, codes])
    after = dues[first][codes[order]] + pd.Series(shares[order]).groupby(codes[order]).cumsum().to_numpy()
    before, final = after - shares[order], dues[first] + np.bincount(codes, shares, log.n)

    def observed(power: int) -> Array:
        changes = np.bincount(first, dues[first] ** power, size) - np.bincount(last, final**power, size)
        return (changes + np.bincount(place[order], after**power - before**power, size)).cumsum()[:-1]

    gone = np.bincount(last, (final - dues[last]) ** 2, size).cumsum()[:-1]
    variance = observed(2) - 2 * dues[1:] * observed(1) + observed(0) * dues[1:] ** 2 + gone
    return variance.clip(0) * (log.n > 1)


def _costs(log: Repairs) -> Array:
    if log.cost is None:
        raise DataError("the log has no costs. Give them with cost=.")
    refuse(log.event & np.isnan(log.cost), "cost", log.cost, "but the mean cost needs that of every repair.")
    return log.cost


def _unseen(log: Repairs) -> list[str]:
    machines = log.machines.sort_values("start")
    reached = np.append(0, machines["end"].cummax().to_numpy()[:-1])
    holes = np.flatnonzero(np.nextafter(machines["start"].to_numpy(), 0) > reached)
    return [
        f"no machine was observed from age {reached[hole]:g} to {machines['start'].iloc[hole]:g}, so the mean count "
        "leaves out the repairs of that time."
        for hole in holes[:1]
    ]
