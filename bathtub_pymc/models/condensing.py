"""A few hundred weighted rows that give the log-likelihood of very many.

That is a sum, over the rows, of a smooth function of log t. The Gauss quadrature of the observed times gives the sum to
many digits from a few nodes, as it would an integral. The nodes lie among the times, so they are rows like any other.
A late entry divides by the survival to that age, and so counts as minus one survivor there.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.likelihood.frailty import REPAIRS
from bathtub_pymc.distributions.likelihood.rows import OBSERVED, Columns

MANY_ROWS = 2000

_NODES = 7  # in a panel, which is exact for a polynomial of degree 13
_PANELS = (80, 26, 10, 4)  # of equal width in log t, and as many again of equal length
_TOLERANCE = 1e-4  # in the log-likelihood


def fewest_rows[T](
    rows: Columns, family: type[Family], fit: Callable[[Columns], T], heights: Callable[[Columns, T], Array]
) -> tuple[Columns, T]:
    """The fewest rows that can be trusted, and what `fit` makes of them. At worst that is `rows` themselves.

    `heights` gives the log-likelihood of any rows at points around a fit. Finer ones must give the same there.
    """
    ladder = [rows]
    if len(rows["count"]) > MANY_ROWS and not family.discrete:
        for panels in _PANELS:
            if 3 * len((fewer := condensed(ladder[0], panels))["count"]) < 2 * len(ladder[0]["count"]):
                ladder.insert(0, fewer)
    for coarse, fine in pairwise(ladder):
        result = fit(coarse)
        if np.allclose(heights(coarse, result), heights(fine, result), rtol=1e-12, atol=_TOLERANCE):
            return coarse, result
    return rows, fit(rows)


def condensed(rows: Columns, panels: int) -> Columns:
    """Each set of rows that differ in their times alone is replaced by its own quadrature."""
    rows = _entries_apart(rows)
    others = [x for name, x in rows.items() if name not in (OBSERVED, "count")]
    keys = [x for x in (*others, rows[OBSERVED] > 0, rows["count"] > 0) if (x != x[0]).any()]
    order = np.argsort(rows[OBSERVED], kind="stable")
    order = order[np.lexsort([key[order] for key in keys])] if keys else order
    changes = np.zeros(len(order) - 1, dtype=bool)
    for key in keys:
        changes |= (ordered := key[order])[1:] != ordered[:-1]
    edges = np.array([0, *(np.flatnonzero(changes) + 1), len(order)])

    kept, parts = np.ones(len(order), dtype=bool), []
    for index in np.flatnonzero(np.diff(edges) > 2 * _NODES * panels):
        members = order[edges[index] : edges[index + 1]]
        if rows[OBSERVED][members[0]] > 0:
            # The last time stays as it is. Under the steepest H it then outweighs the entries, as it truly does.
            members, sign = members[:-1], np.sign(rows["count"][members[0]])
            kept[members] = False
            times, counts = _quadrature(rows[OBSERVED][members], sign * rows["count"][members], panels)
            parts.append(
                {name: x[members[:1]].repeat(len(times)) for name, x in rows.items()}
                | {OBSERVED: times, "count": sign * counts}
            )
    return {name: np.concatenate([x[kept], *(part[name] for part in parts)]) for name, x in rows.items()}


def _entries_apart(rows: Columns) -> Columns:
    late = (rows["entry"] > 0) & np.isinf(rows["window"])
    if len(np.unique(rows["entry"][late])) <= _NODES or REPAIRS in rows:  # under frailty, the two do not add up
        return rows
    entries = {name: np.ones(late.sum()) if name.startswith("cause") else x[late] for name, x in rows.items()}
    entries |= {OBSERVED: entries["entry"], "width": entries["window"], "count": -entries["count"]}
    both = {name: np.concatenate([x, entries[name]]) for name, x in rows.items()}
    return both | {"entry": np.append(np.where(late, 0, rows["entry"]), np.zeros(late.sum()))}


def _quadrature(times: Array, counts: Array, panels: int) -> tuple[Array, Array]:
    """Nodes and weights for sorted times. Stieltjes' procedure gives each panel's Jacobi matrix, and that its rule."""
    logs = np.log(times)
    evenly = np.searchsorted(logs, np.linspace(logs[0], logs[-1], panels, endpoint=False))
    firsts = np.union1d(evenly, np.arange(panels) * len(logs) // panels)
    lengths = np.diff(firsts, append=len(logs))
    low, high = logs[firsts, None], logs[firsts + lengths - 1, None]
    x = (logs - low.repeat(lengths)) / np.where(high > low, high - low, 1).repeat(lengths)

    # Each orthogonal polynomial is held as its values times the root of the counts.
    jacobi, totals = np.zeros((len(firsts), _NODES, _NODES)), np.add.reduceat(counts, firsts)
    earlier, current, link = np.zeros(len(x)), np.sqrt(counts / totals.repeat(lengths)), np.zeros(len(firsts))
    for k in range(_NODES):
        following = x * current
        jacobi[:, k, k] = centre = np.add.reduceat(following * current, firsts)
        if k + 1 < _NODES:
            following -= centre.repeat(lengths) * current + link.repeat(lengths) * earlier
            link = np.sqrt(np.add.reduceat(following**2, firsts))
            link[link < 1e-7] = 0  # the panel has no more distinct times, and its further nodes get no weight
            jacobi[:, k + 1, k] = link
            earlier, current = current, following / np.where(link > 0, link, np.inf).repeat(lengths)
    nodes, vectors = np.linalg.eigh(jacobi)
    weights = totals[:, None] * vectors[:, 0] ** 2
    used = weights > 1e-14 * totals[:, None]
    return np.clip(np.exp(low + (high - low) * nodes), times[0], times[-1])[used], weights[used]
