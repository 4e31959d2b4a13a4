"""Coverage of 95% intervals from robust_acf and robust_pacf, and the size of qstat.

Run as ``python -m tests.studies.acf_coverage [replications [method]]``.
"""

import sys
import warnings

import numpy as np
from scipy.signal import lfilter

from robust_tsa.stattools import robust_acf, robust_pacf

NOBS, NLAGS = 300, 5
CASES = [
    ("filter", 0.0, "clean"),
    ("filter", 0.0, "counts"),
    ("filter", 0.0, "outliers"),
    ("filter", 0.5, "outliers"),
    ("filter", 0.9, "clean"),
    ("filter", 0.9, "outliers"),
    ("qn", 0.0, "clean"),
    ("qn", 0.0, "counts"),
    ("qn", 0.5, "outliers"),
    ("qn", 0.9, "clean"),
    ("qn", 0.9, "outliers"),
    ("t", 0.0, "outliers"),
    ("t", 0.9, "outliers"),
    ("sign", 0.5, "outliers"),
    ("optimal", 0.5, "outliers"),
]


def draw(rng, phi, kind):
    if kind == "counts":
        return rng.poisson(3, NOBS)
    x = lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=NOBS + 100))[100:]
    if kind == "outliers":
        x = np.where(rng.random(NOBS) < 0.1, rng.normal(0, 10, NOBS), x)
        x[rng.random(NOBS) < 0.1] = np.nan
    return 100 + x


def covers(interval, truth):
    return (interval[1:, 0] <= truth) & (truth <= interval[1:, 1])


def main(reps, methods):
    warnings.simplefilter("ignore")
    lags = np.arange(1, NLAGS + 1)
    for method, phi, kind in CASES:
        if methods and method not in methods:
            continue
        rng, rows = np.random.default_rng(0), []
        for _ in range(reps):
            x = draw(rng, phi, kind)
            acf, band, _, p = robust_acf(
                x, NLAGS, qstat=True, alpha=0.05, method=method
            )
            partial = robust_pacf(x, NLAGS, method, 0.05)[1]
            hits = *covers(band, phi**lags), *covers(partial, phi * (lags == 1))
            rows.append([acf[1], p[-1] < 0.05, *hits])
        means = np.mean(rows, axis=0)
        print(
            f"{method} {phi} {kind}: r1 {means[0]:.3f}, rejects {means[1]:.3f},",
            f"acf {means[2:7].round(2)}, pacf {means[7:].round(2)}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:])
