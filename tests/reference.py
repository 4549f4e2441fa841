"""Posteriors computed apart from this package, on a 901 x 901 grid with NumPy, and Sarhan's printed ones."""

from dataclasses import dataclass

import pymc as pm

import bathtub_pymc as bt


@dataclass(frozen=True)
class Reference:
    dataset: str
    prior: object
    age: int
    log_evidence: float
    # quantity -> mean, sd, 2.5% point, median, 97.5% point
    rows: dict
    # Sarhan (2019), Tables 1 to 3, accept-reject: quantity -> mean, 2.5% point, 97.5% point
    printed: dict
    # the same grid with the Jacobian left out: the means of q and beta
    without_jacobian: tuple
    # The draws behind the printed row: what accept-reject keeps of 10,000 candidates. The paper gives the
    # rates for the devices, and 36% is ours for the Aarset data.
    printed_draws: int

    @property
    def data(self):
        return bt.load_dataset(self.dataset).discretize("ceil")


REFERENCES = {
    "devices, scenario 1": Reference(
        "devices",
        "vague",
        172,
        -126.1839,
        {
            "q": (0.986477, 0.00998065, 0.960308, 0.989071, 0.997625),
            "beta": (0.283947, 0.024806, 0.232904, 0.284802, 0.330142),
            "density": (0.00257151, 0.000486938, 0.00165569, 0.00256038, 0.00355476),
            "survival": (0.441296, 0.0943574, 0.262827, 0.439567, 0.629199),
        },
        {
            "q": (0.991379, 0.972511, 0.998784),
            "beta": (0.299521, 0.247899, 0.346341),
            "density": (0.00282, 0.00190, 0.00379),
            "survival": (0.49275, 0.30592, 0.68669),
        },
        (0.991402, 0.299245),
        1081,
    ),
    "devices, scenario 2": Reference(
        "devices",
        {"q": pm.Beta.dist(168.594, 1.419), "beta": pm.Gamma.dist(141.829, 472.326)},
        172,
        -111.5391,
        {
            "q": (0.990846, 0.00416241, 0.980844, 0.991547, 0.996863),
            "beta": (0.293784, 0.0147876, 0.264828, 0.293773, 0.322803),
            "density": (0.00276177, 0.000345355, 0.00211063, 0.00275191, 0.00346545),
            "survival": (0.457607, 0.0823447, 0.300257, 0.456523, 0.620853),
        },
        {
            "q": (0.992372, 0.983525, 0.997504),
            "beta": (0.299227, 0.269963, 0.328406),
            "density": (0.00283, 0.00214, 0.00357),
            "survival": (0.48338, 0.32064, 0.64691),
        },
        (0.992440, 0.299215),
        5230,
    ),
    "aarset, scenario 1": Reference(
        "aarset",
        "vague",
        46,
        -247.2094,
        {
            "q": (0.973284, 0.0109303, 0.947144, 0.975054, 0.989324),
            "beta": (0.332398, 0.0222205, 0.28772, 0.332796, 0.374818),
            "density": (0.00970149, 0.00129208, 0.00726004, 0.00967059, 0.0123092),
            "survival": (0.417404, 0.0580299, 0.306413, 0.416495, 0.533396),
        },
        {
            "q": (0.97703, 0.95344, 0.99124),
            "beta": (0.34059, 0.29685, 0.38268),
            "density": (0.01013, 0.00769, 0.01275),
            "survival": (0.43374, 0.31956, 0.55621),
        },
        (0.976693, 0.339397),
        3600,
    ),
}

HAND_WRITTEN = ["ar", "sir", "rw", "ind"]
METHODS = [*HAND_WRITTEN, "nuts", "grid", "auto"]
