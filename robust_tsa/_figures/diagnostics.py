"""Weights, distances and correlograms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._figures.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    VERMILION,
    fitted,
    legend,
    new_figure,
    plain,
    style,
    time_axis,
    time_label,
)
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._typing import BoolArray, FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_LARGEST_GRID = 4
"""With more series, the diagnostics leave out the cross-correlations."""
_DISTANCE = "Standard deviations"
_BAND = float(special.ndtri(0.975))


@dataclass(frozen=True)
class Correlogram:
    """Entry [lag, i, j] relates series i to series j that many periods before."""

    title: str
    names: Sequence[str]
    values: FloatArray
    errors: FloatArray | None
    """Their standard errors, if bands are wanted."""
    first_lag: int = 1
    linewidth: float | None = None


def correlogram_figure(correlogram: Correlogram) -> "Figure":
    k = len(correlogram.names)
    figure = new_figure(max(6.0, 1 + 1.5 * k), max(3.4, 1.3 + 1.25 * k))
    _draw_correlogram(figure, correlogram, crossed=True)
    legend(figure)
    return figure


def diagnostics_figure(
    dataset: Dataset, usable: BoolArray, estimate: Estimate, correlogram: Correlogram
) -> "Figure":
    k = len(correlogram.names)
    crossed = k <= _LARGEST_GRID
    heights = [2.6, 1 + 1.15 * (k if crossed else math.ceil(k / _LARGEST_GRID))]
    figure = new_figure(8.0, sum(heights) + 0.3)
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    left, right = top.subplots(1, 2, width_ratios=[3, 2])
    distances, cutoff = estimate.distances, chi_cutoff(k, INLIER_TAIL)

    style(left, "Weights")
    x = time_axis(left, dataset.index)[usable]
    _draw_rows(left, x, estimate.weights[usable], distances[usable] > cutoff)
    left.set_ylim(-0.05, 1.05)
    left.set_xlabel(time_label(dataset.index), fontsize="small")
    left.set_ylabel("Weight of the row in the fit", fontsize="small")

    style(right, "Distances")
    rows = np.flatnonzero(usable)
    rows = rows[np.argsort(distances[rows])]
    if rows.size:
        _draw_quantiles(right, distances[rows], k, dataset.describe(rows[-1]))
    _draw_correlogram(bottom, correlogram, crossed)
    legend(figure, columns=5)
    return figure


def _draw_rows(ax: "Axes", x: FloatArray, y: FloatArray, far: BoolArray) -> None:
    ax.plot(x[~far], y[~far], "o", color=INK, ms=2.2, mew=0)
    if far.any():
        label = plain(f"Beyond the {1 - INLIER_TAIL:.1%} quantile")
        ax.plot(x[far], y[far], "x", color=VERMILION, ms=4.5, mew=1.1, label=label)


def _draw_quantiles(ax: "Axes", distances: FloatArray, k: int, worst: str) -> None:
    """Set sorted distances against those of Gaussian errors."""
    n, cutoff = len(distances), chi_cutoff(k, INLIER_TAIL)
    quantiles = np.sqrt(special.chdtri(k, (np.arange(n, 0, -1) - 0.5) / n))
    ends = quantiles[[0, -1]]
    ax.plot(ends, ends, "--", color=GREY, lw=0.9, label="Gaussian errors")
    _draw_rows(ax, quantiles, distances, distances > cutoff)
    ax.set_xlabel(f"Quantile of chi({k})", fontsize="small")
    ax.set_ylabel(_DISTANCE, fontsize="small")
    if distances[-1] > cutoff:
        ax.margins(y=0.1)
        point, offset = (quantiles[-1], distances[-1]), (3, 4)
        ax.annotate(
            plain(worst),
            point,
            offset,
            textcoords="offset points",
            ha="right",
            va="bottom",
            fontsize="x-small",
        )
    bend = 2 * math.ceil(max(cutoff, quantiles[-1]) / 2)
    if distances[-1] > 2 * bend:
        # The bulk keeps a linear scale and most of the height.
        decades = math.log10(distances[-1] / bend)
        ax.set_yscale("symlog", linthresh=bend, linscale=1.3 * decades)
        ax.set_ylim(0, bend * 10 ** (1.35 * decades))
        above = [float(f"{bend * 10 ** (decades * s):.1g}") for s in (0.5, 1)]
        ticks = sorted({0, bend // 2, bend, *above})
        ax.set_yticks(ticks, [f"{tick:,g}" for tick in ticks])
        ax.set_yticks([], minor=True)
        ax.axhline(bend, color=PALE, lw=0.8, zorder=0)
        ax.set_ylabel(f"{_DISTANCE}\n(log scale above {bend})", fontsize="small")


def _draw_correlogram(
    figure: "Figure | SubFigure", correlogram: Correlogram, crossed: bool
) -> None:
    from matplotlib.ticker import MaxNLocator

    names, first = correlogram.names, correlogram.first_lag
    k, values = len(names), correlogram.values[first:]
    lags = np.arange(first, first + len(values))
    bands = None if correlogram.errors is None else _BAND * correlogram.errors[first:]
    pairs = [(i, j) for i in range(k) for j in range(k) if crossed or i == j]
    columns = k if crossed else _LARGEST_GRID
    rows = math.ceil(len(pairs) / columns)
    extents = [values] if bands is None else [values, bands, -bands]
    shown = [a[:, i, j] for a in extents for i, j in pairs]
    low, high = np.nanmin(shown, initial=-0.1), np.nanmax(shown, initial=0.1)
    width = correlogram.linewidth or min(4.0, 120 / len(lags) / min(columns, 4))
    edges = np.column_stack([lags - 0.5, lags + 0.5]).ravel()
    for number, (i, j) in enumerate(pairs):
        # Sharing the axes of k * k panels would cost time of order k ** 4.
        ax = figure.add_subplot(rows, columns, number + 1)
        style(ax)
        if bands is not None:
            band, label = np.repeat(bands[:, i, j], 2), plain("95% band of white noise")
            ax.fill_between(edges, -band, band, color=PALE, lw=0, label=label)
        ax.axhline(0, color=GREY, lw=0.6)
        ax.vlines(lags, 0, values[:, i, j], color=BLUE, lw=width)
        ax.set(xlim=edges[[0, -1]], ylim=(1.15 * low, 1.15 * high))
        if number + columns < len(pairs):
            ax.set_xticks([])
        else:
            locator = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            ax.xaxis.set_major_locator(locator)
            ax.set_xlabel("Lag", fontsize="small")
        if number % columns:
            ax.set_yticks([])
        if not crossed or k == 1:
            ax.set_title(fitted(names[i], 80 / min(k, columns)), fontsize="small")
            continue
        if i == 0:
            ax.set_title(
                fitted(f"Lagged {names[j]}", max(17, 60 / k), 3), fontsize="small"
            )
        if j == 0:
            ax.set_ylabel(fitted(names[i], 16, 3), fontsize="small")
    figure.supylabel("Correlation", fontsize="small")
    figure.suptitle(correlogram.title, fontsize="medium")
