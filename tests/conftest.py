import json

import matplotlib
import pandas as pd
import pytest

from tests.processes import SHARED_DATA, read_shared

matplotlib.use("Agg")
NO_DATA = "needs the real data"


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if count := sum(NO_DATA in str(report.longrepr) for report in skipped):
        terminalreporter.write_line(
            f"{count} tests were skipped for lack of real data. To run them, set "
            "ROBUST_TSA_DATA to the folder described in docs/contributing.rst."
        )


@pytest.fixture(scope="session")
def read_data():
    """Read a real data set by file name, or skip the test where it is absent."""

    def read(name, **read_csv_kwargs):
        try:
            return read_shared(name, **read_csv_kwargs)
        except FileNotFoundError:
            pytest.skip(f"{NO_DATA}: {name}")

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
        pytest.skip(f"{NO_DATA}: {path.name}")
    return json.loads(path.read_text(), object_hook=as_frame)
