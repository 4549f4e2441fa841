"""What the verdict is measured against: the one best family of the catalogue."""

import bathtub_pymc as bt

_MOST_BAYESIAN_ROWS = 1000


def best_family(data: bt.Lifetimes, seed: int) -> bt.BayesianFit | bt.ClassicalFit:
    """By evidence among the 15 continuous families, or by BIC for many rows."""
    bayesian, scored = len(data.merged()[0]) <= _MOST_BAYESIAN_ROWS, []
    for family in bt.families().values():
        if family.discrete:
            continue
        try:
            if bayesian:
                posterior = bt.fit(data, family, draws=1000, random_seed=seed)
                scored.append((posterior.log_evidence, posterior))
            else:
                estimate = bt.fit_mle(data, family)
                scored.append((-estimate.bic, estimate))
        except (bt.DataError, bt.FitError):
            continue
    return max((pair for pair in scored if pair[0] == pair[0]), key=lambda pair: pair[0])[1]
