"""Matching the rows of one frame to the dates of another."""

from typing import NoReturn

import numpy as np
import pandas as pd

from robust_tsa._inputs.read.frames import rows_with_content
from robust_tsa._inputs.time import indexes, timeline
from robust_tsa._inputs.time.axis import (
    TimeAxis,
    calendar_unit,
    is_weekly,
    label_name,
    nominal_dates,
)
from robust_tsa._inputs.time.dates import holds_years, periods
from robust_tsa._typing import IntArray


def is_dated(axis: TimeAxis, index: pd.Index) -> bool:
    """Whether ``index`` can be matched to the axis by label."""
    if not len(index):
        return False
    if not isinstance(axis, pd.RangeIndex):
        if index.dtype.kind in "iu" and holds_years(index):
            return calendar_unit(axis.freq) == "Y"
        return not indexes.counts_rows(index)
    if index.dtype.kind in "iuf":
        return axis.start != 0 and bool(index.min() != 0)
    return holds_years(axis)


def match_rows(
    content: pd.DataFrame, axis: TimeAxis, start: int, stop: int, argument: str
) -> IntArray:
    """The row of ``content`` for positions ``start`` to ``stop - 1``, or -1."""
    wanted = timeline.labels(axis, start, stop)
    if content.index.dtype == wanted.dtype and content.index.equals(wanted):
        return np.arange(stop - start)
    kept = rows_with_content(content)
    content = content.iloc[kept]
    candidates: list[tuple[int, IntArray]] = []
    failures = []
    weekly = is_weekly(axis)
    for reading in (
        indexes.readings(content.index, argument, weekly) if len(kept) else ()
    ):
        try:
            positions = label_positions(reading, axis, wanted, argument)
        except ValueError as error:
            failures.append(error)
            continue
        found = positions[positions >= 0]
        clashes = len(set(reading[positions >= 0])) - len(set(found))
        candidates.append((len(set(found)) - clashes, positions))
    if failures and not candidates:
        raise failures[0]
    if not candidates:
        return np.full(stop - start, -1)
    best, positions = max(candidates, key=lambda candidate: candidate[0])
    if any(score == best and (other != positions).any() for score, other in candidates):
        indexes.refuse_ambiguous(content.index, argument)
    rows = indexes.rows_by_position(
        positions,
        stop - start,
        content,
        argument,
        lambda t: timeline.describe(axis, start + t),
    )
    return np.where(rows < 0, -1, kept[rows])


def last_position(labels: pd.Index, axis: TimeAxis) -> int | None:
    """Where the latest of ``labels`` lies on the continued axis."""
    last = labels.max()
    if isinstance(axis, pd.RangeIndex):
        return timeline.locate(axis, getattr(last, "year", last))
    if labels.dtype.kind in "iu":
        return timeline.locate(axis, str(last))
    unit = calendar_unit(axis.freq)
    if isinstance(labels, pd.DatetimeIndex) and unit is not None:
        last = nominal_dates(labels).max()
    if isinstance(axis, pd.DatetimeIndex) and unit is not None:
        last = pd.Period(last, unit)
    return timeline.locate(axis, last)


def label_positions(
    labels: pd.Index, axis: TimeAxis, wanted: pd.Index, argument: str
) -> IntArray:
    """The position of each label in ``wanted``, a stretch of the axis, or -1."""
    if isinstance(wanted, pd.DatetimeIndex | pd.PeriodIndex):
        if labels.dtype.kind in "iu":
            if not holds_years(labels):
                _refuse_kind(labels, axis, argument)
            labels = periods(labels.to_numpy(), np.ones(len(labels), np.intp), 1)
        labels, wanted = _comparable(labels, axis, wanted, argument)
    elif isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        if not holds_years(axis):
            _refuse_kind(labels, axis, argument)
        labels = labels.year
    return np.asarray(wanted.get_indexer(labels), dtype=np.intp)


def _comparable(
    labels: pd.Index,
    axis: TimeAxis,
    wanted: pd.DatetimeIndex | pd.PeriodIndex,
    argument: str,
) -> tuple[pd.Index, pd.Index]:
    """Both as periods where either names a span of time, or else as instants."""
    assert not isinstance(axis, pd.RangeIndex)
    unit = calendar_unit(axis.freq)
    if isinstance(labels, pd.PeriodIndex):
        if labels.dtype == wanted.dtype:
            return labels, wanted
        # A coarser period, or a fiscal one, would stand for several of our dates.
        same_unit = unit is not None and unit == calendar_unit(labels.freq)
        if not _as_periods(axis[:30], labels.freqstr).is_unique or (
            same_unit and isinstance(wanted, pd.PeriodIndex) and unit != "M"
        ):
            _refuse_kind(labels, axis, argument)
        if unit is None or same_unit:
            return labels, _as_periods(wanted, labels.freqstr)
        labels = labels.to_timestamp()
    assert isinstance(labels, pd.DatetimeIndex)
    if isinstance(wanted, pd.PeriodIndex) or unit is not None:
        freq = wanted.freqstr if isinstance(wanted, pd.PeriodIndex) else unit
        dates = labels if unit is None else nominal_dates(labels)
        return _as_periods(dates, freq), _as_periods(wanted, freq)
    if labels.tz is not None and wanted.tz is not None:
        converted = labels.tz_convert(wanted.tz)
        if _is_intraday(axis) or converted.isin(wanted).any():
            return converted, wanted
    if _is_intraday(axis):
        if (labels.tz is None) != (wanted.tz is None):
            raise ValueError(
                f"Only one of endog and {argument} has a time zone. Give the other "
                "its own with tz_localize."
            )
        return labels, wanted
    days, ours = (dates.tz_localize(None).normalize() for dates in (labels, wanted))
    if is_weekly(axis):
        # As in the sample, a holiday may move a few weekly dates.
        moved = np.asarray((days.day_of_week - ours[0].day_of_week + 3) % 7 - 3)
        if 2 * np.count_nonzero(moved) < len(moved):
            days = days - pd.to_timedelta(moved, unit="D")
    return days, ours


def _is_intraday(axis: pd.Index) -> bool:
    return bool((np.diff(axis[:3].to_numpy("M8[us]")) < np.timedelta64(20, "h")).any())


def _as_periods(dates: pd.DatetimeIndex | pd.PeriodIndex, freq: str | None) -> pd.Index:
    if isinstance(dates, pd.PeriodIndex):
        return dates.asfreq(freq)
    return dates.tz_localize(None).to_period(freq)


def _refuse_kind(labels: pd.Index, axis: TimeAxis, argument: str) -> NoReturn:
    raise ValueError(
        f"The indexes differ in kind or frequency: endog has {label_name(axis[0])} "
        f"({axis.dtype}) and {argument} has {label_name(labels[0])} ({labels.dtype}). "
        f"Give {argument} the same kind of dates, or pass it as an array to match rows "
        "by position."
    )
