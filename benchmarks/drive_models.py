"""A hierarchical GLFP over Backblaze's disk models: its time, its diagnostics, and the models ranked by B10.

The file is that of Mittman, Lewis-Beck and Meeker (2019), with the columns starttime, endtime, censored and model.
"""

import argparse
import time

import bathtub_pymc as bt


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.drive_models", description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--pooled", nargs="+", default=["share", "wear_scale"], help="the parameters that differ")
    parser.add_argument("--figure", default="drive-models.png")
    options = parser.parse_args()
    data, start = bt.read_lifetimes(options.file, time="endtime", entry="starttime"), time.perf_counter()
    fit = bt.fit(data, bt.GLFP, groups=dict.fromkeys(options.pooled, "model"), random_seed=1)
    seconds, table = time.perf_counter() - start, fit.summary()
    print(table[~table.index.str.endswith("]")].to_string())
    print(
        f"{data}\n{seconds:.0f} s, {fit.diagnostics['divergences']:.0f} divergences, "
        f"largest r_hat {table['r_hat'].max():.4f}, least ESS {table['ess'].min():.0f}"
    )
    bt.plots.forest(fit, label="B10 in hours").figure.savefig(options.figure, dpi=110)  # type: ignore[union-attr]


if __name__ == "__main__":
    main()
