"""Simulated chains, and brute-force probabilities to compare with."""

from bisect import bisect
from itertools import product

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from robust_tsa.discrete import (
    DiscreteAR,
    MarkovChain,
    MixtureTransition,
    PartialMarkovChain,
)

PERSISTENT = np.array([[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0.15, 0.15, 0.7]])
SECOND_ORDER = np.array([[0.8, 0.2], [0.4, 0.6], [0.55, 0.45], [0.25, 0.75]])
RAFTERY_Q = np.array([[0.9, 0.1], [0.2, 0.8]])
RAFTERY = (0.4 * RAFTERY_Q[:, None] + 0.6 * RAFTERY_Q).reshape(4, 2)
JACOBS_LEWIS = (
    0.4 * np.array([0.5, 0.3, 0.2]) + 0.18 * np.eye(3)[:, None] + 0.42 * np.eye(3)
).reshape(9, 3)
# P(1 | the values at lags 4 and 2)
PARTIAL_ONES = np.array([[0.2, 0.7], [0.6, 0.35]])
_ONES = np.broadcast_to(PARTIAL_ONES[:, None, :, None], (2,) * 4).ravel()
PARTIAL = np.column_stack([1 - _ONES, _ONES])


def simulate(table, n, rng, gaps=0.0):
    """``table`` has a row for each history, the oldest value varying slowest."""
    rows, size = table.shape
    edges, row, values = table.cumsum(axis=1)[:, :-1].tolist(), 0, []
    for uniform in rng.random(n + 50).tolist():
        values.append(bisect(edges[row], uniform))
        row = (row * size + values[-1]) % rows
    return np.where(rng.random(n) < gaps, np.nan, values[50:])


def enumerated(table, order, values):
    """The probability of all but the first ``order`` values, summed over gaps."""
    size, total = table.shape[1], 0.0
    options = [range(size) if np.isnan(v) else [int(v)] for v in values]
    cube = table.reshape((size,) * (order + 1))
    for path in product(*options):
        cells = (path[t : t + order + 1] for t in range(len(path) - order))
        total += np.prod([cube[cell] for cell in cells])
    return total


def phases():
    gdp = macrodata.load_pandas().data["realgdp"]
    gdp.index = pd.period_range("1959Q1", periods=len(gdp), freq="Q")
    return (gdp.diff().iloc[1:] > 0).map({True: "expansion", False: "contraction"})


def fit_all(y):
    return [
        MarkovChain(y, 2).fit(),
        DiscreteAR(y, 2).fit(),
        MixtureTransition(y, 2).fit(),
        PartialMarkovChain(y, 3, 2).fit(),
    ]
