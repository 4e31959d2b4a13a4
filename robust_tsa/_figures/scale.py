"""A y axis that one gross value cannot flatten."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_tsa._figures.style import INK
from robust_tsa._typing import Axes, BoolArray, FloatArray, IntArray

_BULK = 0.05
"""The share of the ordinary values, on each side, that lies outside their bulk."""
_ORDINARY_REACH, _OUTLIER_REACH = 5.0, 0.75
"""How far the axis stretches, in widths of the bulk and of the ordinary range."""
_MARGIN, _ARROW, _RIM = 0.06, 0.16, 0.21
"""Distances beyond the values that are to scale, as shares of their range."""
_FAR = 1e4
"""From so many ranges away, a line leaves the panel as steeply as from further."""
_CHARACTER_INCHES, _PAD_POINTS = 0.075, 6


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

    def beyond(self, values: FloatArray) -> BoolArray:
        return (values < self.low) | (values > self.high)

    def line(self, values: FloatArray) -> FloatArray:
        """The heights of a line that runs off the panel, safe from overflow."""
        reach = _FAR * self.width
        return values.clip(self.low - reach, self.high + reach)

    def mark(
        self, ax: Axes, x: NDArray[Any], values: FloatArray, colour: str, **look: Any
    ) -> None:
        """Draw markers at their true height, or else an arrow of their colour."""
        heights = np.where(self.beyond(values), np.nan, values)
        ax.plot(x, heights, ls="", color=colour, **look)
        for rows, level, arrow in self._edges(values):
            levels = np.full(rows.size, level)
            ax.plot(x[rows], levels, arrow, color=colour, ms=7, mew=0, zorder=5)

    def apply(self, ax: Axes, x: NDArray[Any], values: FloatArray) -> None:
        """Set the limits, and give the values beyond them an arrow and a number."""
        if not self.width > 0:
            return
        below, above = (
            self.width * (_RIM if off.any() else _MARGIN)
            for off in (values < self.low, values > self.high)
        )
        ax.set_ylim(self.low - below, self.high + above)
        for rows, level, arrow in self._edges(values):
            # Those of ``mark`` cover these, which stand for them in the legend.
            look: dict[str, Any] = {"color": INK, "zorder": 4, "label": "Off the scale"}
            ax.plot(x[rows], np.full(rows.size, level), arrow, ms=7, mew=0, **look)
            _write_values(ax, x[rows], values[rows], level)
        if self.beyond(values).any():
            # A tick beside an arrow would be read as its value.
            ticks, reach = ax.get_yticks(), _MARGIN * self.width
            ax.set_yticks(
                ticks[(ticks > self.low - reach) & (ticks < self.high + reach)]
            )

    def _edges(self, values: FloatArray) -> Iterator[tuple[IntArray, float, str]]:
        """The rows beyond each end, with the height and the shape of their arrows."""
        for sign, end, arrow in ((-1, self.low, "v"), (1, self.high, "^")):
            if (rows := np.flatnonzero(sign * values > sign * end)).size:
                yield rows, end + sign * self.width * _ARROW, arrow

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
                    bbox={"fc": "white", "ec": "none", "pad": 1},
                    in_layout=False,
                )
                break
