"""Fit a robust VARX by formula, forecast, and see what one typo does."""

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX

raw = macrodata.load_pandas().data
raw.index = pd.period_range("1959Q1", periods=len(raw), freq="Q")
growth = 400 * np.log(raw[["realgdp", "realcons", "realgovt"]]).diff()
data = growth.set_axis(["gdp", "cons", "govt"], axis=1).loc["1959Q2":"2007Q4"]

res = RobustVARX.from_formula("gdp + cons ~ govt", data).fit(2)
print(res.summary())

future = {"govt": [2.0] * 4}
print("\nGrowth in 2008 if government spending grows by 2%, with 95% intervals")
forecast = res.get_forecast(steps=4, exog_future=future)
print(forecast.predicted_mean.join(forecast.conf_int()).round(2))

typo = data.copy()
typo.loc["1984Q1", "cons"] *= 100  # a lost decimal point


def key_figures(estimator, frame):
    fitted = estimator(frame[["gdp", "cons"]], frame[["govt"]]).fit(2)
    last_rows = frame[["gdp", "cons"]].to_numpy()[-2:]
    _, lower, upper = fitted.forecast_interval(last_rows, 1, exog_future=[[2.0]])
    return {
        "effect of L1.cons on gdp": fitted.params.loc["L1.cons", "gdp"],
        "its standard error": fitted.stderr.loc["L1.cons", "gdp"],
        "cons in 2008Q1, lower limit": lower[0, 1],
        "cons in 2008Q1, upper limit": upper[0, 1],
    }


comparison = {
    (estimator.__name__, label): key_figures(estimator, frame)
    for estimator in (VAR, RobustVARX)
    for label, frame in (("clean", data), ("typo", typo))
}
print("\nOne mistyped value: consumption growth in 1984Q1, times 100")
print(pd.DataFrame(comparison).round(2))
