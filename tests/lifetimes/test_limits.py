"""Files that are small or simple, but could take minutes or all the memory. One capped process reads them all."""

import gzip
import json
import subprocess
import sys
import zipfile

import openpyxl
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")

READER = """
import json, resource, sys, time
import pandas, psutil, python_calamine
import bathtub_pymc as bt

bt.read_lifetimes(pandas.DataFrame({"time": ["1"]}))
# Arrow reserves addresses that it never fills, so the cap is counted from here.
cap = psutil.Process().memory_info().data + 400 * 2**20
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
for path in sys.argv[1:]:
    begun = time.process_time()
    try:
        outcome = str(bt.read_lifetimes(path))
    except bt.DataError as error:
        outcome = str(error)
    print(json.dumps([outcome, time.process_time() - begun]), flush=True)
"""
EXPECTED = {
    "stray.xlsx": "cells reach CQ1048576",
    "unplaced.xlsx": "limit of 200,000,000 cells",
    "long.csv": "limit of 20,000,000 rows",
    "long.csv.gz": "once unpacked, is past the limit of 20,000,000 rows",
    "large.csv.gz": "once unpacked, is past the limit of 1,000,000,000 bytes",
    "ragged.csv": "almost empty table",
    "wide.csv": "limit of 20,000 columns",
    "line.csv": "100000 units",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["CQ1048576"] = "time", 5, 1
    book.save(folder / "stray.xlsx")
    rows = f'<row r="1">{"<c><v>1</v></c>" * 2000}</row><row r="1048576"><c><v>1</v></c></row>'
    with zipfile.ZipFile(folder / "stray.xlsx") as source, zipfile.ZipFile(folder / "unplaced.xlsx", "w") as copy:
        for name in source.namelist():
            sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            copy.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))
    (folder / "long.csv").write_bytes(b"1\n" * 20_000_000 + b"1")
    (folder / "long.csv.gz").write_bytes(gzip.compress(b"1\n" * 1_000_000) * 400)
    (folder / "large.csv.gz").write_bytes(gzip.compress(bytes(10_000_000)) * 101)
    (folder / "ragged.csv").write_text("time,status" + "," * 9000 + "\n" + "5,1\n" * 19_000)
    (folder / "wide.csv").write_text(("1," * 50_000 + "1\n") * 2)
    (folder / "line.csv").write_text(",".join(map(str, range(1, 100_001))))
    command = [sys.executable, "-c", READER, *(str(folder / name) for name in EXPECTED)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    return dict(zip(EXPECTED, map(json.loads, run.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_answer_is_quick_and_takes_little_memory(outcomes, name):
    outcome, seconds = outcomes[name]
    assert EXPECTED[name] in outcome
    assert seconds < 10
