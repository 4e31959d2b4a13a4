"""Seasonal dummies and the steps of breaks, which any position on the axis has."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from statsmodels.tsa.tsatools import freq_to_period

from robust_tsa._arguments import check_integer
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.time import timeline
from robust_tsa._limits import MAX_LAGS
from robust_tsa._process.form import difference_filter
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


@record("season")
@dataclass(frozen=True)
class Season:
    """One dummy, named as in ``AutoReg``. Season 1 is that of the first row fitted."""

    number: int
    period: int
    row: int
    """A position at which it is 1."""
    centred: bool = False
    """It has a mean of zero, and ``VECM``'s name."""

    @property
    def name(self) -> str:
        return (
            f"season{self.number}"
            if self.centred
            else f"s({self.number},{self.period})"
        )

    @property
    def lasting(self) -> float:
        """Its mean in the long run."""
        return 0 if self.centred else 1 / self.period

    def values(self, start: int, stop: int) -> FloatArray:
        low, ages = self.lasting - 1 / self.period, np.arange(start, stop) - self.row
        return np.where(ages % self.period, low, low + 1)

    def moved(self, rows: int) -> Self:
        return replace(self, row=self.row + rows)


@record("step")
@dataclass(frozen=True)
class Step:
    """A shift in the level, as the series with these differences show it."""

    name: str
    row: int
    differences: tuple[int, int]
    period: int
    lasting = 1.0

    def values(self, start: int, stop: int) -> FloatArray:
        path = difference_filter(*self.differences, self.period).cumsum()
        ages = np.arange(start - self.row, stop - self.row)
        return np.where(ages < 0, 0.0, path.take(ages, mode="clip"))

    def moved(self, rows: int) -> Self:
        return replace(self, row=self.row + rows)


@record("slope")
@dataclass(frozen=True)
class Slope:
    """``VECM``'s linear trend, which needs no constant."""

    row: int
    """The position at which it is 0."""
    name = "lin_trend"

    @property
    def lasting(self) -> float:
        raise ValueError("With a trend the mean changes over time. Use forecast.")

    def values(self, start: int, stop: int) -> FloatArray:
        return np.arange(start - self.row, stop - self.row, dtype=np.float64)

    def moved(self, rows: int) -> Self:
        return replace(self, row=self.row + rows)


def seasons(period: int, has_constant: bool) -> list[Season]:
    return [Season(row + 1, period, row) for row in range(has_constant, period)]


def steps(
    dataset: Dataset, rows: list[int], differences: set[tuple[int, int]], period: int
) -> list[Step]:
    """One for each break and each way in which a series is differenced."""
    found = []
    for row in rows:
        for plain, seasonal in sorted(differences):
            prefix = "D" * plain + "S" * seasonal if len(differences) > 1 else ""
            name = f"{prefix}.break[{dataset.describe(row)}]".lstrip(".")
            found.append(Step(name, row, (plain, seasonal), period))
    return found


def read_breaks(dataset: Dataset, breaks: Any) -> list[int]:
    if isinstance(breaks, str) and breaks == "auto":
        raise ValueError("breaks='auto' applies to fit only. Pass what breaks() found.")
    if isinstance(breaks, pd.DataFrame):  # What breaks() returns, by label.
        rows = [timeline.locate(dataset.index, label) for label in breaks.index]
        if "pvalue" not in breaks or None in rows:
            raise ValueError(
                "breaks must be dates, or what breaks() returned for these data."
            )
        breaks = rows
    elif isinstance(breaks, str) or not np.iterable(breaks):
        breaks = [] if breaks is None else [breaks]
    mapping, breaks = isinstance(breaks, Mapping), list(breaks)
    is_dummy = len(breaks) > 2 and all(np.isscalar(b) and b in (0, 1) for b in breaks)
    if mapping or is_dummy:
        raise TypeError(
            "breaks must list the first rows of new levels, as dates or positions. "
            "Pass a dummy of your own as exog. To keep a break out of an equation, "
            "name it in exclude."
        )
    return sorted({dataset.position(each, "breaks") for each in breaks})


def read_period(dataset: Dataset, period: object, needed_by: str | None) -> int:
    """The rows in a cycle of seasons; 0 if nothing needs it."""
    if needed_by is None:
        if period is not None:
            raise ValueError(
                "period has no effect by itself. Add seasonal=True or seasonal_diff=1."
            )
        return 0
    if period is not None:
        return check_integer(period, "period", 2, MAX_LAGS)
    freq: Any = getattr(dataset.index, "freq", None)
    try:
        found, rest = divmod(freq_to_period(freq), freq.n)
    except (AssertionError, AttributeError, TypeError, ValueError):
        found = rest = 0
    if rest or found < 2:
        raise ValueError(
            f"{needed_by} needs the length of a cycle, which the index does not tell. "
            "Pass period=, such as 12 for months or 4 for quarters."
        )
    return int(found)
