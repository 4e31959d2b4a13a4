"""The scale of the errors over time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robust_tsa._figures.scale import Scale
from robust_tsa._figures.style import BLUE, GREY, legend, time_panels
from robust_tsa._typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def volatility_figure(
    index: pd.Index, resid: FloatArray, scales: FloatArray, names: Sequence[str]
) -> "Figure":
    figure, axes, x = time_panels(names, index)
    for ax, sizes, deviations in zip(axes, np.abs(resid).T, scales.T, strict=True):
        scale = Scale.of(sizes, sizes > 4 * deviations, np.append(deviations, 0))
        scale.mark(ax, x, sizes, GREY, marker=".", ms=2.5, label="Size of the error")
        ax.plot(
            x,
            deviations,
            color=BLUE,
            lw=1.3,
            label="Standard deviation, given the past",
        )
        scale.apply(ax, x, sizes)
    legend(figure)
    return figure
