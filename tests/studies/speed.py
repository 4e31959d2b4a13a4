"""Time a robust fit beside statsmodels' least squares, on one BLAS thread.

Run as ``python -m tests.studies.speed [part ...]``.
"""

import argparse
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from statsmodels.robust.robust_linear_model import RLM
from statsmodels.tsa.api import VAR, VECM
from threadpoolctl import threadpool_limits

from robust_tsa import RobustVARX, RobustVECM, backtest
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


def alternate(jobs, seconds, clock=time.process_time):
    """Run the jobs in turn, repeatedly. Returns a frame of times, one column each."""
    for job in jobs.values():
        job()
    rounds, deadline = [], time.perf_counter() + seconds
    while len(rounds) < 3 or time.perf_counter() < deadline:
        times = {}
        for name, job in jobs.items():
            start = clock()
            job()
            times[name] = clock() - start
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


def ratio(theirs, ours, seconds=0.1):
    times = alternate({"theirs": theirs, "ours": ours}, seconds)
    return (times["ours"] / times["theirs"]).median()


def fit_ratio(y, lags, seconds=0.1):
    return ratio(
        lambda: VAR(y).fit(lags).stderr, lambda: RobustVARX(y).fit(lags).bse, seconds
    )


def real():
    """The default on 60 random FRED systems, over the time of VAR."""

    def compare(number):
        kind, frame, lags = draw_system(1, number)
        y = frame.to_numpy()
        forecast = ratio(
            lambda: VAR(y).fit(lags).forecast_interval(y[-lags:], 8),
            lambda: RobustVARX(y).fit(lags).get_forecast(8).conf_int(),
        )
        return kind, fit_ratio(y, lags), fit_ratio(frame, lags), forecast

    columns = ["kind", "fit", "fit of a frame", "fit and get_forecast"]
    ratios = pd.DataFrame(map(compare, range(60)), columns=columns)
    ratios = pd.concat([ratios, ratios.assign(kind="all")])
    return ratios.groupby("kind").agg(["median", "max"])


def correlated():
    """Errors that correlate at 0.95, or have a random and so ill-conditioned factor."""

    def compare(n, k, kind, seed):
        rng = np.random.default_rng([1, seed])
        coefs, factor = rng.standard_normal((2, k, k))
        coefs *= 0.8 / np.abs(np.linalg.eigvals(coefs)).max()
        cov = factor @ factor.T if kind == "random" else 0.05 * np.eye(k) + 0.95
        y = simulate_varx([coefs], cov, n, rng=rng)
        y += 10 * y.std(axis=0) * (rng.random((n, k)) < 0.01 / k)
        return n, k, kind, fit_ratio(y, 2, 0), RobustVARX(y).fit(2).n_iter

    rows = [
        compare(n, k, kind, seed)
        for n, k, count in ((700, 18, 20), (150_000, 8, 5))
        for kind in ("0.95", "random")
        for seed in range(count)
    ]
    table = pd.DataFrame(rows, columns=["n", "k", "errors", "ratio", "passes"])
    return table.groupby(["n", "k", "errors"]).agg(["median", "max"])


def vecm():
    """The default RobustVECM over VECM, with one relation and 2 lagged changes."""

    def compare(y):
        terms = {"k_ar_diff": 2, "coint_rank": 1, "deterministic": "co"}
        return ratio(
            lambda: VECM(y, **terms).fit(), lambda: RobustVECM(y, **terms).fit()
        )

    def simulated(n, seed):
        rng = np.random.default_rng([1, seed])
        walks = rng.standard_normal((n, 2)).cumsum(axis=0)
        y = np.column_stack([walks, walks.sum(axis=1)]) + rng.standard_normal((n, 3))
        return y + 12 * (rng.random(y.shape) < 0.01)

    ratios = {
        f"n = {n}, k = 3": [compare(simulated(n, seed)) for seed in range(10)]
        for n in (200, 1000, 3000)
    }
    for number in (1, 3):
        frames = (draw_system(1, number + 4 * j)[1] for j in range(10))
        ratios[KINDS[number]] = [compare(frame.to_numpy()) for frame in frames]
    return pd.DataFrame(ratios).agg(["min", "median", "max"]).T


def prior():
    """A fit under the prior and its 8-step interval, over VAR's: k=5, p=12, n=700."""

    def compare(y):
        return ratio(
            lambda: VAR(y).fit(12).forecast_interval(y[-12:], 8),
            lambda: RobustVARX(y).fit(12, prior="minnesota").forecast_interval(8),
        )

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
    share = (times["ours"] / (19.99 * times["VAR"])).median()
    return pd.Series({"ms": 1e3 * times["ours"].median(), "of 1,999 VAR fits": share})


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
        times = alternate(
            {n: lambda n=n, job=job: job(n) for n in (1, 2)}, 0, time.perf_counter
        )
        rows[name] = {
            "seconds": times[1].median(),
            "speed-up": (times[1] / times[2]).median(),
        }
    return pd.DataFrame(rows).T


def main():
    jobs = (
        fits,
        real,
        correlated,
        vecm,
        prior,
        wide,
        bootstrap,
        scale,
        horizons,
        parallel,
    )
    parts = {job.__name__: job for job in jobs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", default=list(parts), help=", ".join(parts))
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for name in parser.parse_args().part:
            print(f"{name}\n{parts[name]().round(2).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
