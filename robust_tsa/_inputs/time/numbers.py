"""Whether numbers are dates or data, judged by their values."""

from contextlib import suppress

import numpy as np
import pandas as pd

from robust_tsa._inputs.time.axis import find_grid
from robust_tsa._inputs.time.dates import elapsed_dates, holds_years, number_readings
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn

FEWEST = 8
"""Fewer numbers than this may follow a calendar by chance."""
_CALENDAR_STEPS = (
    {28, 29, 30, 31},
    {89, 90, 91, 92},
    {365, 366},
    {1, 47, 48, 49},
    {1, 635, 636},
)
"""Those of months, quarters and years in days, of 202052, and of 2020366."""


def may_be_dates(values: FloatArray) -> list[int]:
    """The columns that two rows do not rule out. This is the cheap check."""
    if len(values) < FEWEST:
        return []
    middle = len(values) // 2
    rows = zip(values[middle].tolist(), values[middle + 1].tolist(), strict=True)
    return [
        j
        for j, (one, other) in enumerate(rows)
        if not -1e6 < one < 1500
        and (not one % 1 > 0 or (0 < one < 80_000 and _is_time_step(abs(other - one))))
    ]


def mostly_ordered(numbers: FloatArray) -> bool:
    steps = np.diff(numbers)
    return bool(10 * min((steps > 0).sum(), (steps < 0).sum()) <= len(steps))


def follows_calendar(numbers: FloatArray) -> bool:
    """Whether the numbers skip just where a calendar does, as no series would."""
    distinct = np.unique(numbers)
    if len(distinct) < FEWEST or not np.isfinite(distinct).all():
        return False
    steps = np.diff(distinct)
    if steps.max() < 1.02 * steps.min() and holds_years(distinct):
        return False
    for dates in number_readings(distinct):
        if holds_years(distinct):
            # 2020.12 is followed by 2021.01, whereas 2020.75 may be a trend.
            return steps.max() > 5 * steps.min() and _explains_gaps(dates, steps)
        if dates[0].year != dates[-1].year and len(distinct) >= 4 * FEWEST:
            return True
        if _explains_gaps(dates, steps):
            return True
    if np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) < 0.45:
        return False
    if len(distinct) < 0.95 * len(numbers) and not mostly_ordered(numbers):
        return False
    elapsed = elapsed_dates(distinct)
    return elapsed is not None and _explains_gaps(elapsed, steps, exactly=True)


def counts_time(numbers: FloatArray) -> bool:
    """Whether the numbers step evenly through dates, as a trend might also do."""
    steps = np.diff(numbers)
    if len(numbers) < FEWEST or not ((steps > 0).all() or (steps < 0).all()):
        return False
    steps = np.abs(steps)
    if np.mean(steps < 1.15 * steps.min()) < 0.9:
        return False
    numbers = np.sort(numbers)
    if holds_years(numbers) and not (numbers % 1).any():
        return bool(steps.min() == 1)
    if readings := number_readings(numbers):
        return _absent(readings[0]) <= len(numbers) / 4
    dates = elapsed_dates(numbers)
    if dates is None or dates[0].year < 1950:
        return False
    seconds = round((dates[1:] - dates[:-1]).min().total_seconds())
    usual = seconds == 7 * 86_400 or (seconds > 0 and 86_400 % seconds == 0)
    return usual and _absent(dates, exactly=True) <= len(numbers) / 4


def warn_of_dates_as_series(values: FloatArray, names: tuple[str, ...]) -> None:
    """Dates that were not needed as such, or could not be read, are still no series."""
    counters = _counters(values)
    for j in sorted({*may_be_dates(values), *counters}):
        # A few rows settle nearly every column without a pass over it.
        steps = np.diff(values[:FEWEST, j]).tolist()
        rises, falls = sum(s > 0 for s in steps), sum(s < 0 for s in steps)
        if min(rises, falls) > 1 and j not in counters:
            continue
        numbers = values[~np.isnan(values[:, j]), j]
        if j in counters or _resembles_dates(numbers):
            warn(
                f"Column {names[j]!r} of endog looks like dates ({numbers[0]:.15g} to "
                f"{numbers[-1]:.15g}), but is fitted as a series. Drop it, or convert "
                "it to dates and make it the index. If it is data, rescale it."
            )


def _counters(values: FloatArray) -> list[int]:
    """The columns that step evenly but for a carry each year, as 9912 or 122020 do."""
    if len(values) < 3 * FEWEST:
        return []
    found = []
    for j, (a, b, c, d, e) in enumerate(zip(*values[:5].tolist(), strict=True)):
        if a % 1 or not (b - a == c - b != 0 or d - c == e - d != 0):
            continue
        steps = np.diff(values[:, j])
        carries = np.flatnonzero(steps != np.median(steps))
        spacings = set(np.diff(carries).tolist())
        if spacings in ({4}, {12}) and len(carries) >= len(steps) // min(spacings):
            found += [j] if len(set(steps[carries].tolist())) <= 2 else []
    return found


def _resembles_dates(numbers: FloatArray) -> bool:
    if len(numbers) < FEWEST or not np.isfinite(numbers).all():
        return False
    if not mostly_ordered(numbers):
        return False
    changes = numbers[np.append(True, np.diff(numbers) != 0)]
    sizes = set(np.abs(np.diff(changes)).round(9).tolist())
    if len(sizes) > 20:
        return False
    if 1900 <= changes.min() < changes.max() <= 2100 and len(sizes) == 1:
        return max(sizes) <= 1 and len(changes) > 2
    if len(changes) >= FEWEST and any(
        len(sizes) > 1 and sizes <= known for known in _CALENDAR_STEPS
    ):
        return True
    return follows_calendar(changes) or counts_time(changes)


def _is_time_step(step: float) -> bool:
    """Whether a step may be a fraction of a year or a day; NaN may be anything."""
    return not step > 0.9


def _explains_gaps(dates: pd.Index, steps: FloatArray, exactly: bool = False) -> bool:
    """Whether the calendar lacks few of the dates, and a plain count lacks more."""
    unit = steps.min() if (steps % 1).any() else np.gcd.reduce(steps.astype(np.int64))
    skipped = round(steps.sum() / unit) - len(steps)
    if skipped < 4:
        return False
    return _absent(dates, exactly) <= min(skipped / 3, len(dates) / 4)


def _absent(dates: pd.Index, exactly: bool = False) -> float:
    """How many dates of their regular axis are lacking; infinite if there is none."""
    with suppress(ValueError, OverflowError):
        axis, positions = find_grid(dates, None)
        if exactly:
            # A series that grows by about 30 must not pass for monthly dates.
            assert isinstance(dates, pd.DatetimeIndex)
            on_axis = axis.dtype == dates.dtype and (axis[positions] == dates).all()
            if not on_axis and dates.day.nunique() > 1:
                return np.inf
        return len(axis) - len(dates)
    return np.inf
