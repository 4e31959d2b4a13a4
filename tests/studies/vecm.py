"""The VECM's relations, forecast intervals and tests, with and without typos.

Run as ``python -m tests.studies.vecm [SAMPLES] [DRAW]``. Each sample has its own random
system of three series and 200 to 250 rows. Typos hit 1% of the cells by 10 to 15
standard deviations of the errors. The error in beta is the median sine of the largest
angle to the true relations. Then come forecasts of random FRED systems in levels, with
rank 1, from every sixth quarter or eighteenth month since 1995.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import linalg

from robust_tsa import RobustVECM
from robust_tsa._forecasting.scoring import crps
from tests.studies.report import print_table
from tests.studies.systems import draw_system as draw_system_of

K, STEPS, BURN = 3, 12, 50


def draw_system(rank, rng):
    """The last series does not adjust, and the relations' coefficients add up to 0."""
    while True:
        beta = np.vstack([np.eye(rank), rng.normal(0, 1, (K - rank, rank))])
        beta[-1] -= beta.sum(axis=0)
        alpha = np.zeros((K, rank))
        alpha[:-1] = rng.normal(0, 0.1, (K - 1, rank))
        alpha[:rank] -= np.diag(rng.uniform(0.1, 0.5, rank))
        gamma = rng.normal(0, 0.1, (K, K)) + np.diag(rng.uniform(0, 0.4, K))
        lags = np.hstack([np.eye(K) + alpha @ beta.T + gamma, -gamma])
        roots = np.abs(np.linalg.eigvals(np.vstack([lags, np.eye(K, 2 * K)])))
        if np.sort(roots)[K + rank - 1] < 0.92:
            return lags, beta


def draw_sample(rank, rng):
    (lags, beta), rows = draw_system(rank, rng), int(rng.integers(200, 251))
    mixing = np.eye(K) + np.tril(rng.normal(0, 0.4, (K, K)), -1)
    values = rng.standard_normal((BURN + rows + STEPS, K)) @ mixing.T
    for t in range(2, len(values)):
        values[t] += lags @ values[t - 2 : t][::-1].ravel()
    clean, shape = values[BURN:-STEPS], (rows, K)
    typos = rng.uniform(10, 15, shape) * rng.choice([-1, 1], shape)
    typos *= (rng.random(shape) < 0.01) * np.linalg.norm(mixing, axis=1)
    return clean, clean + typos, values[-STEPS:], beta


def score(values, future, beta, method):
    rank = beta.shape[1]
    res = RobustVECM(values, coint_rank=rank, deterministic="ci").fit(method)
    _, lower, upper = res.forecast_interval(STEPS)
    covered = 100 * ((lower < future) & (future < upper)).mean(axis=1)
    found = {"covered at 1": covered[0], "covered at 12": covered[-1]}
    if rank:
        found["beta"] = np.sin(linalg.subspace_angles(res.beta, beta)[0])
        found["size, beta"] = 100 * (res.test_beta(np.ones(K)).pvalue < 0.05)
        found["size, alpha"] = 100 * (res.test_weak_exogeneity(K - 1).pvalue < 0.05)
    return found


def real_forecasts(draw, systems=20):
    """By system: the default's CRPS over that of least squares, and its coverage."""
    rows = []
    for number in range(1, 2 * systems, 2):
        kind, frame, lags = draw_system_of(draw, number)
        first, stride = frame.index.searchsorted("1995"), 18 if "month" in kind else 6
        losses, covered = {"auto": 0, "ols": 0}, {"auto": [], "ols": []}
        for stop in range(first, len(frame) - 4, stride):
            model = RobustVECM(frame[:stop], k_ar_diff=lags - 1, deterministic="co")
            actual = frame[stop : stop + 4].to_numpy()
            for method, hits in covered.items():
                law = model.fit(method).get_forecast(4)._law
                lower, upper = law.limits(0.05)
                losses[method] += crps(law, actual)
                hits.append(100 * np.mean((lower < actual) & (actual < upper)))
        ratio = np.exp(np.log(losses["auto"] / losses["ols"]).mean())
        rows.append({"loss": ratio} | {m: np.mean(x) for m, x in covered.items()})
    return pd.DataFrame(rows).agg(["mean", "min", "max"])


def main(samples=500, draw=1):
    rows = {}
    for rank in range(K):
        rng = np.random.default_rng([draw, rank])
        data = [draw_sample(rank, rng) for _ in range(samples)]
        for method in ("auto", "ols"):
            for j, case in enumerate(("clean", "typos")):
                found = pd.DataFrame([score(s[j], *s[2:], method) for s in data])
                rows[rank, method, case] = found.mean()
                if rank:
                    rows[rank, method, case]["beta"] = found["beta"].median()
                    rows[rank, method, case]["beta, mean"] = found["beta"].mean()
    print_table(pd.DataFrame(rows).T, "Cointegration", 4)
    print_table(real_forecasts(draw), "Real systems")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
