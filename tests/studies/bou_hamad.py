"""Tables 5.1-5.8 of Bou-Hamad (2004): RA-ARX estimates, and tests at single lags.

Run as ``python -m tests.studies.bou_hamad``.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import signal
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa import RobustVARX
from tests.studies.report import print_table

HUBER = {"psi": "huber", "tuning": 1.345}
BISQUARE = {"psi": "bisquare", "tuning": 4.685}
FITS = {
    "Least squares": {"method": "ols"},
    "Mallows, Huber": {"scale": 1.0, **HUBER},
    "Hampel, Huber": {"scale": 1.0, "eta": "hampel", **HUBER},
    "Mallows, bisquare": {"scale": 1.0, **BISQUARE},
    "Hampel, bisquare": {"scale": 1.0, "eta": "hampel", **BISQUARE},
}
TESTS = {"Classical": {"method": "ols"}, "Robust": {"scale": "mad", **BISQUARE}}

# For each of FITS: the mean and variance of phi, then of nu.
PRINTED_ESTIMATES = {
    "5.1": [
        [0.49846, 0.00048, 0.50117, 0.00056],
        [0.49884, 0.00051, 0.50086, 0.00058],
        [0.49874, 0.00053, 0.50092, 0.0006],
        [0.49882, 0.00051, 0.50092, 0.00058],
        [0.49885, 0.00058, 0.50089, 0.00062],
    ],
    "5.2": [
        [0.1536, 0.00109, 0.73383, 0.00241],
        [0.43678, 0.0008, 0.5419, 0.0008],
        [0.45115, 0.00077, 0.53234, 0.00079],
        [0.49835, 0.00055, 0.50048, 0.00062],
        [0.49863, 0.00064, 0.5003, 0.00067],
    ],
    "5.3": [
        [0.49241, 0.00451, 0.50411, 0.00617],
        [0.49213, 0.00491, 0.50398, 0.00666],
        [0.49203, 0.00515, 0.50408, 0.00684],
        [0.49225, 0.00501, 0.50399, 0.00668],
        [0.49154, 0.00566, 0.50445, 0.00703],
    ],
    "5.4": [
        [0.13147, 0.0061, 0.69836, 0.02268],
        [0.42021, 0.00736, 0.54984, 0.00873],
        [0.43557, 0.00763, 0.53983, 0.00875],
        [0.48113, 0.00686, 0.50538, 0.00823],
        [0.48108, 0.00761, 0.50547, 0.00853],
    ],
}
# Rejections by lag of the adjusted tests: classical and robust at 5%, then at 10%.
PRINTED_REJECTIONS = {
    "5.5": [
        [4.5, 4.7, 4.9, 2.9, 4.2, 3.7, 4.2, 5.7, 3.5, 3.8],
        [4.8, 5.3, 6.2, 4.5, 4.8, 5.0, 4.8, 6.3, 4.3, 4.6],
        [10.6, 10.8, 10.9, 8.6, 8.6, 8.6, 9.1, 10.6, 8.7, 9.3],
        [10.6, 10.6, 11.4, 8.5, 9.8, 10.5, 10.2, 12.2, 10.5, 10.6],
    ],
    "5.6": [
        [30.4, 0.1, 0.2, 0.2, 0.3, 0.2, 0.0, 0.2, 0.0, 0.2],
        [7.2, 6.7, 4.6, 5.5, 5.1, 4.7, 4.9, 3.8, 4.0, 7.0],
        [44.4, 0.9, 0.8, 1.2, 0.3, 0.6, 0.1, 0.4, 0.3, 0.4],
        [12.7, 11.4, 9.6, 10.3, 10.6, 9.5, 9.8, 8.8, 8.7, 12.0],
    ],
    "5.7": [
        [97.7, 8.3, 4.7, 9.8, 9.7, 8.7, 7.6, 7.8, 6.8, 6.4],
        [96.7, 14.8, 4.6, 8.0, 8.5, 8.6, 6.4, 7.0, 6.2, 6.4],
        [98.9, 17.9, 9.3, 14.6, 17.6, 15.7, 13.8, 14.1, 12.4, 11.7],
        [98.5, 25.2, 9.4, 12.2, 15.5, 15.0, 13.8, 14.5, 13.4, 11.1],
    ],
    "5.8": [
        [28.0, 2.3, 0.7, 0.1, 0.1, 0.0, 0.0, 0.0, 0.2, 0.2],
        [95.5, 11.1, 3.8, 5.2, 6.5, 6.6, 5.9, 5.5, 6.4, 5.7],
        [43.8, 10.5, 3.4, 1.3, 1.0, 0.8, 0.5, 0.1, 0.8, 1.0],
        [98.3, 20.1, 8.5, 9.8, 10.9, 12.2, 11.0, 10.7, 11.6, 11.6],
    ],
}


def autoregression(coefficient, inputs):
    return signal.lfilter([1], [1, -coefficient], inputs)


def draw(rng, n, outliers, uniform_exog=False, error_ar=0.0):
    """y[t] = 0.5 y[t-1] + 0.5 x[t] + u[t], keeping the last n of 2 n + 1 rows."""
    length = 2 * n + 1
    if uniform_exog:
        x = rng.uniform(-2 * 3**0.5, 2 * 3**0.5, length)
    else:
        x = autoregression(0.8, rng.standard_normal(length))
    errors = autoregression(error_ar, rng.standard_normal(length))
    y = autoregression(0.5, 0.5 * x + errors)[-n:]
    if outliers == "random":
        y += rng.choice([0, 10, -10], n, p=[0.95, 0.025, 0.025])
    elif outliers == "fixed":
        y[[10, 32, 48, 75, 89]] = 10, -10, 10, -10, 10
    return RobustVARX(y, x[-n:])


def estimates(table, n, outliers, reps):
    draws, failures = [], 0
    for seed in range(reps):
        model = draw(np.random.default_rng([1, n, seed]), n, outliers)
        fits = [model.fit(1, trend="n", **options) for options in FITS.values()]
        failures += sum(not res.converged for res in fits)
        draws.append([res.params[::-1, 0] for res in fits])
    means, variances = np.mean(draws, axis=0), np.var(draws, axis=0, ddof=1)
    printed = np.array(PRINTED_ESTIMATES[table])
    columns = {}
    for j, name in enumerate(["phi", "nu"]):
        mean, variance = printed[:, 2 * j], printed[:, 2 * j + 1]
        columns[f"Mean {name}"] = beside(means[:, j], mean, 3)
        columns[f"Var. {name}"] = beside(1e3 * variances[:, j], 1e3 * variance, 2)
    gap = np.abs(means - printed[:, ::2]).max()
    title = f"Table {table}: largest gap in a mean {gap:.3f}, {failures} not converged"
    print_table(pd.DataFrame(columns, list(FITS)).rename_axis("Fit"), title)


def rejections(table, outliers, error_ar, reps):
    pvalues, failures = [], 0
    for seed in range(reps):
        model = draw(np.random.default_rng([2, seed]), 100, outliers, True, error_ar)
        fits = [model.fit(1, trend="n", **options) for options in TESTS.values()]
        failures += sum(not res.converged for res in fits)
        pvalues.append([res.test_lags(10)["pvalue"].to_numpy() for res in fits])
    printed, columns = iter(PRINTED_REJECTIONS[table]), {}
    for level in (0.05, 0.1):
        rates = 100 * np.mean(np.array(pvalues) < level, axis=0)
        for name, ours in zip(TESTS, rates, strict=True):
            columns[f"{name} {level:.0%}"] = beside(ours, next(printed), 1)
    frame = pd.DataFrame(columns, pd.RangeIndex(1, 11, name="Lag"))
    print_table(frame, f"Table {table}: {failures} not converged")


def beside(ours, printed, digits):
    pairs = zip(ours, printed, strict=True)
    return [f"{a:.{digits}f} ({b:.{digits}f})" for a, b in pairs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=1000)
    reps = parser.parse_args().reps
    warnings.simplefilter("ignore", ConvergenceWarning)
    estimates("5.1", 1000, None, 2 * reps // 5)
    estimates("5.2", 1000, "random", 2 * reps // 5)
    estimates("5.3", 100, None, reps)
    estimates("5.4", 100, "fixed", reps)
    rejections("5.5", None, 0.0, reps)
    rejections("5.6", "fixed", 0.0, reps)
    rejections("5.7", None, 0.6, reps)
    rejections("5.8", "fixed", 0.6, reps)


if __name__ == "__main__":
    main()
