"""How often the RA iteration converges, and how well its intervals cover.

Run as ``python -m tests.studies.ra_reliability``.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa import RobustVARX
from tests.processes import PAPER, paper_sample

PSIS = ("huber", "bisquare")


def convergence(psi, scenario, reps):
    converged, passes = 0, []
    for seed in range(reps):
        sample = paper_sample([1, scenario, seed], scenario, steps=1)
        try:
            res = RobustVARX(sample.endog, sample.exog).fit(method="ra", psi=psi)
        except ValueError:
            continue
        converged += res.converged
        passes.append(res.n_iter)
    return {"converged %": 100 * converged / reps, "median passes": np.median(passes)}


def coverage(psi, size, reps, cov_type="sandwich"):
    """Of 95% intervals at n = 300, with additive outliers in 1% of the rows."""
    hits = []
    for seed in range(reps):
        sample = paper_sample([2, seed], 4, n=300, steps=1, size=size, rate=0.005)
        res = RobustVARX(sample.endog, sample.exog).fit(psi=psi, cov_type=cov_type)
        lower, upper = res.conf_int().T
        hits.append((lower <= PAPER.params.ravel()) & (PAPER.params.ravel() <= upper))
    rates = 100 * np.mean(hits, axis=0)
    return {"mean": rates.mean(), "lowest": rates.min(), "highest": rates.max()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=3000)
    reps = parser.parse_args().reps
    warnings.simplefilter("ignore", ConvergenceWarning)
    rows = {(psi, s): convergence(psi, s, reps) for psi in PSIS for s in range(1, 6)}
    print(pd.DataFrame(rows).T.rename_axis(["psi", "scenario"]).round(2))
    rows = {
        (psi, size): coverage(psi, size, reps)
        for psi in PSIS
        for size in (0, 10, 1e3, 1e6)
    }
    print(pd.DataFrame(rows).T.rename_axis(["psi", "outlier size"]).round(1))


if __name__ == "__main__":
    main()
