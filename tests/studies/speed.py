"""Time a robust fit beside statsmodels' least squares, on one BLAS thread.

Run as ``python -m tests.studies.speed [part ...]``.
"""

import argparse
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from scipy.linalg import blas
from statsmodels.robust.robust_linear_model import RLM
from statsmodels.tsa.api import VAR
from threadpoolctl import threadpool_limits

from robust_tsa import RobustVARX, backtest
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.solving.ra import ra_psi, ra_solver
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.solving.start import robust_start
from robust_tsa.simulation import simulate_varx
from tests.studies.systems import KINDS, draw_system, panel

SIZES = [(100, 2, 1), (500, 5, 4), (800, 20, 4), (10_000, 5, 4), (200_000, 10, 4)]


def make_data(n, k, lags, seed=0):
    """A stable VARX with two inputs, and additive outliers in 1% of the rows."""
    rng = np.random.default_rng(seed)
    coefs = [(0.4 * np.eye(k) + 0.2 / k) / (j + 1) ** 2 for j in range(lags)]
    exog = rng.standard_normal((n, 2))
    endog = simulate_varx(
        coefs, np.eye(k) + 0.3, n, exog=exog, coefs_exog=np.ones((k, 2)) / 2, rng=rng
    )
    rows = rng.choice(n, n // 100, replace=False)
    endog[rows] += 10 * rng.choice([-1, 1], (len(rows), k))
    return endog, exog


def alternate(jobs, seconds):
    """Run the jobs in turn, repeatedly. Returns a frame of times, one column each."""
    for job in jobs.values():
        job()
    rounds, deadline = [], time.perf_counter() + seconds
    while len(rounds) < 3 or time.perf_counter() < deadline:
        times = {}
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name] = time.perf_counter() - start
        rounds.append(times)
    return pd.DataFrame(rounds)


def fits():
    """Median ratios to the time of VAR."""

    def compare(n, k, lags):
        y, x = make_data(n, k, lags)
        design = RobustVARX(y, x).fit(lags).endog_lagged

        def theirs():
            return VAR(y, x).fit(lags).stderr

        def ours(**options):
            return lambda: RobustVARX(y, x).fit(lags, **options).bse

        others = {
            "bisquare": ours(psi="bisquare"),
            "mm": ours(method="mm"),
            "wle": ours(method="wle"),
        }
        if n < 100_000:
            others["RLM"] = lambda: [
                RLM(column, design).fit().bse for column in y[lags:].T
            ]
        main = alternate({"VAR": theirs, "default": ours(psi="huber")}, seconds=3)
        rest = alternate({"VAR": theirs, **others}, seconds=1)
        ratios = pd.concat(
            t.div(t["VAR"], axis=0).median().drop("VAR") for t in (main, rest)
        )
        return {"VAR, ms": 1e3 * main["VAR"].median(), **ratios}

    return pd.DataFrame({size: compare(*size) for size in SIZES}).T


def real():
    """The default on 60 random FRED systems, over the time of VAR."""

    def compare(number):
        kind, frame, lags = draw_system(1, number)
        y = frame.to_numpy()
        jobs = {
            "VAR": lambda: VAR(y).fit(lags).stderr,
            "default": lambda: RobustVARX(y).fit(lags).bse,
        }
        times = alternate(jobs, seconds=0.2)
        return kind, (times["default"] / times["VAR"]).median()

    ratios = pd.DataFrame(map(compare, range(60)), columns=["kind", "ratio"])
    return ratios.groupby("kind")["ratio"].agg(["min", "median", "max"])


def prior():
    """A fit under the prior and its 8-step interval, over VAR's: k=5, p=12, n=700."""

    def compare(y):
        jobs = {
            "VAR": lambda: VAR(y).fit(12).forecast_interval(y[-12:], 8),
            "ours": lambda: (
                RobustVARX(y).fit(12, prior="minnesota").forecast_interval(8)
            ),
        }
        times = alternate(jobs, seconds=0.5)
        return (times["ours"] / times["VAR"]).median()

    rng, ratios = np.random.default_rng(1), {}
    ratios["simulated"] = [
        compare(make_data(700, 5, 12, seed)[0]) for seed in range(10)
    ]
    for kind in KINDS[2:]:
        values = panel(kind).to_numpy()[-700:]
        systems = (rng.choice(values, 5, replace=False, axis=1) for _ in range(10))
        ratios[kind] = [compare(y) for y in systems]
    return pd.DataFrame(ratios).agg(["min", "median", "max"]).T


def wide():
    """All complete FRED-MD series with 13 lags, and their 12-step intervals."""
    rows = {}
    for kind in KINDS[2:]:
        for end in ("2020-06", "2023-06"):
            y, start = panel(kind)[:end], time.perf_counter()
            size = peak(
                lambda y=y: (
                    RobustVARX(y).fit(13, prior="minnesota").forecast_interval(12)
                )
            )
            seconds = time.perf_counter() - start
            rows[kind, end] = {
                "k": y.shape[1],
                "seconds": seconds,
                "peak, MB": size / 1e6,
            }
    return pd.DataFrame(rows).T


def bootstrap():
    y, x = make_data(100, 2, 2)
    res, future = RobustVARX(y, x).fit(2), np.zeros((10, 2))
    times = alternate(
        {
            "VAR": lambda: [VAR(y, x).fit(2).stderr for _ in range(100)],
            "ours": lambda: res.bootstrap_forecast(10, future, reps=1999, rng=0),
        },
        seconds=3,
    )
    ratio = (times["ours"] / (19.99 * times["VAR"])).median()
    return pd.Series({"ms": 1e3 * times["ours"].median(), "of 1,999 VAR fits": ratio})


def passes():
    """One pass of the RA loop, beside BLAS's three products on blocks in cache."""

    def compare(n, k, lags):
        data = Standardised(RobustVARX(*make_data(n, k, lags)).fit(lags)._fit.design)
        start, m = robust_start(data).solution, data.design.n_regressors
        solver = ra_solver(data.regression, data.endog, ra_psi(Options(), k), False)[0]
        # Many small products in one call, so that Python's overhead does not count.
        rows = 256 if k > 5 else 2048
        block, params = np.ones((rows, m + k), order="F"), np.ones((k, m), order="F")

        def products():
            for _ in range(20):
                resid = blas.dgemm(1.0, block[:, :m], params, trans_b=True)
                blas.dgemm(1.0, resid, params[:, :k], trans_b=True)
                blas.dgemm(1.0, resid, block, trans_a=True)

        def run(count):
            return lambda: solver.solve(start.params, start.scatter, count, 0.0)

        times = alternate({"one": run(1), "six": run(6), "blas": products}, 1).median()
        return {
            "pass, µs": 1e6 * (times["six"] - times["one"]) / 5,
            "BLAS, µs": 1e6 * times["blas"] / 20 * n / rows,
        }

    return pd.DataFrame({size: compare(*size) for size in SIZES}).T


def peak(job):
    tracemalloc.start()
    job()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size


def scale():
    def measure(n, k, lags, report):
        y, x = make_data(n, k, lags)

        def job():
            report(RobustVARX(y, x).fit(lags))

        size, design = peak(job), 8 * n * (3 + k * lags)
        seconds = alternate({"fit": job}, 0)["fit"].median()
        return {
            "seconds": seconds,
            "peak, MB": size / 1e6,
            "of the design": size / design,
        }

    def everything(res):
        return res.bse, res.summary(), res.forecast_interval(12, exog=np.zeros((12, 2)))

    rows = {(n, 5, 4): measure(n, 5, 4, lambda res: res.bse) for n in (10**5, 10**6)}
    rows[3000, 40, 12] = measure(3000, 40, 12, everything)
    return pd.DataFrame(rows).T


def horizons():
    res = RobustVARX(make_data(500, 5, 4)[0]).fit(4)
    jobs = {h: lambda h=h: res.forecast_interval(h) for h in (100, 1000, 10_000)}
    return (1e3 * alternate(jobs, 1).median()).rename("ms")


def parallel():
    """The speed-up from a second worker, once the workers are running."""
    model = RobustVARX(make_data(1200, 5, 4)[0])
    res = RobustVARX(make_data(200, 3, 2)[0]).fit(2)
    work = {
        "bootstrap": lambda n: res.bootstrap_forecast(10, reps=9999, rng=0, n_jobs=n),
        "backtest": lambda n: backtest(model, 800, 4, maxlags=4, n_jobs=n),
    }
    rows = {}
    for name, job in work.items():
        times = alternate({n: lambda n=n, job=job: job(n) for n in (1, 2)}, 0)
        rows[name] = {
            "seconds": times[1].median(),
            "speed-up": (times[1] / times[2]).median(),
        }
    return pd.DataFrame(rows).T


def main():
    jobs = fits, real, prior, wide, bootstrap, passes, scale, horizons, parallel
    parts = {job.__name__: job for job in jobs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", default=list(parts), help=", ".join(parts))
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for name in parser.parse_args().part:
            print(f"{name}\n{parts[name]().round(2).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
