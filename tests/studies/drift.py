"""How often ``test_drift`` rejects at the 5% level, with no drift and with a break."""

import sys
import warnings

import numpy as np
from scipy import stats

from robust_tsa import RobustVARX

NOBS, BURN = 200, 100
BREAK = np.arange(NOBS) >= NOBS // 2
MILD = np.array([[[0.5, 0.1], [-0.2, 0.4]]])
# Roots of 0.97, 0.6 and a cycle of modulus 0.9.
CYCLE = np.array([[[1.57, 0.1], [0, 1.5]], [[-0.582, 0], [0, -0.81]]])
COINTEGRATED = np.array([[[0.8, 0.2, 0], [0.1, 0.9, 0], [0.2, -0.2, 0.5]]])


def samples(reps, coefs=MILD, change=0.0, outliers=0.0, nobs=NOBS, early_sd=1.0):
    """A VAR whose own first lags rise by ``change`` halfway."""
    rng, (lags, k, _) = np.random.default_rng(0), coefs.shape
    y = rng.normal(size=(BURN + nobs, reps, k))
    y[: BURN + nobs // 2] *= early_sd
    for t in range(lags, len(y)):
        y[t] += sum(y[t - j] @ phi.T for j, phi in enumerate(coefs, 1))
        y[t] += change * (t >= BURN + nobs // 2) * y[t - 1]
    y += 8 * rng.choice([-1, 1], y.shape) * (rng.random((len(y), reps, 1)) < outliers)
    return y[BURN:].swapaxes(0, 1)


def diagonal(k, root):
    return root * np.eye(k)[None]


def rejections(data, shape=None, lags=1, **options):
    """The rates of the test, and of its statistic against the chi-square law."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tests = [RobustVARX(y).fit(lags, **options).test_drift(shape) for y in data]
    pvalues = [[t.pvalue, stats.chi2.sf(t.test_statistic, t.df)] for t in tests]
    return np.mean(np.less(pvalues, 0.05), axis=0)


DESIGNS = {
    "2 series, roots 0.5": ({"coefs": diagonal(2, 0.5)}, {}),
    "2 series, roots 0.9": ({"coefs": diagonal(2, 0.9)}, {}),
    "2 series, roots 0.98": ({"coefs": diagonal(2, 0.98)}, {}),
    "4 series, roots 0.95": ({"coefs": diagonal(4, 0.95)}, {}),
    "4 random walks": ({"coefs": diagonal(4, 1.0)}, {}),
    "6 random walks": ({"coefs": diagonal(6, 1.0)}, {}),
    "cycle, trend": ({"coefs": CYCLE}, {"lags": 2, "trend": "ct"}),
    "cointegrated": ({"coefs": COINTEGRATED, "nobs": 80}, {"lags": 2, "shape": 40}),
    "variance falls": ({"early_sd": 2}, {"shape": 150}),
    "outliers": ({"outliers": 0.05}, {"shape": BREAK}),
    "outliers, roots 0.95": ({"coefs": diagonal(2, 0.95), "outliers": 0.05}, {}),
    "outliers, least squares": ({"outliers": 0.05}, {"shape": BREAK, "method": "ols"}),
    "break": ({"change": 0.35}, {"shape": BREAK}),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or DESIGNS:
        process, options = DESIGNS[name]
        print(name, rejections(samples(500, **process), **options), flush=True)
