"""How often the lag and portmanteau tests reject a true model, at 5% and n = 200.

Run as ``python -m tests.studies.serial_size``.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from robust_tsa import FallbackWarning, RobustVARX
from tests.processes import PAPER, Process
from tests.studies.report import print_table

ROWS, OUTLIERS, SIZE = 200, 6, 10.0
PROCESSES = {
    "VARX(1), k = 2": PAPER,
    "VAR(2), k = 3": Process(
        coefs=np.array(
            [
                [[0.5, 0.1, 0.0], [0.0, 0.3, 0.2], [0.1, -0.2, 0.4]],
                [[-0.2, 0.0, 0.1], [0.1, 0.2, 0.0], [0.0, 0.0, 0.0]],
            ]
        ),
        sigma_u=0.7 * np.eye(3) + 0.3,
        intercept=np.ones(3),
    ),
}
CASES = [("clean", "huber"), ("clean", "bisquare")]
CASES += [("outliers", "huber"), ("outliers", "bisquare")]


def pvalues(process, seed):
    """By case: of lags 1 to 10, then of the plain and the adjusted portmanteau."""
    lags, k, _ = process.coefs.shape
    rng = np.random.default_rng([3, k, seed])
    sample = process.sample(rng, n=ROWS, steps=1)
    spoiled = sample.endog.copy()
    rows = rng.choice(ROWS, OUTLIERS, replace=False)
    spoiled[rows] += SIZE * rng.choice([-1, 1], (OUTLIERS, k))
    series = {"clean": sample.endog, "outliers": spoiled}
    for data, psi in CASES:
        res = RobustVARX(series[data], sample.exog).fit(lags, psi=psi)
        joint = [res.test_whiteness(adjusted=flag).pvalue for flag in (False, True)]
        yield [*res.test_lags()["pvalue"], *joint]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=1000)
    reps = parser.parse_args().reps
    warnings.simplefilter("ignore", FallbackWarning)
    columns = [*map(str, range(1, 11)), "Joint", "Adjusted"]
    index = pd.MultiIndex.from_tuples(CASES, names=["Data", "Psi"])
    for name, process in PROCESSES.items():
        draws = np.array([list(pvalues(process, seed)) for seed in range(reps)])
        rates = 100 * np.mean(draws < 0.05, axis=0)
        print_table(pd.DataFrame(rates, index, columns), name, digits=1)


if __name__ == "__main__":
    main()
