"""Positions and labels on a regular time axis, continued past its end."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.time.axis import TimeAxis, calendar_unit, period_step
from robust_tsa._inputs.time.sessions import Sessions


def labels(axis: TimeAxis, start: int, stop: int) -> pd.Index:
    if 0 <= start <= stop <= len(axis):
        return axis[start:stop]
    if isinstance(axis, pd.RangeIndex):
        first, last = axis.start + start * axis.step, axis.start + stop * axis.step
        return pd.RangeIndex(first, last, axis.step, name=axis.name)
    if isinstance(axis, pd.PeriodIndex):
        return pd.period_range(axis[0] + start, periods=stop - start, name=axis.name)
    if axis.freq is None:
        return Sessions.of(axis).dates(axis, start, stop)
    # Counting from a date of the sample keeps the local time across clock changes.
    anchor = min(start, len(axis) - 1)

    def continued(unit: Any) -> pd.Index:
        first = axis[anchor].as_unit(unit)
        dates = pd.date_range(
            first, periods=stop - anchor, freq=axis.freq, name=axis.name, unit=unit
        )
        return dates[start - anchor :]

    try:
        return continued(axis.unit)
    except (OverflowError, pd.errors.OutOfBoundsDatetime):
        # Nanoseconds end in 2262.
        return continued("us")


def describe(axis: TimeAxis, position: int) -> str:
    label = labels(axis, position, position + 1)[0]
    if isinstance(axis, pd.RangeIndex):
        return str(label) if _holds_years(axis) else f"row {label}"
    if isinstance(axis, pd.PeriodIndex):
        return str(label)
    unit = calendar_unit(axis.freq)
    if unit == "Y":
        return str(label.year)
    if unit == "Q":
        return f"{label.year}Q{label.quarter}"
    if unit == "M":
        return f"{label.year}-{label.month:02}"
    return str(label.date() if axis[:2].is_normalized else label)


def position(axis: TimeAxis, key: object, name: str) -> int:
    if isinstance(key, bool | float):
        raise TypeError(f"{name} must be an integer or a date; got {key!r}.")
    found: int | None
    if isinstance(key, Integral) and not is_year(axis, int(key)):
        found = int(key) + (len(axis) if int(key) < 0 else 0)
    else:
        found = locate(axis, key)
    if found is None or found < 0:
        raise ValueError(
            f"{name}={key!r} is neither a position nor a date on the model's time "
            f"axis, which runs from {describe(axis, 0)} to "
            f"{describe(axis, len(axis) - 1)} and onward."
        )
    return found


def last_position(axis: TimeAxis, key: object, name: str) -> int:
    """``position``, but text such as ``"2020"`` gives the last row that it covers."""
    first = position(axis, key, name)
    if isinstance(axis, pd.RangeIndex) or not isinstance(key, str) or ":" in key:
        return first
    end = pd.Period(key).end_time.floor("us")
    if isinstance(axis, pd.PeriodIndex):
        return max(first, locate(axis, end) or first)
    if axis.freq is None:
        return _sessions_before(axis, end.tz_localize(axis.tz)) - 1
    date = labels(axis, first, first + 1)[0]
    covered = pd.date_range(date, end.tz_localize(axis.tz), freq=axis.freq)
    return first + len(covered) - 1


def locate(axis: TimeAxis, label: Any) -> int | None:
    """The position of a label, or None when the continued axis lacks it."""
    try:
        if isinstance(axis, pd.DatetimeIndex):
            return _locate_date(axis, label)
        if isinstance(axis, pd.PeriodIndex):
            period = pd.Period(label, freq=axis.freqstr)
            if not isinstance(period, pd.Period):
                return None
            distance, step = period.ordinal - axis[0].ordinal, period_step(axis)
        else:
            distance, step = int(label) - axis.start, axis.step
    except (AttributeError, OverflowError, TypeError, ValueError):
        return None
    return distance // step if distance >= 0 and distance % step == 0 else None


def _locate_date(axis: pd.DatetimeIndex, label: Any) -> int | None:
    if isinstance(label, str | pd.Period):
        # "2020Q2" is a span, whichever of its days the axis uses.
        span = pd.Period(label)
        first, last = span.start_time, span.end_time.floor("us")
        # Only a time of day can carry a zone, which a period forgets.
        if isinstance(label, str) and ":" in label and pd.Timestamp(label).tz:
            first = last = pd.Timestamp(label)
    else:
        first = last = pd.Timestamp(label)
    if first.tz is None:
        first, last = first.tz_localize(axis.tz), last.tz_localize(axis.tz)
    elif axis.tz is not None:
        first = last = first.tz_convert(axis.tz)
    if axis.freq is None:
        row = max(_sessions_before(axis, first), 0)
        return row if labels(axis, row, row + 1)[0] <= last else None
    skipped = 0
    if first > axis[-1]:
        skipped, axis = len(axis) - 1, pd.date_range(axis[-1], last, freq=axis.freq)
    row = int(np.count_nonzero(axis < first))
    return skipped + row if row < len(axis) and axis[row] <= last else None


def _sessions_before(axis: pd.DatetimeIndex, date: pd.Timestamp) -> int:
    start, stop = Sessions.of(axis).opened_before(pd.DatetimeIndex([axis[0], date]))
    return int(stop - start)


def is_year(axis: TimeAxis, number: int) -> bool:
    return isinstance(axis, pd.RangeIndex) and _holds_years(axis) and number >= axis[0]


def _holds_years(axis: TimeAxis) -> bool:
    return isinstance(axis, pd.RangeIndex) and len(axis) < 1000 <= axis.start < 3000
