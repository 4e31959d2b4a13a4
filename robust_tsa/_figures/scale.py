"""A y axis that one gross value cannot flatten."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_tsa._figures.style import INK
from robust_tsa._typing import Axes, BoolArray, FloatArray

_BULK = 0.05
"""The share of the ordinary values, on each side, that lies outside their bulk."""
_ORDINARY_REACH, _OUTLIER_REACH = 5.0, 0.75
"""How far the axis stretches, in widths of the bulk and of the ordinary range."""
_MARGIN, _EDGE, _ARROW, _RIM = 0.06, 0.12, 0.23, 0.3
"""Distances beyond the values that are to scale, as shares of their range."""
_CHARACTER_INCHES, _PAD_POINTS = 0.075, 5


@dataclass(frozen=True)
class Scale:
    """The range of the values that are drawn to scale."""

    low: float
    high: float

    @classmethod
    def of(cls, values: FloatArray, outlying: BoolArray, needed: FloatArray) -> "Scale":
        """Hold ``needed``, the ordinary values, and the outliers that lie near."""
        known = np.isfinite(values)
        ordinary = np.sort(values[known & ~outlying])
        if ordinary.size:
            # A fit that is not robust may call a gross value ordinary.
            trimmed = int(np.ceil(_BULK * (ordinary.size - 1)))
            bulk = cls(ordinary[trimmed], ordinary[-1 - trimmed])
            if bulk.width > 0 and ordinary.size > 10:
                ordinary = bulk._near(ordinary, _ORDINARY_REACH)
        core = cls._around(ordinary, needed)
        if core.width > 0:
            values = core._near(values, _OUTLIER_REACH)
        return cls._around(values, needed)

    @property
    def width(self) -> float:
        return self.high - self.low

    def place(self, values: FloatArray) -> FloatArray:
        """Where values are drawn: as they are, or else at the edge."""
        edge = _EDGE * self.width
        placed = np.where(values > self.high, self.high + edge, values)
        return np.where(values < self.low, self.low - edge, placed)

    def apply(self, ax: Axes, x: NDArray[Any], values: FloatArray) -> None:
        """Set the limits, and give the values beyond them an arrow and a number."""
        if not self.width > 0:
            return
        limits = []
        for sign, end, arrow in ((-1, self.low, "v"), (1, self.high, "^")):
            rows = np.flatnonzero(sign * values > sign * end)
            limits.append(end + sign * self.width * (_RIM if rows.size else _MARGIN))
            if rows.size:
                level = end + sign * self.width * _ARROW
                heights = np.full(rows.size, level)
                label = "Off the scale"
                ax.plot(x[rows], heights, arrow, color=INK, ms=4, mew=0, label=label)
                _write_values(ax, x[rows], values[rows], level)
        ax.set_ylim(*limits)
        # A tick beside an edge marker would be read as its value.
        reach = _MARGIN * self.width
        if np.any(values < self.low) or np.any(values > self.high):
            ticks = ax.get_yticks()
            ax.set_yticks(
                ticks[(ticks > self.low - reach) & (ticks < self.high + reach)]
            )

    @classmethod
    def _around(cls, *groups: FloatArray) -> "Scale":
        values = np.concatenate(groups)
        values = values[np.isfinite(values)]
        return cls(values.min(), values.max()) if values.size else cls(0.0, 0.0)

    def _near(self, values: FloatArray, widths: float) -> FloatArray:
        reach = widths * self.width
        return values[(values >= self.low - reach) & (values <= self.high + reach)]


def _write_values(ax: Axes, x: NDArray[Any], values: FloatArray, level: float) -> None:
    """Beside each cluster of arrows that has room, write its most extreme value."""
    inches, pad = ax.bbox.width / ax.figure.dpi, _PAD_POINTS / 72
    coordinates = ax.convert_xunits(x)  # type: ignore[no-untyped-call]
    spots = np.interp(np.asarray(coordinates), ax.get_xlim(), (0, inches))
    sizes = np.abs(values - level)
    breaks = np.flatnonzero(np.diff(spots) > 2 * _CHARACTER_INCHES) + 1
    clusters = np.split(np.arange(len(x)), breaks)
    taken = [(-np.inf, 0.0), (inches, np.inf)]
    taken += [(spots[c[0]] - pad / 2, spots[c[-1]] + pad / 2) for c in clusters]
    for cluster in sorted(clusters, key=lambda c: -sizes[c].max()):
        value = values[cluster[sizes[cluster].argmax()]]
        text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
        text = text if len(cluster) == 1 else f"to {text}"
        for side, row in ((1, cluster[-1]), (-1, cluster[0])):
            reach = np.array([pad, pad + _CHARACTER_INCHES * len(text)])
            start, stop = np.sort(spots[row] + side * reach)
            if all(stop < left or start > right for left, right in taken):
                taken.append((start, stop))
                ax.annotate(
                    ax.yaxis.get_major_formatter().fix_minus(text),
                    (x[row], level),
                    (side * _PAD_POINTS, 0),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    va="center",
                    fontsize="x-small",
                    in_layout=False,
                )
                break
