"""The effects of shocks, stacked by date or by horizon."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._figures.scale import Scale
from robust_tsa._figures.style import (
    INK,
    VERMILION,
    fitted,
    legend,
    palette,
    panels,
    time_panels,
)
from robust_tsa._typing import Figure, FloatArray

_LEGEND_WIDTH, _LEGEND_LINES = 24, 4


def history_figure(
    index: pd.Index,
    series: Sequence[str],
    shocks: Sequence[str],
    effects: FloatArray,
    errors: FloatArray,
) -> Figure:
    """``effects`` is (n, k, shocks), and ``errors`` (n, k)."""
    figure, axes, x = time_panels(series, index, "Gap from the baseline")
    for ax, parts, error in zip(axes, effects.swapaxes(0, 1), errors.T, strict=True):
        edges = np.zeros((2, len(x)))
        for name, colour, part in zip(
            shocks, palette(len(shocks)), parts.T, strict=True
        ):
            look: dict[str, Any] = {
                "color": colour,
                "label": fitted(name, _LEGEND_WIDTH, _LEGEND_LINES),
            }
            for edge, side in zip(
                edges, (part.clip(min=0), part.clip(max=0)), strict=True
            ):
                ax.fill_between(x, edge, edge + side, step="mid", lw=0, **look)
                edge += side
        sound, wrong = parts.sum(axis=1), np.abs(error) > 0
        scale = Scale.of(sound + error, wrong, edges.ravel())
        ax.plot(
            x,
            np.where(np.isnan(error), np.nan, sound),
            color=INK,
            lw=1,
            label="Their sum",
        )
        if wrong.any():
            label, values = "With an error in the data", (sound + error)[wrong]
            scale.mark(ax, x[wrong], values, VERMILION, marker="x", label=label)
        scale.apply(ax, x, sound + error)
    figure.suptitle("Historical decomposition: the effect of each shock")
    legend(figure, columns=3)
    return figure


def shares_figure(
    series: Sequence[str],
    shocks: Sequence[str],
    shares: FloatArray,
    size: tuple[float, float] | None,
    bars: dict[str, Any],
) -> Figure:
    """``shares`` is (k, horizons, shocks)."""
    figure, axes = panels(series, "Periods after the shock", "Share of variance")
    # The legend takes a column of its own.
    figure.set_size_inches(
        figure.get_size_inches() + np.array([1.5, 0]) if size is None else size
    )
    horizons = np.arange(shares.shape[1])
    for ax, own in zip(axes, shares, strict=True):
        bottoms = own.cumsum(axis=1) - own
        for j, colour in enumerate(palette(len(shocks))):
            look = {
                "color": colour,
                "label": fitted(shocks[j], _LEGEND_WIDTH, _LEGEND_LINES),
            } | bars
            ax.bar(horizons, own[:, j], bottom=bottoms[:, j], **look)
    axes[0].locator_params("x", integer=True)
    figure.suptitle("Forecast error variance decomposition (FEVD)")
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(
        handles, names, loc="outside right center", title="Shock", frameon=False
    )
    return figure
