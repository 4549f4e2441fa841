"""SurPyval's and lifelines' side of the benchmarks. It runs in the peers' environment, and answers a request a line.

A request is a library, a family, a .npy file of times and events, and optionally a start. Only the fit is timed, and
the answer is its log-likelihood. Both libraries have a Weibull built in, and take Chen as a cumulative hazard.
lifelines also gets Chen's log hazard, which saves it a derivative, and a timeline of one point, so that it does not
tabulate its curves at every row.
"""

import sys
import time

import lifelines
import numpy as np
import surpyval
from autograd import numpy as anp
from lifelines.fitters import ParametricUnivariateFitter


def chen(t: np.ndarray, beta: float, lam: float) -> np.ndarray:
    return lam * (anp.exp(t**beta) - 1)


class ChenFitter(ParametricUnivariateFitter):
    _fitted_parameter_names = ("beta_", "lam_")

    def _cumulative_hazard(self, params: np.ndarray, times: np.ndarray) -> np.ndarray:
        return chen(times, *params)

    def _log_hazard(self, params: np.ndarray, times: np.ndarray) -> np.ndarray:
        beta, lam = params
        return anp.log(lam * beta) + (beta - 1) * anp.log(times) + times**beta


SURPYVAL = {
    "Weibull": surpyval.Weibull,
    "Chen": surpyval.CustomDistribution("Chen", chen, ["beta", "lam"], ((0, None), (0, None)), (0, np.inf)),
}
LIFELINES = {"Weibull": lifelines.WeibullFitter, "Chen": ChenFitter}


def by_surpyval(family: str, times: np.ndarray, events: np.ndarray, start: list[float]) -> float:
    return -SURPYVAL[family].fit(times, c=1 - events.astype(int), **({"init": start} if start else {})).neg_ll()


def by_lifelines(family: str, times: np.ndarray, events: np.ndarray, start: list[float]) -> float:
    initial = np.array(start) if start else None
    return LIFELINES[family]().fit(times, events, timeline=[1.0], initial_point=initial).log_likelihood_


def main() -> None:
    for line in sys.stdin:
        library, family, path, *start = line.rstrip("\n").split("\t")
        fit, (times, events) = {"SurPyval": by_surpyval, "lifelines": by_lifelines}[library], np.load(path)
        began, began_cpu = time.perf_counter(), time.process_time()
        loglik = fit(family, times, events, [float(value) for value in start])
        print(time.perf_counter() - began, time.process_time() - began_cpu, float(loglik), flush=True)


if __name__ == "__main__":
    main()
