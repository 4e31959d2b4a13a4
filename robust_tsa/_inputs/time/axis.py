"""The evenly spaced axis on which sorted, distinct dates lie."""

from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from robust_tsa._inputs.time.sessions import Sessions, keeps_hours, outside_hours
from robust_tsa._typing import IntArray

TimeAxis: TypeAlias = pd.RangeIndex | pd.PeriodIndex | pd.DatetimeIndex

IGNORE_INDEX = (
    "To take the rows as consecutive, use reset_index(drop=True) and drop any column "
    "of dates or row numbers."
)
_CALENDAR: dict[str, tuple[Any, ...]] = {
    "Y": (offsets.YearBegin, offsets.YearEnd, offsets.BYearBegin, offsets.BYearEnd),
    "Q": (
        offsets.QuarterBegin,
        offsets.QuarterEnd,
        offsets.BQuarterBegin,
        offsets.BQuarterEnd,
    ),
    "M": (offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin, offsets.BMonthEnd),
}


class Grid(NamedTuple):
    axis: TimeAxis
    positions: IntArray
    """The position of each label on the axis."""


def calendar_unit(freq: object) -> str | None:
    """Y, Q or M for an offset that steps through years, quarters or months."""
    return next((u for u, kinds in _CALENDAR.items() if isinstance(freq, kinds)), None)


def is_weekly(axis: TimeAxis) -> bool:
    return not isinstance(axis, pd.RangeIndex) and isinstance(axis.freq, offsets.Week)


def period_step(index: pd.PeriodIndex) -> int:
    """The difference between the ordinals of consecutive periods."""
    return index.freq.n if index.freq else 1


def ordinals(index: pd.Index) -> IntArray:
    return np.asarray(index.asi8)  # type: ignore[attr-defined,unused-ignore]


def label_name(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def with_inferred_freq(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    inferred = pd.DatetimeIndex(dates, freq="infer")
    # pandas calls any eight hours a day business hours, and continues them from nine.
    if isinstance(inferred.freq, offsets.BusinessHour) and not (
        dates.hour.min() == 9
        and dates.minute.max() == 0
        and dates.day_of_week.max() < 5
    ):
        return pd.DatetimeIndex(dates.to_series(), name=dates.name)
    return inferred


def find_grid(labels: pd.Index, freq: Any) -> Grid:
    if isinstance(labels, pd.DatetimeIndex):
        return _date_grid(labels) if freq is None else _stated_grid(labels, freq)
    if isinstance(labels, pd.PeriodIndex):
        return _period_grid(labels, freq)
    if freq is not None:
        raise ValueError(
            f"freq={freq!r} needs dates. Pass dates=, or data with a date index."
        )
    numbers = labels.to_numpy(dtype=np.int64)
    step = _usual(np.diff(numbers))
    if (np.diff(numbers) % step).any():
        step = 1
    positions = _positions(labels, numbers, step)
    return Grid(pd.RangeIndex(int(numbers[0]), int(numbers[-1]) + 1, step), positions)


def nominal_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Local dates; those that straddle the turn of a month move to one side of it."""
    dates = dates.tz_localize(None)
    early = np.asarray(dates.day <= 5)
    late = np.asarray(dates.days_in_month - dates.day < 5)
    if not (early.any() and late.any() and (early | late).all()):
        return dates
    months = np.asarray(dates.year * 12 + dates.month)
    steps = np.diff(np.sort(months[~dates.duplicated()]))
    if len(steps) > 1 and steps.min() == steps.max() > 0:
        return dates
    shift = pd.Timedelta(days=5)
    return dates + shift if early.sum() > late.sum() else dates - shift


def _usual(steps: IntArray) -> int:
    values, counts = np.unique(steps, return_counts=True)
    return int(values[counts.argmax()]) if len(values) else 1


def _positions(labels: pd.Index, numbers: IntArray, step: int) -> IntArray:
    """Positions on a grid of ``step``, checked before any grid is allocated."""
    steps = np.diff(numbers)
    stray = (steps <= 0) | (steps % max(step, 1) != 0)
    if stray.any():
        _refuse(labels, int(stray.argmax()), "they step")
    positions = (numbers - numbers[0]) // step
    if positions[-1] >= 2 * len(labels):
        fault = "most rows would be missing; the widest step is"
        _refuse(labels, int(steps.argmax()), fault)
    return np.asarray(positions, dtype=np.intp)


def _refuse(labels: pd.Index, row: int, fault: str) -> NoReturn:
    raise ValueError(
        f"The dates have no regular frequency: {fault} from {label_name(labels[row])} "
        f"to {label_name(labels[row + 1])}. Correct these, or resample the data. "
        f"{IGNORE_INDEX}"
    )


def _period_grid(labels: pd.PeriodIndex, freq: Any) -> Grid:
    if freq is not None and not has_frequency(labels, freq):
        if labels.freqstr == "M" and _period_alias(freq)[:1] in ("Q", "Y"):
            return _stated_grid(labels.to_timestamp(), freq)
        raise ValueError(
            f"freq={freq!r} differs from the index's {labels.freqstr!r}. Leave it out."
        )
    numbers, step = ordinals(labels), period_step(labels)
    if freq is None and len(labels) > 2:
        coarser = np.diff(numbers).min() > step
        if coarser or labels.freqstr == "D":
            grid = _date_grid(labels.to_timestamp())
            if coarser or len(grid.axis) <= numbers[-1] - numbers[0]:
                return grid
    return _periods_between(labels, labels)


def _periods_between(labels: pd.Index, periods: pd.PeriodIndex) -> Grid:
    positions = _positions(labels, ordinals(periods), period_step(periods))
    return Grid(pd.period_range(periods[0], periods=positions[-1] + 1), positions)


def has_frequency(index: pd.PeriodIndex, freq: Any) -> bool:
    try:
        return bool(pd.Period(index[0], freq=_period_alias(freq)).freq == index.freq)
    except (TypeError, ValueError):
        return False


def _period_alias(freq: Any) -> Any:
    """The frequency of the periods that an offset such as ``"QS"`` steps through."""
    if isinstance(freq, str) and freq.lstrip("0123456789")[:2] in ("M", "Q", "Y"):
        return freq
    if isinstance(freq, str) and freq[:2] in ("Q-", "Y-"):
        return freq
    try:
        offset = to_offset(freq)
    except (TypeError, ValueError):
        return str(freq)
    unit = calendar_unit(offset)
    if unit is None:
        return offset.freqstr
    if isinstance(offset, offsets.QuarterEnd | offsets.YearEnd):
        unit += offset.rule_code[2:]
    return unit if offset.n == 1 else f"{offset.n}{unit}"


def _stated_grid(dates: pd.DatetimeIndex, freq: Any) -> Grid:
    alias = _period_alias(freq)
    try:
        if alias != freq or not alias.lstrip("0123456789").startswith(("M", "Q", "Y")):
            if (grid := _mostly_closed(dates, to_offset(freq))) is not None:
                return grid
            axis = _dates_between(dates, to_offset(freq))
            positions = np.asarray(axis.get_indexer(dates))
            if positions.min() >= 0:
                return Grid(axis, _positions(dates, positions, 1))
        if alias.lstrip("0123456789").startswith(("B", "C")):
            raise ValueError("Some dates are not business days.")
        # Dates such as the 15th of each month follow no offset, but name periods.
        periods = nominal_dates(dates).to_period(alias)
    except (AttributeError, OverflowError, TypeError, ValueError) as error:
        raise ValueError(
            f"freq={freq!r} is not a pandas frequency that the dates follow. "
            "Correct it, or leave it out to have it inferred."
        ) from error
    return _periods_between(dates, periods)


def _mostly_closed(dates: pd.DatetimeIndex, offset: Any) -> Grid | None:
    """Opening hours with bars of ``offset``, if the rest are too many to be gaps."""
    if not isinstance(offset, offsets.Hour | offsets.Minute | offsets.Second):
        return None
    step = _usual(np.diff(ordinals(dates)))
    bar = pd.Timedelta(step, dates.unit)
    if bar.value != offset.nanos or (dates[-1] - dates[0]) / bar < 2 * len(dates):
        return None
    return _session_grid(dates, step)


def _dates_between(dates: pd.DatetimeIndex, offset: Any) -> pd.DatetimeIndex:
    """The offset's dates over the span of ``dates``; none if most would be missing."""
    first, last = dates[0].tz_localize(None), dates[-1].tz_localize(None)
    pace = (first + 6 * offset - (first + offset)) / 5
    if pace <= pd.Timedelta(0) or (last - first) / pace > 4 * len(dates) + 10:
        return dates[:0]
    return pd.date_range(dates[0], dates[-1], freq=offset, unit=dates.unit)  # type: ignore[arg-type,unused-ignore]


def _date_grid(dates: pd.DatetimeIndex) -> Grid:
    inferred = with_inferred_freq(dates)
    if inferred.freq is not None:
        return Grid(inferred, np.arange(len(dates)))
    if len(dates) < 2:
        raise ValueError("Too few rows: one date has no frequency. Use more data.")
    ticks = ordinals(dates)
    step = _usual(np.diff(ticks))
    if pd.Timedelta(step, dates.unit) < pd.Timedelta(hours=20):
        if (grid := _session_grid(dates, step)) is not None:
            return grid
        positions = _positions(dates, ticks, step)
        return _grid_from(dates[0], pd.Timedelta(step, dates.unit), positions, dates)

    local = dates.tz_localize(None)
    days = local.to_numpy().astype("datetime64[D]").astype(np.int64)
    times = local - local.normalize()
    if times.min() != times.max():
        # Midnight in a zone with summer time is 23:00 for half the year elsewhere.
        nearest = local.round("D")
        offset = np.abs((local - nearest).total_seconds()).max()
        if nearest.is_unique and offset <= 7200:
            return _date_grid(nearest.tz_localize(dates.tz))
        if not np.diff(days).all():
            _refuse(dates, int(np.diff(days).argmin()), "they step")
        return _date_grid(local.normalize().tz_localize(dates.tz))
    steps = np.diff(days)
    step = _usual(steps)
    monthly = np.median(steps) >= 25
    if monthly and (grid := _anchored_month_grid(dates)) is not None:
        return grid
    if step == 1:
        return _daily_grid(dates, days)
    if monthly and (step % 7 or (steps % step).any()):
        return _drifting_month_grid(dates, steps)
    if step == 7:
        # A holiday moves a weekly date by a day or two.
        days = days - ((days - _usual(days % 7) + 3) % 7 - 3)
    positions = _positions(dates, days, step)
    moved = pd.Timedelta(days=days[0] - np.datetime64(local[0], "D").astype(np.int64))
    start = (local[0] + moved).tz_localize(dates.tz)
    return _grid_from(start, offsets.Day(step), positions, dates)


def _session_grid(dates: pd.DatetimeIndex, step: int) -> Grid | None:
    """Dates that pause at the same times of every day or week."""
    stray = outside_hours(dates)
    if stray.mean() > 0.05:
        return None
    usual = dates[~stray]
    sessions = Sessions.of(usual)
    positions = sessions.opened_before(usual) - sessions.opened_before(usual[:1])
    size = int(positions[-1]) + 1
    span = usual[-1] - usual[0]
    closed = 1 - (size - 1) * pd.Timedelta(step, dates.unit) / span
    # Short pauses must recur for weeks to be told from gaps.
    if closed < (0.03 if span.days >= 14 else 0.25) or size >= 2 * len(usual):
        return None
    if not keeps_hours(usual):
        if closed < 0.5:
            return None
        raise ValueError(
            "The opening hours of the dates shift within the sample. If summer time "
            "moves them, convert the dates to the local time zone. Otherwise keep the "
            f"hours that all days share. {IGNORE_INDEX}"
        )
    if stray.any():
        raise ValueError(
            f"{dates[stray][0]} is outside the hours that the other dates keep. Drop "
            f"such rows, of which there are {stray.sum()}. {IGNORE_INDEX}"
        )
    axis = sessions.dates(dates, 0, size)
    return Grid(axis, positions) if axis[positions].equals(dates) else None


def _grid_from(start: Any, freq: Any, positions: IntArray, like: Any) -> Grid:
    axis = pd.date_range(start, periods=positions[-1] + 1, freq=freq, unit=like.unit)
    # The frequency is named as it would be had no date been skipped.
    named = pd.DatetimeIndex(pd.DatetimeIndex(axis, freq=None), freq="infer")  # type: ignore[arg-type,unused-ignore]
    if named.freq is not None and not isinstance(freq, offsets.BusinessDay):
        axis = named
    return Grid(axis, positions)


def _daily_grid(dates: pd.DatetimeIndex, days: IntArray) -> Grid:
    counts = np.bincount(dates.day_of_week, minlength=7)
    week = counts > 0
    offset: Any = offsets.Day()
    if not week[5:].any():
        week, offset = np.arange(7) < 5, offsets.BusinessDay()
    elif counts.max() < 8:
        week[:] = True
    elif (rare := week & (10 * counts < counts.max())).any():
        stray = dates[rare[dates.day_of_week]][0]
        raise ValueError(
            f"{label_name(stray)} is a {stray.day_name()}, a day that the other dates "
            "skip. Drop such rows, or pass freq='D' to count every day."
        )
    elif not week.all():
        offset = offsets.CustomBusinessDay(weekmask=week.astype(int).tolist())
    calendar = days.astype("datetime64[D]")
    numbers = np.busday_count(calendar[0], calendar, weekmask=week.tolist())
    return _grid_from(dates[0], offset, _positions(dates, numbers, 1), dates)


def _anchored_month_grid(dates: pd.DatetimeIndex) -> Grid | None:
    """Dates that are all the first, or all the last, (business) day of a month."""
    for kind in _CALENDAR["M"]:
        if all(map(kind().is_on_offset, dates)):
            months = np.asarray(dates.year * 12 + dates.month, dtype=np.int64)
            step = _usual(np.diff(months))
            if 12 % step and step % 12:
                step = int(np.gcd.reduce(np.diff(months)))
            positions = _positions(dates, months, step)
            return _grid_from(dates[0], kind(step), positions, dates)
    return None


def _drifting_month_grid(dates: pd.DatetimeIndex, steps: IntArray) -> Grid:
    months = _usual(np.rint(steps / 30.44).astype(np.int64))
    unit = {3: "Q", 12: "Y"}.get(months, f"{max(months, 1)}M")
    if months % 12 == 0 and months > 12:
        unit = f"{months // 12}Y"
    return _periods_between(dates, nominal_dates(dates).to_period(unit))
