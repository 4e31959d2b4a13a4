"""Two real examples: Brazil's exchange rate, and US data after 2020.

Run as ``python -m tests.studies.real_backtests``.
"""

import warnings

import numpy as np
import pandas as pd

from robust_tsa import RobustVARX, backtest
from tests.processes import read_shared
from tests.studies.beyaztas_shang import RECIPES

RATES = ["UNRATE", "FEDFUNDS"]


def dated(frame):
    return frame.set_axis(pd.to_datetime(frame.index).to_period("M"))


def brazil():
    """Beyaztas and Shang's AR(3) in log returns, with the last 12 held out."""
    returns = 100 * np.log(dated(read_shared("brazil_usd_monthly.csv"))).diff()
    returns = returns.loc["1999-02":"2018-08"]
    known, actual = returns[:-12], returns[-12:].to_numpy()[:, 0]
    rows = {}
    for name in ("ols", "lts", "paper", "default"):
        fit_options, options = RECIPES[name]
        res = RobustVARX(known).fit(3, **fit_options)
        forecast = res.bootstrap_forecast(12, rng=0, **options)
        point, _, lower, upper = forecast.summary_frame().to_numpy().T
        miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
        rows[name] = {
            "rmse": np.sqrt(np.mean((actual - point) ** 2)),
            "coverage": np.mean(miss == 0),
            "width": np.mean(upper - lower),
            "interval_score": np.mean(upper - lower + 40 * miss),
        }
    return pd.DataFrame(rows).T


def after_2020():
    """One step ahead from 2021, by a VAR(2) in all ten series since 1985."""
    levels = dated(read_shared("us_monthly_covid.csv"))
    rates = [name for name in levels if name in RATES or name.startswith(("GS", "TB"))]
    scaled = levels.apply(lambda s: s if s.name in rates else 100 * np.log(s))
    model = RobustVARX(scaled.diff().loc["1985":])
    scores = {
        method: backtest(model, "2021-01", maxlags=2, method=method).scores.droplevel(1)
        for method in ("ols", "auto")
    }
    table = pd.concat(scores, axis=1).swaplevel(axis=1)
    return table[["rmse", "coverage", "interval_score"]]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(brazil().round(2))
    print(after_2020().round(3).to_string())
