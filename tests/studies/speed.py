"""Time a robust fit beside statsmodels' least squares, on one BLAS thread.

Run as ``python -m tests.studies.speed``.
"""

import time

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR
from threadpoolctl import threadpool_limits

from robust_tsa import RobustVARX
from robust_tsa.simulation import simulate_varx

SIZES = [(100, 2, 1), (500, 5, 4), (800, 20, 4), (10_000, 5, 4), (200_000, 10, 4)]


def make_data(n, k, lags, seed=0):
    """A stable VARX with two inputs, and additive outliers in 1% of the rows."""
    rng = np.random.default_rng(seed)
    coefs = [(0.4 * np.eye(k) + 0.2 / k) / (j + 1) ** 2 for j in range(lags)]
    exog = rng.standard_normal((n, 2))
    endog = simulate_varx(
        coefs, np.eye(k) + 0.3, n, exog=exog, coefs_exog=np.ones((k, 2)) / 2, rng=rng
    )
    rows = rng.choice(n, n // 100, replace=False)
    endog[rows] += 10 * rng.choice([-1, 1], (len(rows), k))
    return endog, exog


def alternate(jobs, seconds):
    """Run the jobs in turn, repeatedly. Returns a frame of times, one column each."""
    for job in jobs.values():
        job()
    rounds, deadline = [], time.perf_counter() + seconds
    while len(rounds) < 5 or time.perf_counter() < deadline:
        times = {}
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name] = time.perf_counter() - start
        rounds.append(times)
    return pd.DataFrame(rounds)


def compare(n, k, lags):
    y, x = make_data(n, k, lags)
    times = alternate(
        {
            "VAR": lambda: VAR(y, x).fit(lags).stderr,
            "huber": lambda: RobustVARX(y, x).fit(lags, psi="huber").bse,
            "bisquare": lambda: RobustVARX(y, x).fit(lags, psi="bisquare").bse,
        },
        seconds=2,
    )
    ratios = times.div(times["VAR"], axis=0).median().drop("VAR")
    return {"VAR, ms": 1e3 * times["VAR"].median(), **ratios}


def main():
    with threadpool_limits(1):
        table = pd.DataFrame({size: compare(*size) for size in SIZES}).T
    print(table.rename_axis(["n", "k", "p"]).round(2))


if __name__ == "__main__":
    main()
