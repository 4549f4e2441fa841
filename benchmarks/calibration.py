"""Simulation-based calibration of each hand-written sampler: plain, censored, and with the Jacobian dropped."""

import argparse
import sys

import pandas as pd
import pymc as pm

import bathtub_pymc as bt

DTPBT = {"q": pm.Beta.dist(9, 2), "beta": pm.Gamma.dist(5, 10)}
WEIBULL = {"k": pm.Gamma.dist(6, 4), "scale": pm.Gamma.dist(5, 0.5)}
# To leave out the Jacobian of logit(q) and log(beta) is to divide the prior by q (1 - q) beta.
WITHOUT_JACOBIAN = {"q": pm.Beta.dist(8, 1), "beta": pm.Gamma.dist(4, 10)}
WRONG = "DTPBT, without the Jacobian"
CASES = {
    "DTPBT": (bt.DTPBT, DTPBT, {}),
    "DTPBT, with withdrawals": (bt.DTPBT, DTPBT, {"censoring": {"withdrawal": 20, "time": 30}}),
    "Weibull, inspected": (bt.Weibull, WEIBULL, {"censoring": {"inspection": 2, "time": 12}}),
    WRONG: (bt.DTPBT, DTPBT, {"fitted_prior": WITHOUT_JACOBIAN}),
}
UNITS = 10
LEVEL = 1e-3  # with 24 tests of right samplers, one falls below it in 2% of runs


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--replicates", type=int, default=4000)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    run = {"replicates": options.replicates, "n_jobs": options.jobs, "random_seed": options.seed}
    tables = {
        name: bt.simulation_calibration(family, prior, UNITS, **run, **own).groupby("method", sort=False)
        for name, (family, prior, own) in CASES.items()
    }
    least = pd.DataFrame({name: table["p_value"].min() for name, table in tables.items()}).T
    print(f"The lesser p-value of the two parameters, from {options.replicates:,} samples of {UNITS} units:")
    print(least.to_string(float_format="{:.2g}".format))
    if not (least.drop(WRONG) > LEVEL).all(axis=None):
        sys.exit("A sampler is not calibrated.")
    if not (least.loc[WRONG] < LEVEL).all():
        sys.exit("The dropped Jacobian went unnoticed. That takes some thousands of replicates.")


if __name__ == "__main__":
    main()
