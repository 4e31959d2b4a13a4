import json

import matplotlib
import pandas as pd
import pytest

from tests.processes import SHARED_DATA, read_shared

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


@pytest.fixture(scope="session")
def oracle():
    """The numbers of R's vars and urca, with their matrices as frames."""

    def as_frame(entry):
        if entry.keys() != {"rows", "columns", "values"}:
            return entry
        return pd.DataFrame(entry["values"], entry["rows"], entry["columns"])

    path = SHARED_DATA.parent / "oracles" / "r-vars-urca.json"
    if not path.exists():
        pytest.skip(f"{path.name} not found; set ROBUST_TSA_DATA to the data beside it")
    return json.loads(path.read_text(), object_hook=as_frame)
