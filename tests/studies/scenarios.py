"""Conditional forecasts on random FRED systems, given what really followed.

Run as ``python -m tests.studies.scenarios``. Draw 0 is for development.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from robust_tsa import RobustVARX
from tests.studies.systems import draw_system

STEPS = 8


def score(forecast, actual, held):
    """Of the series that are left free, with and without the condition."""
    table = np.full_like(actual, np.nan)
    table[:, held], free = actual[:, held], np.arange(actual.shape[1]) != held
    with warnings.catch_warnings(record=True, action="always") as caught:
        scenario = forecast.given(table)
    row, errors = {"warns": 100.0 * bool(caught)}, []
    for name, each in (("plain", forecast), ("given", scenario)):
        errors.append(np.abs(each.predicted_mean - actual)[:, free].mean(axis=0))
        for level in (68, 90):
            lower, upper = np.hsplit(each.conf_int(1 - level / 100), 2)
            inside = (lower <= actual) & (actual <= upper)
            row[f"{name} {level}"] = 100 * inside[:, free].mean()
    return row | {"log error ratio": np.log(errors[1] / errors[0]).mean()}


def rows(draw, number, origins, reps):
    kind, frame, lags = draw_system(draw, number)
    values, rng = frame[:"2019"].to_numpy(), np.random.default_rng([draw, number])
    for end in np.linspace(len(values) // 2, len(values) - STEPS, origins).astype(int):
        model, actual = RobustVARX(values[:end]), values[end : end + STEPS]
        res, held = model.fit(lags), rng.integers(values.shape[1])
        forecasts = {
            "default": res.get_forecast(STEPS),
            "minnesota": model.fit(lags, prior="minnesota").get_forecast(STEPS),
            "ols": model.fit(lags, "ols").get_forecast(STEPS),
        }
        if reps:
            forecasts["bootstrap"] = res.bootstrap_forecast(STEPS, reps=reps, rng=rng)
        for name, forecast in forecasts.items():
            labels = {"fit": name, "kind": kind, "system": number}
            yield labels | score(forecast, actual, held)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draw", type=int, default=1)
    parser.add_argument("--systems", type=int, default=40)
    parser.add_argument("--origins", type=int, default=25)
    parser.add_argument("--reps", type=int, default=0, help="of the bootstrap")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    table = pd.DataFrame(
        row
        for number in range(args.systems)
        for row in rows(args.draw, number, args.origins, args.reps)
    )
    systems = table.groupby(["fit", "kind", "system"]).mean()
    print(systems.groupby(["fit", "kind"]).mean().round(2).to_string())
    print(systems.groupby("fit").mean().round(2).to_string())
    print(systems["given 90"].groupby("fit").agg(["min", "max"]).round(1))


if __name__ == "__main__":
    main()
