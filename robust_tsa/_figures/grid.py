"""A grid of responses to impulses, with their bands."""

from collections import namedtuple
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from scipy import special
from statsmodels.tsa.vector_ar import hypothesis_test_results

from robust_tsa._arguments import check_probability
from robust_tsa._figures import style
from robust_tsa._inputs.arguments import locate
from robust_tsa._saving.registry import record
from robust_tsa._typing import Figure, FloatArray

# statsmodels has this class from 0.15 on.
_Band: Any = getattr(
    hypothesis_test_results, "ErrorBand", namedtuple("_Band", "lower upper")
)


@record("error band")
class ErrorBand(_Band):
    __slots__ = ()
    lower: FloatArray
    upper: FloatArray


class Grid(NamedTuple):
    """The panels of a plot of responses: names by position, for rows and columns."""

    responses: dict[int, str]
    causes: dict[int, str]

    @classmethod
    def of(
        cls, responses: Sequence[str], causes: Sequence[str], response: Any, cause: Any
    ) -> "Grid":
        rows = _chosen(responses, response, "response")
        return cls(rows, _chosen(causes, cause, "impulse"))

    def draw(
        self,
        values: FloatArray,
        limits: Any,
        long_run: FloatArray | None,
        title: str,
        figsize: tuple[float, float] | None,
        line: Mapping[str, Any] | None = None,
        fontsize: Any = None,
        signif: float | None = None,
        identified: ErrorBand | None = None,
    ) -> Figure:
        rows, columns = len(self.responses), len(self.causes)
        if rows == 1:
            rows, columns = columns, 1
        size = (min(3 + 2.5 * columns, 20), min(1.5 + 2.2 * rows, 20))
        figure, axes = subplots(rows, columns, figsize or size)
        figure.suptitle(title)
        width, height = figure.get_size_inches() / (columns, rows) - 0.5
        room = style.CHARACTERS_PER_INCH * width
        band = (
            "Band"
            if signif is None
            else style.plain(f"{100 * (1 - signif):.10g}% band")
        )
        panels = [(i, j) for i in self.responses for j in self.causes]
        for ax, (i, j) in zip(axes.flat, panels, strict=True):
            style.style(ax)
            ax.plot(
                values[:, i, j], style.BLUE, **{"label": "Estimate", **(line or {})}
            )
            for limit in () if limits is None else limits:
                ax.plot(limit[:, i, j], "--", color=style.INK, lw=0.9, label=band)
            ax.axhline(0, color=style.GREY, linewidth=0.8)
            if long_run is not None:
                ax.axhline(long_run[i, j], color=style.BLUE, ls=":", label="Long run")
            if identified is not None:
                lower, upper = (each[:, i, j] for each in identified)
                look = {"color": style.PALE, "label": "Identified set", "zorder": 0}
                ax.fill_between(range(len(values)), lower, upper, **look)
            cause, response = self.causes[j], self.responses[i]
            gap = " " if len(cause + response) + 3 <= room else "\n"
            label = f"{style.fitted(cause, room)}{gap}\N{RIGHTWARDS ARROW} "
            ax.set_title(
                label + style.fitted(response, room), fontsize=fontsize or "medium"
            )
        for ax in axes[-1]:
            ax.set_xlabel(
                style.fitted("Periods after the impulse", 1.3 * room, 4),
                fontsize="small",
            )
        for ax, (i, _) in zip(axes[:, 0], panels[::columns], strict=True):
            label = f"Change in {self.responses[i]}"
            ax.set_ylabel(
                style.fitted(label, style.CHARACTERS_PER_INCH * height, 3),
                fontsize="small",
            )
        style.legend(figure)
        return figure


def normal_limits(values: FloatArray, errors: FloatArray, alpha: float) -> ErrorBand:
    margin = -special.ndtri(check_probability(alpha, "signif") / 2) * errors
    return ErrorBand(values - margin, values + margin)


def subplots(rows: int, columns: int, size: tuple[float, float]) -> tuple[Figure, Any]:
    figure, axes = style.pyplot().subplots(
        rows, columns, sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    axes[0, 0].xaxis.get_major_locator().set_params(integer=True)
    return figure, axes


def _chosen(names: Sequence[str], key: Any, argument: str) -> dict[int, str]:
    positions = range(len(names)) if key is None else [locate(key, names, argument)]
    return {position: names[position] for position in positions}
