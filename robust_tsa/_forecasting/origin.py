"""Where a forecast starts when the last rows hold an outlier or a gap."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.errors.base import ErrorModel
from robust_tsa._estimators.ramp import ramp
from robust_tsa._forecasting.momentum import Momentum
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray

ORIGINS = ("auto", "observed", "filtered")
_MOST_STORIES = 6


@record("origin")
@dataclass(frozen=True)
class Origin:
    """One reading of the p rows from which a forecast starts."""

    values: FloatArray
    """(p, k), oldest first."""
    cov: FloatArray | None = None
    """(p k, p k), newest first; None if the values are known."""
    weight: float = 1.0
    """The chance that this reading is the right one."""


@record("origins")
@dataclass(frozen=True)
class Origins:
    """All that a forecast takes from the sample."""

    readings: tuple[Origin, ...]
    errors: ErrorModel
    lead: FloatArray | None = None
    """Trend terms and exog of the empty rows between these and the first forecast."""

    @property
    def skipped(self) -> int:
        return 0 if self.lead is None else len(self.lead)

    def mixed_with(self, other: "Origins") -> "Origins":
        halves = (
            replace(r, weight=r.weight / 2) for r in self.readings + other.readings
        )
        return replace(self, readings=tuple(halves))

    def without_rows(self) -> "Origins":
        # A view would keep the whole sample alive.
        readings = tuple(replace(r, values=r.values.copy()) for r in self.readings)
        return replace(self, readings=readings, errors=self.errors.without_rows())


def find_origins(review: Review, choice: str) -> Origins:
    design = review.design
    length, lead = _last_row(review), None
    if length < len(design.endog):
        lead = design.fixed[length:].copy()
    recent = slice(length - design.lags, length)
    stories: list[tuple[BoolArray | None, float]] = [(None, 1.0)]
    if design.lags and choice == "filtered":
        stories = [(review.usual_outliers.culprits[recent], 1.0)]
    elif design.lags and choice == "auto" and review.robust:
        stories = list(_stories(review.cleaning.chances.T[recent]))
    readings = [
        Origin(*review.last_rows(wrong, length), weight) for wrong, weight in stories
    ]
    if (
        design.lags
        and choice == "auto"
        and review.robust
        and review.estimate.error_model
    ):
        readings = list(_with_and_without(Momentum(review, length), readings))
    return Origins(tuple(readings), review.errors, lead)


def _stories(chances: FloatArray) -> Iterator[tuple[BoolArray, float]]:
    """Each takes for errors the cells that are at least so likely to be.

    Among many series there are many, so the least likely join their neighbours.
    """
    levels = np.unique(np.append(chances, [0, 1]))
    levels, weights = levels[1:], np.diff(levels)
    kept = levels[np.sort(np.argsort(-weights, kind="stable")[:_MOST_STORIES])]
    weights = np.bincount(np.abs(levels[:, None] - kept).argmin(axis=1), weights)
    for level, weight in zip(kept, weights.tolist(), strict=True):
        yield chances >= level, weight


def _with_and_without(momentum: Momentum, readings: list[Origin]) -> Iterator[Origin]:
    for reading in readings:
        # An unlikely reading stays whole, or it would drop out of the intervals.
        calm = reading.weight * momentum.chance * ramp(reading.weight, 0.2, 0.5)
        yield replace(reading, weight=reading.weight - calm)
        if calm:
            yield replace(reading, values=momentum.removed(reading.values), weight=calm)


def _last_row(review: Review) -> int:
    """Empty last rows are a longer horizon, unless their exog is missing too."""
    design = review.design
    length = len(design.endog)
    if np.isnan(design.endog[-1]).all():
        filled = np.flatnonzero(~np.isnan(design.endog).all(axis=1))
        end = max(int(filled.max(initial=0)) + 1, design.lags + 1)
        if not np.isnan(design.fixed[end:]).any():
            return min(end, length)
    return length
