"""Run the samples that are not done yet, and print the tables. A run that is stopped goes on where it was."""

import argparse
import warnings
from functools import partial
from pathlib import Path

from tqdm import tqdm

import bathtub_pymc as bt
from benchmarks.validity import records, tables
from benchmarks.validity.logs import PROCESSES, LogSample
from benchmarks.validity.samples import ENOUGH, Sample
from benchmarks.validity.truths import TRUTHS

_KINDS = {"lifetimes": (Sample, TRUTHS), "repairs": (LogSample, PROCESSES)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validity", description=__doc__)
    parser.add_argument("--samples", type=int, default=100, help="for each truth; 20 cover every size and scheme once")
    parser.add_argument(
        "--baseline", type=int, default=20, help="how many of the first the whole catalogue is fitted to"
    )
    parser.add_argument(
        "--advice", type=int, default=40, help="how many of the last samples the decisions are made for"
    )
    parser.add_argument("--data", nargs="+", choices=_KINDS, default=list(_KINDS))
    parser.add_argument("--truths", nargs="+", choices=TRUTHS, default=list(TRUTHS), metavar="NAME")
    parser.add_argument("--output", type=Path, default=Path("build/validity"), help="empty it to start afresh")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bt.FitWarning)

    for data in options.data:
        kind, truths = _KINDS[data]
        names = [name for name in truths if name in options.truths]
        print(f"\n## {data.capitalize()}\n\n{run(kind, names, options.output / data, options)}")


def run(kind: type[Sample], names: list[str], folder: Path, options: argparse.Namespace) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    samples = [kind(name, number) for number in range(options.samples) for name in names]
    compared = [sample for sample in samples if sample.number < options.baseline and sample.size >= ENOUGH]
    of_verdict = partial(records.of_verdict, advised=range(options.samples - options.advice, options.samples))
    results = []
    for name, wanted, make in (("verdict", samples, of_verdict), ("baseline", compared, records.of_baseline)):
        done = records.read(path := folder / f"{name}.jsonl", kind)
        for sample in tqdm([sample for sample in wanted if sample not in done], desc=name, disable=None):
            records.add(path, sample, make)
        done = records.read(path, kind)
        results.append({sample: done[sample] for sample in wanted})
    return tables.report(*results)


if __name__ == "__main__":
    main()
