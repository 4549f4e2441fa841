"""The built-in families, by name."""

from bathtub_pymc.distributions.continuous import Chen, Weibull
from bathtub_pymc.distributions.discrete import DTPBT
from bathtub_pymc.distributions.family import Family
from bathtub_pymc.errors import unknown

_FAMILIES: tuple[type[Family], ...] = (DTPBT, Chen, Weibull)


def families() -> dict[str, type[Family]]:
    """Every built-in family, by its class name."""
    return {family.__name__: family for family in _FAMILIES}


def find_family(family: object) -> type[Family]:
    """The family itself, given it or its name in any letter case."""
    if isinstance(family, type) and issubclass(family, Family):
        return family
    for name, candidate in families().items():
        if isinstance(family, str) and name.lower() == family.lower().replace("-", "").replace("_", ""):
            return candidate
    raise unknown("family", family, families())
