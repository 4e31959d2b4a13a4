"""The data behind the frozen objects. Any change here invalidates the fixtures."""

from functools import cache

import numpy as np
import pandas as pd

ROWS, STEPS = 60, 3
SERIES = ["a", "b"]


def _stable_generator(seed):
    """Unlike those of ``default_rng``, these streams never change."""
    return np.random.RandomState(seed)


@cache
def _simulate():
    rng, rows = _stable_generator(3), ROWS + STEPS
    x = rng.uniform(1, 3, rows)
    y = rng.normal(size=(rows, 2)) + np.outer(x, [0.8, -0.4])
    for t in range(1, rows):
        y[t] += np.array([[0.5, 0.1], [0.2, 0.3]]) @ y[t - 1]
    y[20, 0] += 9
    y[41, 1] -= 8
    index = pd.period_range("2000Q1", periods=rows, freq="Q")
    data = pd.DataFrame(y, index, SERIES).assign(x=x).round(4)
    return data.assign(season=np.where(index.quarter > 2, "late", "early"))


def past():
    return _simulate()[:ROWS].copy()


def future():
    return _simulate()[ROWS:].copy()


def with_gaps():
    data = past()
    data.iloc[[10, 11, 33], 0] = np.nan
    data.iloc[[33, ROWS - 1], 1] = np.nan
    return data


def with_last_outlier():
    data = past()
    data.iloc[-1, 0] += 12
    return data


def with_many_outliers():
    data = past()
    data.iloc[5::9, 0] += 30
    return data


def with_timestamps():
    dates = pd.date_range("2020-01-01", periods=ROWS, freq="D", tz="Europe/Paris")
    return past().set_axis(dates)


def long_series():
    values = _stable_generator(4).normal(size=300)
    for t in range(1, len(values)):
        values[t] += 0.6 * values[t - 1]
    values[9::20] += 15
    return values.round(4)


def states(seed=5, length=150, stay=0.5):
    rng = _stable_generator(seed)
    codes = rng.randint(3, size=length)
    for t in range(2, length):
        if rng.uniform() < stay:
            codes[t] = codes[t - 1 - (rng.uniform() < 0.4)]
    return np.array(["down", "flat", "up"])[codes].tolist()


def dated_states(gaps=()):
    values = [None if t in gaps else state for t, state in enumerate(states())]
    index = pd.period_range("2000-01", periods=len(values), freq="M")
    return pd.Series(values, index, name="phase")


def labelled_sequences():
    sequences = [states(seed, 25, [0.1, 0.8][seed % 2]) for seed in range(10)]
    sequences[0][4] = None
    return sequences, ["restless", "calm"] * 5


def defect_counts():
    return np.repeat([0, 1, 2, 3, 4, 5], [124, 48, 17, 7, 3, 1])
