import matplotlib as mpl
from hypothesis import settings

mpl.use("Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="compile every family with Numba, and fit every data set")
