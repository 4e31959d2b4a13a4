"""The effects of shocks, stacked by date or by horizon."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._figures.scale import Scale
from robust_tsa._figures.style import (
    INK,
    VERMILION,
    legend,
    palette,
    panels,
    plain,
    time_axis,
)
from robust_tsa._typing import Figure, FloatArray


def history_figure(
    index: pd.Index,
    series: Sequence[str],
    shocks: Sequence[str],
    effects: FloatArray,
    errors: FloatArray,
) -> Figure:
    """``effects`` is (n, k, shocks), and ``errors`` (n, k)."""
    figure, axes = panels(series)
    x = time_axis(axes[0], index)
    for ax, parts, error in zip(axes, effects.swapaxes(0, 1), errors.T, strict=True):
        edges = np.zeros((2, len(x)))
        for name, colour, part in zip(
            shocks, palette(len(shocks)), parts.T, strict=True
        ):
            look: dict[str, Any] = {"color": colour, "label": plain(name)}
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
            places = scale.place(sound + error)[wrong]
            ax.plot(
                x[wrong],
                places,
                "x",
                color=VERMILION,
                label="With an error in the data",
            )
        scale.apply(ax, x, sound + error)
    figure.suptitle("Historical decomposition: the effect of each shock")
    figure.supylabel(
        "Gap from the baseline, in the series' units", fontsize="medium", x=0.01
    )
    legend(figure)
    return figure


def shares_figure(
    series: Sequence[str],
    shocks: Sequence[str],
    shares: FloatArray,
    size: tuple[float, float] | None,
    bars: dict[str, Any],
) -> Figure:
    """``shares`` is (k, horizons, shocks)."""
    figure, axes = panels(series)
    if size is not None:
        figure.set_size_inches(size)
    horizons = np.arange(shares.shape[1])
    for ax, own in zip(axes, shares, strict=True):
        bottoms = own.cumsum(axis=1) - own
        for j, colour in enumerate(palette(len(shocks))):
            look = {"color": colour, "label": plain(shocks[j])} | bars
            ax.bar(horizons, own[:, j], bottom=bottoms[:, j], **look)
        ax.set_ylabel("Share of variance", fontsize="small")
    axes[0].locator_params("x", integer=True)
    axes[-1].set_xlabel("Periods after the shock")
    figure.suptitle("Forecast error variance decomposition (FEVD)")
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside right center", title="Shock")
    return figure
