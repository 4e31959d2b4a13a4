"""What all plots share: the lazy import, literal labels, colours and layout."""

import math
import textwrap
from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

# The hues are Okabe and Ito's (2008). Shapes and dashes must repeat what they say.
INK, GREY, PALE = "#222222", "#777777", "#e4e4e4"
BLUE, VERMILION, AMBER = "#0072b2", "#d55e00", "#e69f00"

_HUES = BLUE, AMBER, "#009e73", "#cc79a7", "#56b4e9", "#f0e442", GREY, VERMILION
_TALLEST_STACK = 4
CHARACTERS_PER_INCH = 11
"""Of a title, with room to spare for capitals."""
_TEX = str.maketrans(
    {c: "\\" + c for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\~{}", "^": r"\^{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}"}
)


def pyplot() -> ModuleType:
    """``matplotlib.pyplot``, which is optional and slow to import."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install the plot extra: in a clone of "
            'robust_tsa, run pip install ".[plot]".'
        ) from error
    return plt


def plain(text: object) -> str:
    """A label that matplotlib shows as it is written."""
    label, settings = str(text), pyplot().rcParams
    if settings["text.usetex"]:
        return label.translate(_TEX)
    if settings["text.parse_math"]:
        # Outside mathematics, a backslash is special only before a dollar.
        label = label.replace("$", r"\$")
    # A legend leaves out the labels that begin with an underscore.
    return f" {label}" if label.startswith("_") else label


def fitted(text: object, width: float, lines: int = 2) -> str:
    """A ``plain`` label in lines of ``width`` characters, cut midway if long."""
    label, width = str(text), max(int(width), 8)
    if len(label) > width * lines:
        half = (width * lines - 1) // 2
        label = f"{label[:half]}\N{HORIZONTAL ELLIPSIS}{label[-half:]}"
    return plain(label if len(label) <= width else textwrap.fill(label, width))


def palette(count: int) -> list[Any]:
    """Colours that tell so many categories apart."""
    if count <= len(_HUES):
        return list(_HUES[:count])
    return list(pyplot().get_cmap("turbo")(np.linspace(0.05, 0.95, count)))


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure, in inches, that keeps its labels from overlapping."""
    figure: Figure = pyplot().figure(figsize=(width, height), layout="constrained")
    return figure


def style(ax: "Axes", title: str = "", inches: float = 7.0) -> None:
    """Give a panel the package's look, and a title that is shown literally."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize="small")
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize("small")
    ax.set_title(
        fitted(title, CHARACTERS_PER_INCH * inches), loc="left", fontsize="medium"
    )


def panels(
    titles: Sequence[str], xlabel: str = "", ylabel: str = ""
) -> tuple["Figure", list["Axes"]]:
    """One styled panel for each title, all on one x axis."""
    count = len(titles)
    columns = math.ceil(math.sqrt(count / _TALLEST_STACK))
    rows = math.ceil(count / columns)
    figure = new_figure(max(7.5, 4.4 * columns), 1.2 + 1.8 * rows)
    axes: list[Axes] = []
    for number, title in enumerate(titles):
        first = axes[0] if axes else None
        ax = figure.add_subplot(rows, columns, number + 1, sharex=first)
        style(ax, title, figure.get_figwidth() / columns - 0.5)
        ax.set_ylabel(ylabel, fontsize="small")
        if number + columns < count:
            ax.tick_params(labelbottom=False)
            ax.xaxis.get_offset_text().set_visible(False)
        else:
            ax.set_xlabel(xlabel, fontsize="small")
        axes.append(ax)
    return figure, axes


def time_panels(
    names: Sequence[str], index: pd.Index, ylabel: str = "Units of the series"
) -> tuple["Figure", list["Axes"], NDArray[Any]]:
    """A panel for each series, and the x coordinates of ``index``."""
    figure, axes = panels(names, time_label(index), ylabel)
    return figure, axes, time_axis(axes[0], index)


def time_label(index: pd.Index) -> str:
    return "Date" if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) else "Period"


def legend(
    figure: "Figure | SubFigure", columns: int = 4, first: Sequence[str] = ()
) -> None:
    """One legend under all panels, with each label once and ``first`` in front."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    # Some matplotlib releases cannot put a subfigure's band in the figure's legend.
    entries = {
        label: Patch(facecolor=tuple(np.ravel(handle.get_facecolor())[:4]))
        if isinstance(handle, PolyCollection)
        else handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    entries = {label: entries[label] for label in first if label in entries} | entries
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=math.ceil(len(entries) / math.ceil(len(entries) / columns)),
            frameon=False,
            fontsize="small",
        )


def time_axis(ax: "Axes", index: pd.Index) -> NDArray[Any]:
    """Give a panel ticks that suit ``index``, and return its x coordinates."""
    from matplotlib import dates, ticker

    if isinstance(index, pd.PeriodIndex):
        yearly = index.freqstr.startswith(("Y", "A"))
        index = index.year if yearly else index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        formatter = dates.ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(formatter)
        return np.asarray(index.tz_localize(None))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    return np.asarray(index)
