"""Random systems of FRED-MD and FRED-QD series, in levels and in growth rates."""

from functools import cache

import numpy as np
import pandas as pd

from tests.processes import read_shared

KINDS = ("quarterly growth", "quarterly levels", "monthly growth", "monthly levels")
TYPO_RATE = 0.005


@cache
def panel(kind):
    """Every series that is complete from 1960 to mid-2023."""
    monthly = kind.startswith("monthly")
    name, column = ("md_2023m9", "md") if monthly else ("qd_2023q3", "qd")
    raw = read_shared(f"fred_{name}.csv")
    raw = raw.set_axis(pd.PeriodIndex(raw.index, freq="M" if monthly else "Q"))
    raw = raw["1960":"2023-06"].dropna(axis=1)
    codes = read_shared("fred_transformations.csv")[f"fred_{column}"]
    series = {}
    for name, values in raw.items():
        code = str(codes.get(name))
        if code.startswith("log") and values.min() > 0:
            values = 100 * np.log(values)
        elif code not in ("none", "1st-diff"):
            continue
        differenced = kind.endswith("growth") and code.endswith("diff")
        series[name] = values.diff() if differenced else values
    return pd.DataFrame(series)[1:]


def draw_system(draw, number):
    """The kind, the frame of 3-7 series, and its usual lag order."""
    rng, kind = np.random.default_rng([draw, number]), KINDS[number % len(KINDS)]
    series = panel(kind)
    frame = series[rng.choice(series.columns, rng.integers(3, 8), replace=False)]
    return kind, frame, int(rng.choice([3, 12])) if "monthly" in kind else 4


def with_typos(frame, rng):
    """Hit 0.5% of the cells by 5 to 100 standard deviations of the changes."""
    sizes = np.exp(rng.uniform(np.log(5), np.log(100), frame.shape))
    sizes *= rng.choice([-1, 1], frame.shape) * (rng.random(frame.shape) < TYPO_RATE)
    return frame + sizes * frame.diff().std().to_numpy()
