"""How often the default fit's 5% tests reject a true model whose variance moves.

Bands and intervals are scored by how often they miss. The orthogonalised responses
are those to shocks of the mean covariance over the sample's dates. The row "long run"
scores the same band against the process's covariance, which under GARCH is another.

Run as ``python -m tests.studies.moving_variance``.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import signal

from robust_tsa import RobustVARX
from robust_tsa._diagnostics.autocorrelation import residual_correlations
from tests.studies.report import print_table

SLOPE, BURN_IN = 0.5, 200
CORRELATION = np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]])
"""The last series is uncorrelated with the others, for the instantaneous test."""
KINDS = ("Constant", "GARCH", "Shared GARCH", "Break", "Trend", "Apart", "t(5)")


def draw_errors(kind, rng, n):
    """(n, 3) errors, and the scales (n, 3) that they were drawn at."""
    normal = rng.standard_normal((BURN_IN + n, 3)) @ np.linalg.cholesky(CORRELATION).T
    if "GARCH" in kind:
        variances = np.ones_like(normal)
        news = normal**2 if kind == "GARCH" else normal[:, :1] ** 2
        for t in range(1, len(normal)):
            variances[t] = 0.05 + (0.15 * news[t - 1] + 0.8) * variances[t - 1]
        scales = np.sqrt(variances[BURN_IN:])
        return normal[BURN_IN:] * scales, scales
    if kind == "t(5)":
        return normal[BURN_IN:] * np.sqrt(3 / rng.chisquare(5, (n, 1))), np.ones((n, 3))
    time = np.linspace(0, 1, n)[:, None]
    scales = (
        np.ones(3)
        * {
            "Constant": np.ones_like(time),
            "Break": np.where(time < 0.7, 1, 3),
            "Trend": 5**time,
            "Apart": np.hstack([4**time, 4**-time, 1 + 3 * (abs(time - 0.5) < 0.1)]),
        }[kind]
    )
    return normal[BURN_IN:] * scales, scales


def draw(kind, rng, n):
    """A VAR(1), and the mean covariance of its errors."""
    errors, scales = draw_errors(kind, rng, n)
    cov = CORRELATION * (scales.T @ scales) / n
    return signal.lfilter([1], [1, -SLOPE], errors, axis=0), cov


def rejections(res, cov, kind):
    fit, own = res._fit, np.eye(3, dtype=bool)
    correlations, errors = residual_correlations(fit.design, fit.estimate, 4)
    outside = np.abs(correlations[1:]) > 1.96 * errors[1:]
    missed = (np.abs(res.params[1:] - SLOPE * own) > 1.96 * res.bse[1:]).astype(float)
    irf, impact = res.irf(1), np.linalg.cholesky(cov)
    off = np.abs(irf.orth_irfs - [impact, SLOPE * impact]) > 1.96 * irf.stderr(True)
    long_run = 1 if "GARCH" in kind else impact[0, 0]
    far = abs(irf.orth_irfs[0, 0, 0] - long_run) > 1.96 * irf.stderr(True)[0, 0, 0]
    return {
        "test_whiteness": res.test_whiteness(adjusted=True).pvalue < 0.05,
        "test_lags": (res.test_lags(4)["pvalue"] < 0.05).mean(),
        "Autocorrelation bands": outside[:, own].mean(),
        "Cross-correlation bands": outside[:, ~own].mean(),
        "test_causality": res.test_causality(0).pvalue < 0.05,
        "Own lags' intervals": missed[own].mean(),
        "Other lags' intervals": missed[~own].mean(),
        "test_inst_causality": res.test_inst_causality(2).pvalue < 0.05,
        "Own impact's band": off[0][own].mean(),
        "First impact, long run": far,
        "Other impacts' bands": off[0][np.tril_indices(3, -1)].mean(),
        "Bands a step later": off[1].mean(),
        "test_drift": res.test_drift().pvalue < 0.05,
        "test_normality": res.test_normality().pvalue < 0.05,
        "Mean departure": fit.errors.departure,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=400)
    parser.add_argument("--rows", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options, table = parser.parse_args(), {}
    for number, kind in enumerate(KINDS):
        rng = np.random.default_rng([options.seed, number])
        samples = (draw(kind, rng, options.rows) for _ in range(options.reps))
        found = [rejections(RobustVARX(y).fit(1), cov, kind) for y, cov in samples]
        table[kind] = 100 * pd.DataFrame(found).mean()
    title = f"Per cent of {options.reps} samples of {options.rows} rows"
    print_table(pd.DataFrame(table), title, digits=1)


if __name__ == "__main__":
    main()
