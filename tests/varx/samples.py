"""A Gaussian VARX whose last rows are ordinary, and the values that follow it."""

import numpy as np
import pandas as pd

SERIES, INPUTS = ["a", "b", "c"], ["x", "z"]
TRENDS = ["n", "c", "ct", "ctt"]
ROWS = 120


def make_data():
    """150 quarters from 1980Q1, of which the first ROWS are the sample."""
    rng = np.random.default_rng(0)
    exog = rng.uniform(1, 3, (150, 2))
    shocks = rng.standard_normal((150, 3))
    shocks[ROWS - 4 : ROWS] /= 2
    values = shocks @ [[1, 0.5, 0], [0, 1, -0.4], [0, 0, 0.7]]
    values += exog @ [[0.5, 0, 0.2], [-0.3, 0.4, 0]] + [1, -1, 0]
    phi = np.array([[0.5, 0.1, 0], [-0.2, 0.3, 0.1], [0, 0.3, 0.4]])
    for t in range(1, 150):
        values[t] += phi @ values[t - 1]
    index = pd.date_range("1980-01-01", periods=150, freq="QS")
    frame = pd.DataFrame(np.hstack([values, exog]), index, SERIES + INPUTS)
    return frame.assign(quarter=index.quarter)
