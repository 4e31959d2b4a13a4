"""How often test_serial, test_exog_lags and test_arch reject at the 5% level.

Every sample comes from a new random VARX of order 1 or 2, with one input.
Run as ``python -m tests.studies.referee_tests``.
"""

import argparse
import itertools
import warnings

import numpy as np
import pandas as pd
from scipy import signal

from robust_tsa import RobustVARX
from tests.studies.report import print_table

BURN, NLAGS, RATE = 50, 4, 0.02
CELLS = list(itertools.product((1, 2, 4), (100, 250, 500), (0.6, 0.97)))
COV_TYPES = "sandwich", "HC0", "HC3", "HAC"
TYPOS = {"clean": (0, 0), "3-5": (3, 5), "5-10": (5, 10), "10-1000": (10, 1000)}


def simulate(rng, k, n, root, fault=None):
    """The series and their input. Errors have unit variance; faults shrink with n."""
    lags, strength = int(rng.integers(1, 3)), (1 + k) ** 0.5 / (k * n) ** 0.5
    axes = np.linalg.qr(rng.normal(size=(k, k)))[0] + 0.15 * rng.normal(size=(k, k))
    first = root * np.r_[1, rng.uniform(0.5, 1, k - 1)]
    second = rng.uniform(-0.4, 0.4, k) * (lags - 1)
    near, far = (
        axes * roots @ np.linalg.inv(axes)
        for roots in (first + second, -first * second)
    )
    shocks = rng.normal(size=(n + BURN, k))
    if fault in ("arch", "garch"):
        news, memory = (min(4 * strength, 0.7), 0) if fault == "arch" else (0.15, 0.8)
        variances = np.ones(k)
        for shock in shocks:
            shock *= np.sqrt(variances)
            variances = 1 - news - memory + news * shock**2 + memory * variances
    shocks = shocks @ np.linalg.cholesky(0.7 * np.eye(k) + 0.3).T
    if fault == "serial":
        shocks[3:] += 3 * strength * shocks[:-3]
    x, y, slopes = rng.normal(size=n + BURN), shocks, rng.normal(0, 0.5, k)
    late = 3.5 * strength * rng.choice([-1, 1], k) * (fault == "exog")
    for t in range(2, n + BURN):
        x[t] = 0.5 * x[t - 1] + 0.87 * x[t]
        y[t] += near @ y[t - 1] + far @ y[t - 2] + slopes * x[t] + late * x[t - 2]
    return y[BURN:], x[BURN:], lags


def with_typos(rng, values, low, high):
    """Hit 2% of the cells by between low and high standard deviations of the errors."""
    if not high:
        return values
    sizes = np.exp(rng.uniform(np.log(low), np.log(high), values.shape))
    hit = rng.random(values.shape) < RATE
    return values + hit * sizes * rng.choice([-1, 1], values.shape)


def rejections(res):
    tests = {
        "serial": res.test_serial(NLAGS),
        "serial, F": res.test_serial(NLAGS, kind="f"),
        "exog": res.test_exog_lags(NLAGS),
        "arch": res.test_arch(NLAGS),
    }
    return {name: 100.0 * (test.pvalue < 0.05) for name, test in tests.items()}


def one_round(rng, k, n, root, power):
    """Rows of (fault, typos, method, rejections)."""
    cases = [(None, typos) for typos in TYPOS] + [("garch", "5-10")]
    cases += [(fault, "5-10") for fault in ("serial", "exog", "arch") if power]
    for fault, typos in cases:
        y, x, lags = simulate(rng, k, n, root, fault)
        spoiled = RobustVARX(with_typos(rng, y, *TYPOS[typos]), x)
        fits = {"default": spoiled.fit(lags)}
        if power:
            fits["ols"] = spoiled.fit(lags, "ols")
        if power and fault:
            fits["ols, no typos"] = RobustVARX(y, x).fit(lags, "ols")
        for method, res in fits.items():
            for test, rate in rejections(res).items():
                yield k, n, root, fault or "none", typos, method, test, rate


def coverage(rng, reps):
    """Of the input's coefficient, by what the errors do."""
    hits = []
    kinds = {"grow with x": (0, 0.5), "persist": (0.5, 0), "both": (0.5, 0.5)}
    for (kind, (root, share)), _ in itertools.product(kinds.items(), range(reps)):
        noise = rng.normal(size=(3, 200))
        x, *errors = signal.lfilter([(1 - root**2) ** 0.5], [1, -root], noise)
        y = (x + errors * np.sqrt(1 - share + share * x**2)).T
        model = RobustVARX(with_typos(rng, y, *TYPOS["10-1000"]), x)
        for cov_type in COV_TYPES:
            res = model.fit(0, cov_type=cov_type)
            inside = np.abs(res.params[1] - 1) < 1.96 * res.bse[1]
            hits.append((kind, cov_type, 100 * inside.mean()))
    hits = pd.DataFrame(hits, columns=["errors", "cov_type", "rate"])
    return hits.pivot_table("rate", "errors", "cov_type")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=80, help="for each of 18 designs")
    parser.add_argument("--draw", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = []
    for (i, cell), rep in itertools.product(enumerate(CELLS), range(arguments.reps)):
        rng = np.random.default_rng([arguments.draw, i, rep])
        rows += one_round(rng, *cell, power=rep % 4 == 0)
    columns = ["k", "n", "root", "fault", "typos", "method", "test", "rate"]
    found = pd.DataFrame(rows, columns=columns)
    untouched = (found["fault"] == "garch") & (found["test"] != "arch")
    size = found[(found["fault"] == "none") | untouched]
    table = size.pivot_table("rate", ["method", "fault", "typos"], "test")
    print_table(table, "Size", 1)
    for by in (["k", "n"], ["k", "typos"]):
        table = size[size["method"] == "default"].pivot_table("rate", by, "test")
        print_table(table, f"Size of the default by {' and '.join(by)}", 1)
    aimed = found["fault"].replace("garch", "arch") == found["test"]
    print_table(found[aimed].pivot_table("rate", ["fault", "k"], "method"), "Power", 0)
    covered = coverage(np.random.default_rng(arguments.draw), 4 * arguments.reps)
    print_table(covered, "Coverage of 95% intervals", 1)


if __name__ == "__main__":
    main()
