import matplotlib
import pytest

from tests.processes import read_shared

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def read_data():
    """Read a real data set by file name, or skip the test where it is absent."""

    def read(name, **read_csv_kwargs):
        try:
            return read_shared(name, **read_csv_kwargs)
        except FileNotFoundError:
            pytest.skip(f"{name} not found; set ROBUST_TSA_DATA to its folder")

    return read
