"""Coverage and accuracy of the default forecast when the last row may be hit.

Run as ``python -m tests.studies.default_forecasts``. Both are exact given each fit.
The yardstick is least squares on the same series without its outliers.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtr

from robust_tsa import RobustVARX
from tests.processes import PAPER, SCENARIOS, Process

HORIZONS = (1, 6, 12)
PROCESSES = {
    "paper": PAPER,
    "AR(1), 0.8": Process(np.array([[[0.8]]]), np.eye(1), np.ones(1)),
    "AR(2), cyclical": Process(np.array([[[1.0]], [[-0.5]]]), np.eye(1), np.ones(1)),
    "VAR(2), k = 2": Process(
        np.array([[[0.9, 0], [-0.5, -0.7]], [[-0.2, 0], [0.8, -0.1]]]),
        np.array([[1, 0.5], [0.5, 1]]),
        np.zeros(2),
    ),
    "VARX(1), k = 3": Process(
        np.array([[[0.5, 0.1, 0], [0.1, 0.4, 0.2], [0, -0.2, 0.6]]]),
        0.7 * np.eye(3) + 0.3,
        np.ones(3),
        np.array([[0.5], [0], [-0.5]]),
    ),
}


def score(res, sample):
    """Each horizon's MSE and coverage, averaged over the series."""
    point, lower, upper = res.forecast_interval(12, exog_future=sample.exog_future)
    variances = np.diagonal(sample.future_cov, axis1=1, axis2=2)
    high, low = ((x - sample.future_mean) / np.sqrt(variances) for x in (upper, lower))
    mse = variances + (point - sample.future_mean) ** 2
    rows = np.subtract(HORIZONS, 1)
    return mse[rows].mean(axis=1), (ndtr(high) - ndtr(low))[rows].mean(axis=1)


def run(process, scenario, reps, **options):
    lags, scores, yardstick, fallbacks = len(process.coefs), [], [], 0
    for seed in range(reps):
        sample = process.sample([3, seed], scenario, spare_last_row=False)
        res = RobustVARX(sample.endog, sample.exog).fit(lags, **options)
        scores.append(score(res, sample))
        fallbacks += res.method != options.get("method", "ra")
        clean = process.sample([3, seed], 1)
        plain = RobustVARX(clean.endog, clean.exog).fit(lags, "ols")
        yardstick.append(score(plain, clean)[0])
    mse, coverage = np.mean(scores, axis=0)
    return {
        **{f"cover {h}": 100 * c for h, c in zip(HORIZONS, coverage, strict=True)},
        **{
            f"MSE {h}": ratio
            for h, ratio in zip(HORIZONS, mse / np.mean(yardstick, 0), strict=True)
        },
        "fell back %": 100 * fallbacks / reps,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=1000)
    parser.add_argument("--method")
    parser.add_argument("--psi", default="bisquare")
    parser.add_argument("--process", nargs="*", default=list(PROCESSES))
    args = parser.parse_args()
    options = {"method": args.method} if args.method else {"psi": args.psi}
    warnings.simplefilter("ignore")
    rows = {
        (name, scenario): run(PROCESSES[name], scenario, args.reps, **options)
        for name in args.process
        for scenario in SCENARIOS
    }
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
