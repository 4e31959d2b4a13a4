"""The default on random FRED systems: steadiness and warnings.

Run as ``python -m tests.studies.real_systems``. Draw 0 is for development.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from robust_tsa import RobustVARX
from tests.studies.systems import draw_system


def monthly_moves(draw, number, options, lags, months):
    """The largest move of a coefficient in each month, in least-squares errors."""
    warnings.simplefilter("ignore")
    _, frame, _ = draw_system(draw, 4 * (number // 2) + 2 + number % 2)
    values, stop = frame.to_numpy(), int((frame.index.year < 2020).sum())
    start = np.random.default_rng([draw, number, 2]).integers(420, stop - months)
    errors = RobustVARX(values[: start + months]).fit(lags, "ols").bse
    ends = range(start, start + months + 1)
    params = [RobustVARX(values[:end]).fit(lags, **options).params for end in ends]
    return (np.abs(np.diff(params, axis=0)) / errors).max(axis=(1, 2))


def steadiness(draw, systems, months, jobs):
    rows = {}
    fits = {method: {"method": method} for method in ("ols", "auto", "mm", "wle")}
    for name, options in (fits | {"minnesota": {"prior": "minnesota"}}).items():
        for lags in (6, 12):
            tasks = (
                delayed(monthly_moves)(draw, i, options, lags, months)
                for i in range(systems // 2)
            )
            moves = np.array(jobs(tasks))
            rows[name, lags] = {
                "months below 1, %": 100 * (moves < 1).mean(),
                "worst system, %": 100 * (moves < 1).mean(axis=1).min(),
                "largest move": moves.max(),
            }
    return pd.DataFrame(rows).T.round(2)


def what_is_said(draw, number):
    kind, frame, lags = draw_system(draw, number)
    with warnings.catch_warnings(record=True, action="always") as caught:
        res = RobustVARX(frame if number // 4 % 2 else frame[:"2019"]).fit(lags)
        res.forecast_interval(4)
    return {
        "kind": kind,
        "warns, %": 100 * bool(caught),
        "RA, %": 100 * (res.method == "ra"),
        "rows listed, %": 100 * len(res.outliers()) / len(res.endog),
    }


def quiet(draw, systems, _, jobs):
    table = pd.DataFrame(
        jobs(delayed(what_is_said)(draw, i) for i in range(4 * systems))
    )
    means = table.groupby("kind").mean()
    means.loc["all"] = means.mean()
    return means.round(1)


def main():
    parts = {"steadiness": steadiness, "quiet": quiet}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", default=list(parts))
    parser.add_argument("--draw", type=int, default=1)
    parser.add_argument("--systems", type=int, default=60)
    parser.add_argument("--dates", type=int, default=55, help="months of each")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    for name in args.part:
        print(
            parts[name](
                args.draw, args.systems, args.dates, Parallel(args.jobs)
            ).to_string()
        )


if __name__ == "__main__":
    main()
