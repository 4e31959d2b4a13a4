"""The fan chart of any predictive law."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_tsa._figures.scale import Scale
from robust_tsa._figures.series import LEGEND_ORDER, Marked, draw_sample
from robust_tsa._figures.style import legend, plain, time_panels
from robust_tsa._forecasting.laws import Law
from robust_tsa._inputs.labels import Labels
from robust_tsa._typing import Axes, Figure, FloatArray

_INNER_ALPHAS = (0.2, 0.5)
_SHADES, _NAVY = ("#d6e7f3", "#aacde6", "#78b0d7"), "#003c61"
_IMPOSED: dict[str, Any] = {
    "label": "Imposed value",
    "ls": "",
    "marker": "s",
    "ms": 4,
    "color": _NAVY,
    "zorder": 3,
}


def fan_figure(
    law: Law,
    labels: Labels,
    past: Marked | None,
    alpha: float | None,
    joined: bool,
    imposed: FloatArray | None = None,
) -> Figure:
    """Draw the forecasts, with bands up to level 1 - ``alpha`` unless it is None.

    A ``joined`` fan opens from the last cleaned value of ``past``. The values of
    ``imposed`` (h, k) that are not NaN are marked.
    """
    alphas = [] if alpha is None else [alpha, *(a for a in _INNER_ALPHAS if a > alpha)]
    bands = {
        plain(f"{100 * (1 - a):.10g}% interval"): np.array(law.limits(a))
        for a in alphas
    }
    index = labels.index if past is None else past.index.append(labels.index)
    figure, axes, x = time_panels(labels.names, index)
    before = len(index) - len(labels.index)
    for j, ax in enumerate(axes):
        mean, limits = law.mean[:, j], {name: b[..., j] for name, b in bands.items()}
        if imposed is not None and (held := ~np.isnan(imposed[:, j])).any():
            ax.plot(x[before:][held], imposed[held, j], **_IMPOSED)
        if past is None:
            _draw_fan(ax, x, mean, limits, None)
            continue
        observed, cleaned = past.observed[:, j], past.cleaned[:, j]
        stand_ins = cleaned[cleaned != observed]
        needed = np.concatenate([mean, stand_ins, *map(np.ravel, limits.values())])
        scale = Scale.of(observed, past.kinds[:, j] != "", needed)
        draw_sample(ax, x[:before], past, j, scale, "Value used in the forecast")
        if joined:
            _draw_fan(ax, x[before - 1 :], mean, limits, scale.line(cleaned[-1:]))
        else:
            _draw_fan(ax, x[before:], mean, limits, None)
        scale.apply(ax, x[:before], observed)
    legend(
        figure,
        first=(
            LEGEND_ORDER[0],
            "Forecast",
            _IMPOSED["label"],
            *bands,
            *LEGEND_ORDER[1:],
        ),
    )
    return figure


def _draw_fan(
    ax: Axes,
    x: NDArray[Any],
    mean: FloatArray,
    bands: dict[str, FloatArray],
    start: FloatArray | None,
) -> None:
    def path(values: FloatArray) -> FloatArray:
        return values if start is None else np.append(start, values)

    single = len(mean) == 1
    for (label, (lower, upper)), shade in zip(bands.items(), _SHADES, strict=False):
        if single:
            ax.vlines(x[-1:], lower, upper, color=shade, lw=7, zorder=1, label=label)
        else:
            ax.fill_between(x, path(lower), path(upper), color=shade, lw=0, label=label)
    dot: dict[str, Any] = {"marker": "o", "ms": 3.5, "markevery": [-1]}
    look = dot if single else {}
    ax.plot(x, path(mean), "--", color=_NAVY, lw=1.3, label="Forecast", **look)
