"""Coverage of 90% impulse-response bands at n = 200.

Run as ``python -m tests.studies.irf_coverage [SAMPLES] [REFITS]``. Coverage is
averaged over the responses at horizons 0 to 4 that are not fixed by construction.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.stats import norm

from robust_tsa import RobustVARX
from robust_tsa._diagnostics.responses import percentile_limits
from tests.processes import PAPER, Process
from tests.studies.report import print_table

ROWS, PERIODS, ALPHA = 200, 4, 0.1
THREE = Process(
    coefs=np.array([[[0.5, 0.1, 0.0], [-0.2, 0.4, 0.2], [0.1, 0.3, 0.5]]]),
    sigma_u=np.array([[1.0, 0.5, 0.2], [0.5, 1.0, -0.3], [0.2, -0.3, 1.0]]),
    intercept=np.array([1.0, -1.0, 0.0]),
)
SIMULATED = {
    "mc": {},
    "bootstrap": {"residuals": "weighted", "bias_correction": True},
}


def coverage(process, psi, share, samples, refits, rng):
    """The percentage covered, by band and kind of shock."""
    k = len(process.intercept)
    plain = np.array(
        [np.linalg.matrix_power(process.coefs[0], h) for h in range(PERIODS + 1)]
    )
    truths = {"plain": plain, "orth": plain @ np.linalg.cholesky(process.sigma_u)}
    hits = defaultdict(list)
    for _ in range(samples):
        sample = process.sample(rng, n=ROWS)
        rows = rng.choice(ROWS, round(share * ROWS), replace=False)
        endog = sample.clean.copy()
        endog[rows] += rng.choice([-10.0, 10.0], (len(rows), k))
        res = RobustVARX(endog, sample.exog).fit(1, psi=psi)
        irf = res.irf(PERIODS)
        draws = {
            name: res.irf_resim(True, refits, PERIODS, rng, progress=False, **options)
            for name, options in SIMULATED.items()
        }
        for shock, truth in truths.items():
            orth = shock == "orth"
            centre, errors = irf.orth_irfs if orth else irf.irfs, irf.stderr(orth)
            margin = norm.isf(ALPHA / 2) * errors
            bands = {"asym": (centre - margin, centre + margin)}
            for name, each in draws.items():
                # One set of refits serves both kinds of shock, which halves the time.
                responses = each if orth else each @ np.linalg.inv(each[:, :1])
                bands[name] = percentile_limits(responses, ALPHA)
            for name, (lower, upper) in bands.items():
                covered = (lower <= truth) & (truth <= upper)
                hits[name, shock].append(100 * covered[errors > 0].mean())
    return pd.DataFrame(hits).sort_index(axis=1)


def main(samples=300, refits=99):
    rng = np.random.default_rng(0)
    cases = [("huber", 0.0), ("bisquare", 0.0), ("bisquare", 0.03)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = {
            (len(process.intercept), psi, f"{share:.0%}"): coverage(
                process, psi, share, samples, refits, rng
            )
            for process in (PAPER, THREE)
            for psi, share in cases
        }
    table = pd.DataFrame({case: hits.mean() for case, hits in results.items()}).T
    table.index.names = ["k", "psi", "outliers"]
    print_table(table, f"Coverage (%), {samples} samples, {refits} refits", digits=1)
    error = max(hits.sem().max() for hits in results.values())
    print(f"Largest standard error: {error:.1f}. Warnings: {len(caught)}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
