"""The default on random FRED systems: steadiness, warnings and forecasts.

Run as ``python -m tests.studies.real_systems``. Draw 0 is for development.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from robust_tsa import RobustVARX
from tests.studies.systems import KINDS, draw_system, with_typos

ALPHAS = (0.05, 0.2, 0.5)
LEVELS = np.array([0.5, 0.025, 0.975, 0.1, 0.9, 0.25, 0.75])[:, None, None]


def quantiles(values, lags, steps, **options):
    """(7, 2, k): the quantiles LEVELS at the first and last horizon."""
    forecast = RobustVARX(values).fit(lags, **options).get_forecast(steps)
    limits = [np.split(forecast.conf_int(alpha), 2, axis=1) for alpha in ALPHAS]
    return np.vstack([[forecast.predicted_mean], *limits])[:, [0, -1]]


def score_system(draw, number, origins):
    """Pinball losses over those of least squares on the clean data, and coverage."""
    warnings.simplefilter("ignore")
    kind, frame, lags = draw_system(draw, number)
    rng, steps = np.random.default_rng([draw, number, 1]), 6 if "monthly" in kind else 4
    clean, first = frame.to_numpy(), int((frame.index.year < 1995).sum())
    ends = np.linspace(first, len(frame) - steps - 1, origins + 1)
    ends = (ends[:-1] + rng.random() * np.diff(ends)).astype(int)
    actual = np.array([clean[[end, end + steps - 1]] for end in ends])[:, None]
    fits = {
        "ols": lambda end: quantiles(clean[:end], lags, steps, method="ols"),
        "clean": lambda end: quantiles(clean[:end], lags, steps),
        "typos": lambda end: quantiles(
            with_typos(frame, rng).to_numpy()[:end], lags, steps
        ),
    }
    misses = {name: actual - [fit(end) for end in ends] for name, fit in fits.items()}
    losses = {
        name: np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=(0, 1))
        for name, miss in misses.items()
    }
    inside = (misses["clean"][:, 1::2] >= 0) & (misses["clean"][:, 2::2] <= 0)
    return {
        "kind": kind,
        **{
            name: np.log(losses[name] / losses["ols"]).mean()
            for name in ("clean", "typos")
        },
        **{f"{1 - a:.0%}": 100 * inside[:, i].mean() for i, a in enumerate(ALPHAS)},
        "95%, first": 100 * inside[:, 0, 0].mean(),
        "95%, last": 100 * inside[:, 0, 1].mean(),
    }


def forecasts(draw, systems, origins, jobs):
    rows = jobs(delayed(score_system)(draw, i, origins) for i in range(systems))
    table = pd.DataFrame(rows).set_index("kind")
    means = table.groupby("kind").mean().loc[list(KINDS)]
    means.loc["all"], means.loc["worst system"] = table.mean(), table.min()
    scores = ["clean", "typos"]
    means.loc["worst system", scores] = table[scores].max()
    means[scores] = np.exp(means[scores])
    return means.round(3)


def monthly_moves(draw, number, method, lags, months):
    """The largest move of a coefficient in each month, in least-squares errors."""
    warnings.simplefilter("ignore")
    _, frame, _ = draw_system(draw, 4 * (number // 2) + 2 + number % 2)
    values, stop = frame.to_numpy(), int((frame.index.year < 2020).sum())
    start = np.random.default_rng([draw, number, 2]).integers(420, stop - months)
    errors = RobustVARX(values[: start + months]).fit(lags, "ols").bse
    ends = range(start, start + months + 1)
    params = [RobustVARX(values[:end]).fit(lags, method).params for end in ends]
    return (np.abs(np.diff(params, axis=0)) / errors).max(axis=(1, 2))


def steadiness(draw, systems, months, jobs):
    rows = {}
    for method in ("ols", "auto", "mm", "wle"):
        for lags in (6, 12):
            tasks = (
                delayed(monthly_moves)(draw, i, method, lags, months)
                for i in range(systems // 2)
            )
            moves = np.array(jobs(tasks))
            rows[method, lags] = {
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
    parts = {"forecasts": forecasts, "steadiness": steadiness, "quiet": quiet}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", default=list(parts))
    parser.add_argument("--draw", type=int, default=1)
    parser.add_argument("--systems", type=int, default=60)
    parser.add_argument(
        "--dates", type=int, default=55, help="origins or months of each"
    )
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
