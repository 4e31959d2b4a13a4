"""How often ``breaks`` dates a shift, and how often it reports one that is not there.

Run as ``python -m tests.studies.level_shifts``. Draws 0 and 1 are for development.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from robust_tsa import RobustVARX
from robust_tsa._kernels.recursion import recurse
from robust_tsa._process.companion import largest_root
from tests.studies.report import print_table
from tests.studies.systems import draw_system

NOBS, BURN, SIZE = 200, 100, 6
ROOTS = (0.3, 0.6, 0.8, 0.9, 0.95)


def random_system(rng, root):
    """1 to 4 series and lags, and the factor of correlated errors of variance 1."""
    k, lags = rng.integers(1, 5, 2)
    coefs = rng.normal(size=(lags, k, k)) * 0.25 / k**0.5
    coefs /= np.arange(1, lags + 1)[:, None, None]
    coefs[0] += np.diag(rng.uniform(0.3, 0.9, k))
    coefs *= (root / largest_root(coefs)) ** np.arange(1, lags + 1)[:, None, None]
    factor = np.eye(k) + 0.5 * rng.normal(size=(k, k))
    return coefs, factor / np.linalg.norm(factor, axis=1, keepdims=True)


def draw_sample(rng, root, case, typos):
    """The series, the lag order and the date of any shift."""
    coefs, factor = random_system(rng, root)
    lags, k, _ = coefs.shape
    if case == "random walks":
        coefs = np.eye(k) * (np.arange(lags) == 0)[:, None, None]
    shocks = rng.normal(size=(BURN + NOBS, k))
    if case == "Student's t(3)":
        shocks /= np.sqrt(rng.chisquare(3, shocks.shape))
    if case == "GARCH":
        variances = np.ones(k)
        for row in shocks:
            row *= np.sqrt(variances)
            variances = 0.05 + 0.15 * row**2 + 0.8 * variances
    shocks = shocks @ factor.T
    date = rng.integers(NOBS // 10, NOBS - NOBS // 10 + 1)
    moved = (np.arange(k) == rng.integers(k)) | (rng.random(k) < rng.choice([0, 0.7]))
    sizes = SIZE * moved * rng.choice([-1, 1], k)
    if case == "intercept":
        shocks[BURN + date :] += sizes
    if case == "mean, gradually":
        shocks[BURN + date :] += sizes - coefs.sum(axis=0) @ sizes
    if case == "one shock":
        shocks[BURN + date] += sizes
    y = recurse(coefs, shocks, np.zeros((lags, k)))[BURN:]
    if case == "abrupt":
        y[date:] += sizes
    if case == "patch":
        y[date : date + rng.integers(2, 9)] += sizes
    rows = rng.choice(np.flatnonzero(np.abs(np.arange(NOBS) - date) > 5), typos)
    errors = rng.choice([-1, 1], typos) * rng.uniform(6, 20, typos)
    y[rows, rng.integers(k, size=typos)] += errors
    return y, int(lags), date


def outcomes(draw, reps, root, case):
    """The shares with a shift dated within 3 rows, and with one anywhere else."""
    found = []
    for number in range(reps):
        rng = np.random.default_rng([draw, number, int(100 * root)])
        y, lags, date = draw_sample(rng, root, case, typos=4 * (number % 2))
        near = np.abs(RobustVARX(y).fit(lags).breaks().index - date) <= 3
        found.append([near.any(), not near.all(), near.size > 0])
    return 100 * np.mean(found, axis=0)


def power(draw, reps):
    table = {}
    for case in ("abrupt", "intercept", "mean, gradually"):
        shares = np.array([outcomes(draw, reps, root, case) for root in ROOTS])
        table[f"{case}: dated"], table[f"{case}: other date"] = shares.T[:2]
    return pd.DataFrame(table, ROOTS).T


def size(draw, reps):
    roots = (0.5, 0.9, 0.99)
    table = {
        case: [outcomes(draw, reps, root, case)[2] for root in roots]
        for case in ("Gaussian", "Student's t(3)", "GARCH", "patch", "one shock")
    }
    table["random walks"] = [None, None, outcomes(draw, reps, 1, "random walks")[2]]
    return pd.DataFrame(table, roots).T


def real(draw, reps):
    rows = []
    for number in range(reps):
        kind, frame, lags = draw_system(draw, number)
        dates = RobustVARX(frame).fit(lags).breaks().index.unique()
        rows.append((kind, len(dates) > 0, len(dates) > 2, 2020 in dates.year))
    columns = ["kind", "any", "over two", "in 2020"]
    return 100 * pd.DataFrame(rows, columns=columns).groupby("kind").mean()


def main():
    parts = {"power": power, "size": size, "real": real}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", default=list(parts))
    parser.add_argument("--draw", type=int, default=2)
    parser.add_argument("--reps", type=int, default=40)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in args.part:
        print_table(parts[name](args.draw, args.reps), f"{name}, %", 0)


if __name__ == "__main__":
    main()
