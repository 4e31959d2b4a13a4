"""How often ``test_drift`` rejects at the 5% level."""

import warnings

import numpy as np

from robust_tsa import RobustVARX

NOBS = 200
BREAK = np.arange(NOBS) >= NOBS // 2


def samples(reps, change=0.0, outliers=0.0):
    """A bivariate VAR(1) whose own lags rise by ``change`` halfway."""
    rng = np.random.default_rng(0)
    y = rng.normal(size=(NOBS, reps, 2))
    for t in range(1, NOBS):
        y[t] += y[t - 1] @ ([[0.5, 0.1], [-0.2, 0.4]] + change * BREAK[t] * np.eye(2))
    y += 8 * rng.choice([-1, 1], y.shape) * (rng.random((NOBS, reps, 1)) < outliers)
    return y.swapaxes(0, 1)


def rejections(data, **options):
    """The rates against a line and against the break."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = [RobustVARX(y).fit(1, **options) for y in data]
    pvalues = [[fit.test_drift(s).pvalue for s in (None, BREAK)] for fit in fits]
    return np.mean(np.less(pvalues, 0.05), axis=0)


if __name__ == "__main__":
    for change, outliers in [(0, 0), (0, 0.05), (0.35, 0), (0.35, 0.05)]:
        data = samples(500, change, outliers)
        for options in ({"method": "ols"}, {}):
            print(change, outliers, options, rejections(data, **options), flush=True)
