"""Speed beside the peers. `python -m benchmarks --help` says how to run it."""

import os

# The libraries read these when they are imported, and the peers' processes inherit them.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
