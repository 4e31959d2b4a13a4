"""Coverage of ShortRun's 90% intervals, and size of its 5% test of the restrictions.

Run ``python -m tests.studies.short_run_inference [samples] [seed]``. Each sample has
300 rows of a new VAR(1) of four series, whose A has a cycle and two spare zeros.
"""

import sys
import warnings

import numpy as np

from robust_tsa import RobustVARX
from robust_tsa.structural import ShortRun

ROWS, K = 300, 4
FREE = ([1, 2, 1, 3], [0, 1, 2, 2])


def sample(rng, heavy, typos):
    a, b = np.eye(K), rng.uniform(0.5, 2, K)
    a[FREE] = rng.uniform(0.5, 1, 4) * [1, -1, 1, -1]
    size = ROWS + 50, K
    shocks = rng.standard_t(5, size) * 0.6**0.5 if heavy else rng.normal(size=size)
    y, lag = (b * shocks) @ np.linalg.inv(a).T, rng.uniform(0.2, 0.8, K)
    for t in range(1, len(y)):
        y[t] += lag * y[t - 1]
    y = y[50:]
    errors = rng.choice([-1, 1], y.shape) * rng.uniform(8, 15, y.shape) * y.std(axis=0)
    return y + (rng.random(y.shape) < typos) * errors, a[FREE], b


def main(samples=300, seed=0):
    pattern = np.eye(K)
    pattern[FREE] = np.nan
    scheme = ShortRun(pattern, np.diag([np.nan] * K))
    print("shocks    typos  method  covers A  covers B  rejects  refused")
    for heavy in (False, True):
        for typos in (0, 0.005):
            for method in ("auto", "ols"):
                rng, rows = np.random.default_rng([seed, heavy, typos > 0]), []
                for _ in range(samples):
                    y, a, b = sample(rng, heavy, typos)
                    res = RobustVARX(y).fit(1, method)
                    try:
                        found = res.irf(1, identification=scheme).identification
                    except ValueError:
                        continue
                    z_a = (found.A.values[FREE] - a) / found.A_stderr.values[FREE]
                    z_b = (np.diag(found.B) - b) / np.diag(found.B_stderr)
                    covers = [np.mean(np.abs(z) < 1.645) for z in (z_a, z_b)]
                    rows.append(
                        [*covers, found.test_overidentification().pvalue < 0.05]
                    )
                shares = "".join(f"{x:10.1%}" for x in np.mean(rows, axis=0))
                law = "t(5)" if heavy else "Gaussian"
                print(
                    f"{law:9} {typos:5.1%}  {method:5}{shares}{samples - len(rows):8}"
                )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
