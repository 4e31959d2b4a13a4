"""Accuracy of robust_yule_walker, against statsmodels on the unspoilt series.

Run as ``python -m tests.studies.yule_walker [replications]``. Each cell has the
median sigma**2, then the median and 90th percentile of the true one-step mean
squared error of the coefficients. The innovations have variance 1.
"""

import sys
import warnings

import numpy as np
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acovf

from robust_tsa.stattools import robust_yule_walker

DESIGNS = {
    "AR(1.4, -0.7)": ([1, -1.4, 0.7], [1], 300, 8),
    "AR(-0.8)": ([1, 0.8], [1], 100, 4),
    "ARMA(0.7; 0.6)": ([1, -0.7], [1, 0.6], 250, 10),
    "Seasonal": (np.convolve([1, -0.5], [1, *[0] * 11, -0.7]), [1], 400, 14),
}
KINDS = ("clean", "outliers", "one-sided", "patches", "gaps")


def spoil(rng, x, kind, sd):
    hit = rng.random(x.size) < 0.1
    if kind == "one-sided":
        return x + 5 * sd * hit
    if kind == "patches":
        return x + 5 * sd * (np.arange(x.size) % 40 > 36)
    if kind == "gaps":
        x = np.where(rng.random(x.size) < 0.15, np.nan, x)
    return x if kind == "clean" else x + hit * rng.normal(0, 5 * sd, x.size)


def classical(x, order):
    acov = acovf(x, nlag=order)
    rho = solve_toeplitz(acov[:-1], acov[1:])
    return rho, np.sqrt(acov[0] - rho @ acov[1:])


def main(reps):
    warnings.simplefilter("ignore")
    print("design, kind: filter | qn | statsmodels on the unspoilt series")
    for name, (ar, ma, nobs, order) in DESIGNS.items():
        cov = toeplitz(arma_acovf(ar, ma, order + 1))
        for kind in KINDS:
            rng, rows = np.random.default_rng(0), []
            for _ in range(reps):
                clean = lfilter(ma, ar, rng.normal(size=nobs + 300))[300:]
                x = spoil(rng, clean, kind, np.sqrt(cov[0, 0]))
                fits = [robust_yule_walker(x, order, m) for m in ("filter", "qn")]
                fits.append(classical(clean, order))
                filters = [(np.r_[1, -rho], sigma) for rho, sigma in fits]
                rows.append([(sigma**2, a @ cov @ a) for a, sigma in filters])
            middle, high = np.percentile(rows, [50, 90], axis=0)
            cells = np.column_stack([middle, high[:, 1]]).round(2)
            print(f"{name}, {kind}:", " | ".join(map(str, cells)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
