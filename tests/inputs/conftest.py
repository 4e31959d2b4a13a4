import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def data():
    """Forty quarters, 2000Q1 to 2009Q4."""
    index = pd.date_range("2000-01-01", periods=40, freq="QS")
    values = np.random.default_rng(0).uniform(1, 2, (40, 4))
    frame = pd.DataFrame(values, index, ["a", "b", "x", "z"])
    return frame.assign(quarter=index.quarter, regime=["low", "high"] * 20)
