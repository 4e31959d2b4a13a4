"""Opening hours: times of day that recur each week, with nothing in between.

No pandas offset steps through half-hours from 9:30 to 16:00. Such an axis has no
``freq``; it holds every opening time of its span, so the pattern is read from it.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from robust_tsa._typing import BoolArray, IntArray

_DAY = 86_400_000_000
_WEEK = 7 * _DAY
_MONDAY = np.datetime64("1970-01-05", "us")


class Sessions(NamedTuple):
    slots: IntArray
    """The opening times of a week, in microseconds since Monday, on the local clock."""

    @classmethod
    def of(cls, dates: pd.DatetimeIndex) -> Self:
        clock = _clock(dates)
        days, times = np.divmod(clock, _DAY)
        hours, bars = np.unique(times, return_inverse=True)
        weeks = (clock[-1] - clock[0]) / _WEEK
        is_open = np.zeros((7, len(hours)), dtype=np.bool_)
        if weeks < 2:
            # Too short a sample to tell a holiday from a day that is always closed.
            is_open[: 7 if weeks < 1 and (days % 7).max() > 4 else 5] = True
        for day in np.unique(days % 7):
            first, last = np.percentile(bars[days % 7 == day], [0, 100]).astype(int)
            # In a few weeks, chance can hide the first or last bar of a weekday.
            whole = weeks < 2 or (weeks < 4 and last - first >= len(hours) - 2)
            is_open[day, slice(None) if whole else slice(first, last + 1)] = True
        return cls(np.add.outer(np.arange(7) * _DAY, hours)[is_open])

    def opened_before(self, dates: pd.DatetimeIndex) -> IntArray:
        """The number of opening times between a fixed Monday and each date."""
        weeks, within = np.divmod(_clock(dates), _WEEK)
        return np.asarray(weeks * len(self.slots) + self.slots.searchsorted(within))

    def dates(self, like: pd.DatetimeIndex, start: int, stop: int) -> pd.DatetimeIndex:
        """The opening times ``start`` to ``stop - 1``, counted from ``like[0]``."""
        counts = self.opened_before(like[:1]) + np.arange(start, stop)
        weeks, slot = np.divmod(counts, len(self.slots))
        clock = (weeks * _WEEK + self.slots[slot]).astype("timedelta64[us]")
        local = pd.DatetimeIndex(_MONDAY + clock, name=like.name).as_unit(like.unit)
        summer = np.ones(len(local), dtype=np.bool_)
        return local.tz_localize(like.tz, summer, "shift_forward")


def outside_hours(dates: pd.DatetimeIndex) -> BoolArray:
    """The dates at a time of day, or on a day of the week, that hardly recurs."""
    days, times = np.divmod(_clock(dates), _DAY)
    _, bars, counts = np.unique(times, return_inverse=True, return_counts=True)
    weekdays = np.bincount(np.unique(days) % 7)
    odd_time = counts[bars] <= max(counts.max() / 10, 1)
    return np.asarray(odd_time | (4 * weekdays[days % 7] < weekdays.max()))


def keeps_hours(dates: pd.DatetimeIndex) -> bool:
    """Whether the days open and close at the same times throughout the sample."""
    days, times = np.divmod(_clock(dates), _DAY)
    hours = pd.Series(times).groupby(days).agg(["min", "max"])
    weekday = hours.groupby(hours.index % 7)
    late = hours["min"] > weekday["min"].transform("min")
    early = hours["max"] < weekday["max"].transform("max")
    # Holidays shorten a few days, and the sample may start or end within one.
    return bool((late | early).sum() <= 2 + len(hours) / 2)


def _clock(dates: pd.DatetimeIndex) -> IntArray:
    return np.asarray((dates.tz_localize(None).to_numpy("M8[us]") - _MONDAY).view("i8"))
