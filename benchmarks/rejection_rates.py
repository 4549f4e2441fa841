"""How often `goodness_of_fit` rejects a true model at the 5% level, beside the tabulated Kolmogorov-Smirnov test."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import bathtub_pymc as bt

DATA_SETS, REPLICATES, UNITS = 1000, 99, 50
CASES = {
    "DTPBT(0.9, 0.7), about 7 values": (bt.DTPBT.freeze(0.9, 0.7), np.inf),
    "DTPBT(0.976, 0.335)": (bt.DTPBT.freeze(0.976, 0.335), np.inf),
    "Chen(0.344, 0.02)": (bt.Chen.freeze(0.344, 0.02), np.inf),
    "Weibull(0.8, 10), 30% censored": (bt.Weibull.freeze(0.8, 10), 30),
}


def main() -> None:
    warnings.simplefilter("ignore", bt.FitWarning)
    rng, rates = np.random.default_rng(1), {}
    for name, (truth, longest) in CASES.items():
        p_values = []
        for times in truth.rvs((DATA_SETS, UNITS), rng):
            ends = longest * rng.random(UNITS)
            fit = bt.fit_mle(bt.Lifetimes(np.minimum(times, ends), times <= ends), truth.family)
            table = fit.goodness_of_fit(replicates=REPLICATES, random_seed=rng)
            p_values.append({**table["p_value"], "tabulated": stats.kstwo.sf(table["statistic"].iloc[0], UNITS)})
        rates[name] = (pd.DataFrame(p_values) <= 0.05).mean()
    print(f"Share rejected of {DATA_SETS} true models with {UNITS} units. Its standard error is 0.007.")
    print(pd.DataFrame(rates).T.to_string())


if __name__ == "__main__":
    main()
