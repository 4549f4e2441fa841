"""How the samplers behave over many seeds, at their default settings, under scenario 1."""

import warnings

import pandas as pd

import bathtub_pymc as bt

SEEDS = range(100)


def run(data: bt.Lifetimes, method: str, seed: int) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=bt.FitWarning):  # they are counted instead
        fit = bt.fit(data, bt.DTPBT, "vague", method, random_seed=seed)
    return fit.summary().assign(
        seed=seed,
        warned=bool(fit.warnings),
        accepted=fit.acceptance_rate,
        divergences=fit.diagnostics.get("divergences"),
    )


def describe(runs: pd.DataFrame) -> dict[str, float]:
    by_parameter, by_seed = runs.groupby("parameter"), runs.groupby("seed")
    honesty = by_parameter["estimate"].std() / by_parameter["mcse"].mean()
    return {
        "spread / mcse, q": honesty["q"],
        "beta": honesty["beta"],
        "median ESS": by_seed["ess"].min().median(),
        "least ESS": runs["ess"].min(),
        "accepted": runs["accepted"].astype(float).mean(),
        "most divergences": runs["divergences"].astype(float).max(),
        "runs warned": by_seed["warned"].any().sum(),
    }


def main() -> None:
    for name in ("devices", "aarset"):
        data = bt.load_dataset(name).discretize("ceil")
        rows = {
            method: describe(pd.concat(run(data, method, seed) for seed in SEEDS))
            for method in ("ar", "sir", "rw", "ind", "nuts")
        }
        print(f"{name}, {len(SEEDS)} seeds\n{pd.DataFrame(rows).T.round(2).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
