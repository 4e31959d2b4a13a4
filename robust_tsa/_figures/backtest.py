"""Past forecasts against their outcomes, and against a benchmark's."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robust_tsa._figures import style
from robust_tsa._figures.scale import Scale
from robust_tsa._typing import Axes, Figure, FloatArray

_BAND = "#c3dcee"
_USUAL = 0.9
"""The share of the dates that set the scale, as a crisis should not."""
_JUMP = 10.0
"""A step, or a sum, is out of proportion at this multiple of the usual."""


class Track(NamedTuple):
    """One series at one horizon."""

    values: FloatArray
    """(4, dates): what happened, the forecast and its two limits."""
    excess: FloatArray | None
    """The model's loss less the benchmark's, if there is one."""


def backtest_figure(
    dates: pd.Index, tracks: Mapping[str, Track], horizon: int, alpha: float, loss: str
) -> Figure:
    columns = 1 if next(iter(tracks.values())).excess is None else 2
    figure = style.new_figure(5 + 2.5 * columns, 1 + 2.1 * len(tracks))
    grid = figure.subplots(
        len(tracks), columns, sharex=True, squeeze=False, width_ratios=[3, 2][:columns]
    )
    x = style.time_axis(grid[0, 0], dates)
    band, scales = style.plain(f"{100 * (1 - alpha):.10g}% interval"), []
    for axes, (name, track) in zip(grid, tracks.items(), strict=True):
        style.style(axes[0], f"{name}: forecasts at horizon {horizon}", inches=5)
        axes[0].set_ylabel(style.fitted(name, 24), fontsize="small")
        scales.append(_draw_forecasts(axes[0], x, track.values, band))
        if track.excess is not None:
            style.style(axes[1], "Model less benchmark: falling is better")
            _draw_excess(axes[1], x, track.excess, loss)
    for ax in grid[-1]:
        ax.set_xlabel(f"{style.time_label(dates)} forecast", fontsize="small")
    # The numbers beside the arrows need the final limits of the shared x axis.
    for ax, scale, track in zip(grid[:, 0], scales, tracks.values(), strict=True):
        scale.apply(ax, x, track.values[0])
    first = ("Outcome", "Outcome outside the interval", "Forecast", band)
    style.legend(figure, columns=2 + 2 * columns, first=first)
    return figure


def _draw_forecasts(ax: Axes, x: NDArray[Any], values: FloatArray, band: str) -> Scale:
    """All is at its true height: lines run off the panel, and outcomes get arrows."""
    actual, forecast, lower, upper = values
    missed, made = (actual < lower) | (actual > upper), ~np.isnan(forecast)
    usual = [-_usual(-lower[made]), _usual(upper[made])] if made.any() else []
    scale = Scale.of(actual, missed, np.array(usual))
    ax.margins(x=0.015)
    ax.fill_between(x, lower, upper, color=_BAND, lw=0, label=band)
    ax.plot(x, forecast, color=style.BLUE, lw=1, label="Forecast")
    # Neither a band nor a line shows a forecast between two gaps.
    if (alone := made & (np.convolve(made, [1, 0, 1])[1:-1] == 0)).any():
        ax.vlines(x[alone], lower[alone], upper[alone], color=_BAND, lw=4, zorder=1)
        ax.plot(x[alone], forecast[alone], "_", color=style.BLUE)
    known = ~np.isnan(actual)
    for rows, marker, colour, label in (
        (known & ~missed, ".", style.INK, "Outcome"),
        (missed, "x", style.VERMILION, "Outcome outside the interval"),
    ):
        if rows.any():
            look = {"marker": marker, "ms": 3.5, "label": label}
            scale.mark(ax, x[rows], actual[rows], colour, **look)
    return scale


def _draw_excess(ax: Axes, x: NDArray[Any], excess: FloatArray, loss: str) -> None:
    known = ~np.isnan(excess)
    steps, label = excess[known], f"Cumulative {loss}"
    path = steps.cumsum()
    ax.axhline(0, color=style.GREY, lw=0.8, ls="--", label="Level with the benchmark")
    look: dict[str, Any] = {"marker": ".", "markevery": [-1]} if steps.size else {}
    ax.plot(x[known], path, color=style.INK, lw=1.1, drawstyle="steps-post", **look)
    if steps.size:
        # A sum keeps a jump for ever, so it cannot be left off the scale.
        ordinary = np.abs(steps) <= _JUMP * np.median(np.abs(steps))
        reach = np.abs(steps[ordinary].cumsum()).max()
        if 0 < _JUMP * reach < np.abs(path).max():
            linear = 10 ** np.floor(np.log10(reach))
            ax.set_yscale("symlog", linthresh=linear)
            label += f"\n(log scale beyond ±{linear:g})"
    ax.set_ylabel(label, fontsize="small")


def _usual(values: FloatArray) -> float:
    return float(np.quantile(values, _USUAL, method="lower"))
