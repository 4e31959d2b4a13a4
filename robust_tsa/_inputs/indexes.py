"""Validation of the user's index as a regular time axis."""

from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from robust_tsa._typing import IntArray

TimeAxis: TypeAlias = pd.RangeIndex | pd.PeriodIndex | pd.DatetimeIndex

_IGNORE_INDEX = "To take the rows as consecutive, use reset_index(drop=True)."


def read_dates(dates: Any, n_rows: int) -> pd.Index:
    try:
        index: pd.Index = pd.Index(dates)
    except (TypeError, ValueError) as error:
        raise TypeError(f"dates must be a sequence of dates; got {dates!r}.") from error
    if len(index) != n_rows:
        raise ValueError(f"dates has {len(index)} entries, but endog {n_rows} rows.")
    return index


def regular_axis(index: pd.Index, freq: Any = None) -> TimeAxis:
    """The index as an evenly spaced axis that can be continued."""
    if not isinstance(index, TimeAxis) and index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if isinstance(index, pd.DatetimeIndex):
        return _date_axis(index, freq)
    if isinstance(index, pd.PeriodIndex):
        return _period_axis(index, freq)
    axis = _integer_axis(index)
    if freq is not None:
        raise ValueError(
            f"freq={freq!r} needs dates. Pass dates=, or data with a date index."
        )
    return axis


def _date_axis(index: pd.DatetimeIndex, freq: Any) -> TimeAxis:
    if freq is None and index.freq is not None and index.freq.n > 0:
        return index
    _check_increasing(index)
    if freq is not None:
        return _with_frequency(index, freq)
    inferred = pd.DatetimeIndex(index, freq="infer")
    if inferred.freq is None:
        gaps = index[1:] - index[:-1]
        widest = int(gaps.argmax()) if len(gaps) else -1
        raise ValueError(
            "The dates have no regular frequency; the widest step is from "
            f"{index[widest]} to {index[widest + 1]}. Pass freq=, or insert skipped "
            f"dates as missing rows with asfreq. {_IGNORE_INDEX}"
        )
    return inferred


def _with_frequency(index: pd.DatetimeIndex, freq: Any) -> TimeAxis:
    try:
        return pd.DatetimeIndex(index, freq=freq)
    except (TypeError, ValueError):
        # Dates such as the 15th of each month follow no offset, but name periods.
        try:
            periods = index.tz_localize(None).to_period(freq)
        except (AttributeError, TypeError, ValueError) as error:
            raise ValueError(
                f"freq={freq!r} is not a pandas frequency that the dates follow. "
                "Correct it, or leave it out to have it inferred."
            ) from error
    return _period_axis(periods, None)


def _period_axis(index: pd.PeriodIndex, freq: Any) -> pd.PeriodIndex:
    if freq is not None and not _has_frequency(index, freq):
        raise ValueError(
            f"freq={freq!r} differs from the index's {index.freqstr!r}. Leave it out."
        )
    _check_steps(index, np.asarray(index.array.view("i8")), period_step(index))
    return index


def period_step(index: pd.PeriodIndex) -> int:
    """The difference between the ordinals of consecutive periods."""
    return index.freq.n if index.freq else 1


def _has_frequency(index: pd.PeriodIndex, freq: Any) -> bool:
    try:
        return bool(pd.Period(index[0], freq=freq).freq == index.freq)
    except (TypeError, ValueError):
        return False


def _integer_axis(index: pd.Index) -> pd.RangeIndex:
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return index
    if index.dtype.kind not in "iuf" or index.hasnans or np.any(index.to_numpy() % 1):
        raise TypeError(
            "The index must hold dates, periods or whole numbers, but starts with "
            f"{index[:3].tolist()}. Convert it with pd.to_datetime or pd.PeriodIndex. "
            f"{_IGNORE_INDEX}"
        )
    numbers = index.to_numpy(dtype=np.intp)
    step = max(int(np.diff(numbers).min()), 1) if len(numbers) > 1 else 1
    _check_steps(index, numbers, step)
    return pd.RangeIndex(int(numbers[0]), int(numbers[-1]) + 1, step, name=index.name)


def _check_steps(index: pd.Index, ordinals: IntArray, step: int) -> None:
    uneven = ordinals[1:] - ordinals[:-1] != step
    if uneven.any():
        _check_increasing(index)
        row = int(uneven.argmax())
        raise ValueError(
            f"The index jumps from {index[row]} to {index[row + 1]}. Insert what is "
            f"skipped as missing rows with reindex. {_IGNORE_INDEX}"
        )


def _check_increasing(index: pd.Index) -> None:
    if index.hasnans:
        _refuse(f"has no date in row {index.isna().argmax()}", "Fill it in.")
    if not index.is_unique:
        _refuse(f"repeats {index[index.duplicated()][0]}", "Keep one row per date.")
    if not index.is_monotonic_increasing:
        row = int(np.argmax(index[1:] < index[:-1]))
        _refuse(f"goes back from {index[row]} to {index[row + 1]}", "Use sort_index().")


def _refuse(fault: str, remedy: str) -> NoReturn:
    raise ValueError(f"The index {fault}. {remedy} {_IGNORE_INDEX}")
