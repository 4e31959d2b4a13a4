"""The size of the causality and normality tests, and how often BIC is right.

Run as ``python -m tests.studies.workflow_size``. Outliers of 10 hit 3% of the rows.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from robust_tsa import RobustVARX
from robust_tsa.simulation import simulate_varx


def sample(k, seed):
    """A VAR(2) in which nothing causes the first series, clean and contaminated."""
    rng = np.random.default_rng([4, k, seed])
    coefs = [0.5 * np.eye(k) + 0.2 * np.eye(k, k=-1), -0.28 * np.eye(k)]
    clean = simulate_varx(coefs, np.eye(k), 200, rng=rng)
    spoiled, rows = clean.copy(), rng.choice(200, 6, replace=False)
    spoiled[rows] += 10 * rng.choice([-1, 1], (6, k))
    return clean, spoiled


def outcomes(endog, options):
    model = RobustVARX(endog)
    res = model.fit(2, **options)
    return {
        "Granger": res.test_causality(0).pvalue < 0.05,
        "instantaneous": res.test_inst_causality(0).pvalue < 0.05,
        "normality": res.test_normality().pvalue < 0.05,
        "BIC right": model.select_order(6, **options).bic == 2,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=500)
    reps = parser.parse_args().reps
    warnings.simplefilter("ignore")
    fits = {"ols": {"method": "ols"}, "default": {}, "bisquare": {"psi": "bisquare"}}
    rows = {}
    for k in (2, 3):
        samples = [sample(k, seed) for seed in range(reps)]
        for j, data in enumerate(("clean", "outliers")):
            for name, options in fits.items():
                found = pd.DataFrame(outcomes(pair[j], options) for pair in samples)
                rows[k, data, name] = 100 * found.mean()
    print(pd.DataFrame(rows).T.round(1).to_string())


if __name__ == "__main__":
    main()
