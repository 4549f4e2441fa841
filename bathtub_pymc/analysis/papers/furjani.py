"""Furjani (2017), Tables 4.1 to 4.3."""

from collections.abc import Iterator

from bathtub_pymc.analysis.papers.entries import Entry, Table, lines
from bathtub_pymc.distributions import TN
from bathtub_pymc.fitting import fit, fit_mle
from bathtub_pymc.lifetimes import load_dataset

_SHORT = "the printed estimate stops short of the maximum: its log-likelihood is {:.3f}, against {:.3f}"
_ENDS = {"estimate": 0.1, "lower": 0.3, "upper": 0.3}  # with the simulation error allowed, in sds

# method, and the estimate and interval of alpha and then beta
_PRINTED = {
    ("4.1", "aarset"): """
        ar  0.9783 0.7928 1.1792  0.0233 0.0088 0.0451
        rw  0.9748 0.7978 1.1690  0.0012 0.0095 0.0441
        mle 0.9439 0.7140 1.1738  0.0207 0.0001 0.0413""",
    ("4.2", "recidivism"): """
        ar  1.2753 1.0488 1.5117  0.0012 0.0002 0.0033
        rw  1.2798 1.0582 1.5166  0.0012 0.0002 0.0032
        mle 1.0623 0.9975 1.1271  0.0026 0.0018 0.0033""",
    ("4.3", "repairs"): """
        ar  0.9522 0.7975 1.1079  0.2558 0.1816 0.3434
        rw  0.9512 0.8007 1.1023  0.2557 0.1856 0.3388
        mle 0.8389 0.6598 1.0180  0.3103 0.1822 0.4384""",
}


def tables() -> Iterator[Table]:
    for (number, name), text in _PRINTED.items():
        data, entries = load_dataset(name), []
        for method, *cells in lines(text):
            cause = None
            if method == "mle":
                result = fit_mle(data, TN)
                table = result.summary(interval="wald-symmetric")
                theirs = TN.freeze(float(cells[0]), float(cells[3])).logpdf(data.time).sum()  # type: ignore[attr-defined]
                cause = _SHORT.format(theirs, result.loglik) if theirs < result.loglik - 0.01 else None
            else:
                table = fit(data, TN, "vague", method, random_seed=1).summary()
            for (parameter, row), printed in zip(table.iterrows(), (cells[:3], cells[3:]), strict=True):
                for (end, noise), cell in zip(_ENDS.items(), printed, strict=True):
                    allowed = noise * row["sd"] * (method != "mle")
                    entries.append(Entry(f"{parameter} {end}, {method}", cell, row[end], cause, noise=allowed))
        yield Table(f"Table {number}: TN, {name}", entries)
