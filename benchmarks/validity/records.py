"""What is kept of one sample: the bands, the shape and the advice. Each goes into a file as soon as it is made."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bathtub_pymc as bt
from benchmarks.validity.baseline import best_family
from benchmarks.validity.samples import ENOUGH, Sample

type Record = dict[str, Any]


def of_verdict(sample: Sample, advised: range) -> Record:
    """The advice takes as long again as the verdict, so only the samples with these numbers get it."""
    data, start = sample.data(), time.process_time()
    if data.failures < 2:
        return {"skipped": True}
    found = bt.assess(data, random_seed=sample.number)
    record = {"seconds": time.process_time() - start, "bathtub": found.shape["bathtub"], "thin": found.thin}
    record |= {"passed": found.goodness.passed, "warnings": found.warnings, "weights": found.fit.weights.to_dict()}
    advice = sample.advise(found.fit) if sample.size >= ENOUGH and sample.number in advised else {}
    return record | _bands(found.fit, sample) | advice


def of_baseline(sample: Sample) -> Record:
    fit = best_family(sample.data(), sample.number)
    return {"family": fit.family.__name__} | _bands(fit, sample)


def read(path: Path, kind: type[Sample] = Sample) -> dict[Sample, Record]:
    """A last line that was cut short is left out."""
    lines = path.read_text().splitlines() if path.exists() else []
    records = [json.loads(line) for line in lines if line.endswith('"end": true}')]
    return {kind(record["name"], record["number"]): record for record in records}


def add(path: Path, sample: Sample, make: Callable[[Sample], Record]) -> None:
    line = json.dumps({"name": sample.name, "number": sample.number, **make(sample), "end": True})
    with path.open("a") as file:
        file.write(f"\n{line}")


def _bands(fit: bt.BayesianFit | bt.ClassicalFit, sample: Sample) -> Record:
    ages, columns = sample.ages(), ["estimate", "lower", "upper"]
    return {curve: getattr(fit, curve)(ages)[columns].to_dict("list") for curve in sample.curves()}
