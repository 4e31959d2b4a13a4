"""Draw the README's picture: one typo, under VAR and under RobustVARX.

It is saved beside this script, as one_typo.png.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX

STEPS, TOP = 12, 15

macro = macrodata.load_pandas().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
clean = macro.loc[:"2006", ["infl", "unemp"]]
data = clean.copy()
data.loc["1995Q1", "unemp"] = 55


def unemployment(intervals):
    """Its forecast, and the lower and upper limits."""
    return np.asarray(intervals)[:, :, 1]


def var_forecast(frame):
    return unemployment(VAR(frame).fit(2).forecast_interval(frame.values[-2:], STEPS))


forecasts = {
    "statsmodels' VAR": var_forecast(data),
    "RobustVARX": unemployment(RobustVARX(data).fit(2).forecast_interval(STEPS)),
}
shown = data.loc["1992":, "unemp"]
past = 1992 + np.arange(len(shown)) / 4
future = 2007 + np.arange(STEPS) / 4

figure, axes = plt.subplots(1, 2, figsize=(8, 2.9), sharey=True, layout="constrained")
for ax, (title, (point, lower, upper)) in zip(axes, forecasts.items(), strict=True):
    ax.plot(past, shown.where(shown < TOP), color="0.2", label="Data")
    ax.plot(future, point, color="C0", linewidth=2, label="Forecast")
    ax.fill_between(future, lower, upper, alpha=0.25, lw=0, label="95% interval")
    limits = ax.plot(future, var_forecast(clean)[1:].T, "--", color="0.3", linewidth=1)
    limits[0].set_label("VAR's interval without the typo")
    ax.plot(1995, TOP, "^", color="C3", clip_on=False)
    ax.text(1995.4, TOP, "55, a typo for 5.5", color="C3", va="top")
    ax.set(title=title, xlabel="Year", xticks=range(1995, 2011, 5), ylim=(-2.5, TOP))
    ax.spines[["top", "right"]].set_visible(False)
axes[0].set_ylabel("US unemployment, %")
entries = axes[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=4, frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
