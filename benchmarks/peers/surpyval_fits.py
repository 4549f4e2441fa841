"""SurPyval's side of the benchmarks. It runs in the peers' environment, and answers one JSON request a line."""

import json
import sys
import time

import numpy as np
import surpyval
from autograd import numpy as anp

MODELS = {
    "Weibull": surpyval.Weibull,
    "Chen": surpyval.CustomDistribution(
        "Chen", lambda x, beta, lam: lam * (anp.exp(x**beta) - 1), ["beta", "lam"], ((0, None), (0, None)), (0, np.inf)
    ),
}

for line in sys.stdin:
    request = json.loads(line)
    times = np.array(request["times"])
    began = time.perf_counter()
    model = MODELS[request["family"]].fit(times)
    print(json.dumps({"seconds": time.perf_counter() - began, "loglik": -float(model.neg_ll())}), flush=True)
