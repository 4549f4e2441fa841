"""Threads take turns at building graphs. Running them needs no turn, for each call has its own arrays.

While they build or rewrite a graph, PyTensor, PyMC and nutpie set the process's flags and warning filters, and then put
back what they found. Two threads that overlap put back each other's settings, which then stay for good.
"""

import os
from threading import RLock

BUILDING = RLock()

if hasattr(os, "register_at_fork"):  # a worker must not inherit a turn that no thread of its own will end
    os.register_at_fork(before=BUILDING.acquire, after_in_parent=BUILDING.release, after_in_child=BUILDING.release)
