"""The records scored against the truth, as the tables of docs/verdict.md."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from benchmarks.validity.records import Record
from benchmarks.validity.samples import ENOUGH, Sample
from benchmarks.validity.truths import TRUTHS

CLAIM = 0.8  # the probability from which a bathtub counts as claimed

_HEADINGS = {
    "hazard": "Hazard covered",
    "survival": "Survival covered",
    "mean_count": "Mean count covered",
    "false": "False bathtubs",
    "found": "Clear bathtubs found",
    "replacement": "Replacement, extra cost",
    "burn_in": "Burn-in, extra cost",
    "overhaul": "Overhaul, extra cost",
}
_DECISIONS = ("replacement", "burn_in", "overhaul")


def score(sample: Sample, record: Record) -> dict[str, float | str]:
    curves, truth = sample.curves(), sample.truth
    scores: dict[str, float | str] = {"truth": sample.name, "size": sample.size, "watched": sample.watched}
    for curve, true in curves.items():
        scores[curve] = float(np.mean((record[curve]["lower"] <= true) & (true <= record[curve]["upper"])))
    with np.errstate(divide="ignore"):
        scores["error"] = float(np.median(np.abs(np.log(record["hazard"]["estimate"] / curves["hazard"]))))
    if "bathtub" in record:
        claimed = float(record["bathtub"] >= CLAIM)
        scores["false"] = claimed if truth.shape != "bathtub" else np.nan
        scores["found"] = claimed if sample.is_clear_bathtub() else np.nan
        scores |= {"seconds": record["seconds"], "misfit": 1.0 - record["passed"]}
    return scores | {x: sample.excess_cost(x, record[x]) for x in _DECISIONS if x in record}


def scored(records: Mapping[Sample, Record]) -> pd.DataFrame:
    kept = {(sample.name, sample.number): score(sample, x) for sample, x in records.items() if "skipped" not in x}
    return pd.DataFrame.from_dict(kept, orient="index")


def report(verdicts: Mapping[Sample, Record], baselines: Mapping[Sample, Record]) -> str:
    every = scored(verdicts)
    enough = every[every["size"] >= ENOUGH]
    parts = {
        f"By truth, from a size of {ENOUGH}": _means(enough, "truth"),
        f"By the way of watching, from a size of {ENOUGH}": _means(enough, "watched"),
        "By size": _means(every, "size"),
    }
    if baselines and len(both := (old := scored(baselines)).index.intersection(enough.index)):
        parts["Against the best of the catalogue, on the same samples"] = _comparison(enough.loc[both], old.loc[both])
    seconds = every.groupby("size")["seconds"].median().round(1).to_dict()
    notes = [
        f"{len(every)} samples; {len(verdicts) - len(every)} more had fewer than two failures.",
        f"{enough['found'].count()} clear bathtubs and {enough['false'].count()} other hazards with {ENOUGH} or more.",
        f"{enough.filter(_DECISIONS).count().max()} samples had advice.",
        f"The test of fit failed in {every['misfit'].mean():.1%}. Median seconds for a verdict, by size: {seconds}.",
    ]
    return "\n\n".join([*(f"{title}:\n\n{_markdown(table)}" for title, table in parts.items()), "\n".join(notes)])


def _groups(scores: pd.DataFrame, by: str) -> dict[str, pd.DataFrame]:
    order = [name for name in TRUTHS if name in set(scores[by])] or sorted(set(scores[by]))
    return {str(name): scores[scores[by] == name] for name in order} | {"all": scores}


def _means(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    rows = {
        name: {"Samples": len(group)}
        | {_HEADINGS[x]: _percent(mean) for x, mean in group.filter(_HEADINGS).mean().items()}
        for name, group in _groups(scores, by).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(by.capitalize())


def _comparison(new: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    rows = {
        name: {
            "Samples": len(group),
            "Error, verdict": f"{group['error'].median():.3f}",
            "Error, best family": f"{old.loc[group.index, 'error'].median():.3f}",
            "Hazard covered, verdict": _percent(group["hazard"].mean()),
            "Hazard covered, best family": _percent(old.loc[group.index, "hazard"].mean()),
        }
        for name, group in _groups(new, "truth").items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Truth")


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.1%}"


def _markdown(table: pd.DataFrame) -> str:
    lines = [[table.index.name, *table.columns], ["---", *["--:"] * table.shape[1]], *table.itertuples()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
