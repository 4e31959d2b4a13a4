"""Series over time, with their outliers, replacements and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robust_tsa._figures import style
from robust_tsa._figures.scale import Scale
from robust_tsa._typing import Axes, BoolArray, Figure, FloatArray

_KINDS: dict[str, dict[str, Any]] = {
    "additive": {"marker": "X", "ms": 7, "colour": style.VERMILION, "mec": "white"},
    "innovation": {"marker": "o", "ms": 5.5, "colour": style.BLUE, "mec": "white"},
    "undecided": {"marker": "D", "ms": 4.5, "colour": style.AMBER, "mec": style.INK},
}
LEGEND_ORDER = ("Observed", *(f"{kind.capitalize()} outlier" for kind in _KINDS))


@dataclass(frozen=True)
class Marked:
    """Series, and what to mark on them. The arrays are (T, k)."""

    index: pd.Index
    observed: FloatArray
    cleaned: FloatArray
    """The observed values, save where others stand in for them."""
    kinds: NDArray[np.str_]
    """The kind of outlier in each cell, or an empty string."""


def series_figure(index: pd.Index, values: FloatArray, names: Sequence[str]) -> Figure:
    figure, axes, x = style.time_panels(names, index)
    for ax, series in zip(axes, values.T, strict=True):
        _draw_line(ax, x, series)
    return figure


def outlier_figure(sample: Marked, names: Sequence[str]) -> Figure:
    figure, axes, x = style.time_panels(names, sample.index)
    for j, ax in enumerate(axes):
        observed, cleaned = sample.observed[:, j], sample.cleaned[:, j]
        guesses = cleaned[np.isnan(observed)]
        scale = Scale.of(observed, sample.kinds[:, j] != "", guesses)
        draw_sample(ax, x, sample, j, scale, "Cleaned value")
        scale.apply(ax, x, observed)
    style.legend(figure, first=LEGEND_ORDER)
    return figure


def draw_sample(
    ax: Axes, x: NDArray[Any], sample: Marked, j: int, scale: Scale, stand_in: str
) -> None:
    """Draw series j. ``stand_in`` is the legend's name for its cleaned values."""
    observed, cleaned = sample.observed[:, j], sample.cleaned[:, j]
    _draw_line(ax, x, scale.line(observed))
    for kind, look in _KINDS.items():
        if (rows := sample.kinds[:, j] == kind).any():
            label = f"{kind.capitalize()} outlier"
            scale.mark(
                ax, x[rows], observed[rows], mew=0.5, zorder=4, label=label, **look
            )
    if (rows := np.isfinite(cleaned) & (cleaned != observed)).any():
        path = np.where(rows | _beside(rows), cleaned, np.nan)
        ax.plot(x, path, ":", color=style.INK, lw=0.8)
        look = {"ms": 4, "mfc": "white", "mec": style.INK, "mew": 0.8, "zorder": 3}
        ax.plot(x[rows], cleaned[rows], "s", label=stand_in, **look)
    if (missing := np.isnan(observed)).any():
        half = (x[1] - x[0]) / 2 if len(x) > 1 else x[0] - x[0]
        ax.fill_between(
            np.column_stack([x - half, x + half]).ravel(),
            0,
            1,
            where=np.repeat(missing, 2).tolist(),
            transform=ax.get_xaxis_transform(),
            color=style.PALE,
            lw=0.5,
            zorder=0,
            label="Missing",
        )


def _draw_line(ax: Axes, x: NDArray[Any], values: FloatArray) -> None:
    ax.margins(x=0.015)
    ax.plot(
        x, values, color=style.INK, lw=0.8 if len(x) < 400 else 0.45, label="Observed"
    )
    known = ~np.isnan(values)
    # A line does not show a value between two gaps.
    if (alone := known & ~_beside(known)).any():
        ax.plot(x[alone], values[alone], ".", color=style.INK, ms=2.5)


def _beside(rows: BoolArray) -> BoolArray:
    padded = np.pad(rows, 1)
    return padded[:-2] | padded[2:]
