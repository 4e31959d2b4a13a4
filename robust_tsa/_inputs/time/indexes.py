"""The place of each of the user's rows on a regular time axis."""

import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import is_blank, plain_text
from robust_tsa._inputs.time import faults
from robust_tsa._inputs.time.axis import (
    IGNORE_INDEX,
    Grid,
    TimeAxis,
    find_grid,
    label_name,
    ordinals,
    period_step,
    with_inferred_freq,
)
from robust_tsa._inputs.time.dates import (
    elapsed_dates,
    holds_years,
    looks_like_date,
    number_readings,
    part_of_year,
    periods,
    text_readings,
)
from robust_tsa._inputs.time.numbers import follows_calendar
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import warn

_DATE_WORDS = """date dates datetime time timestamp period year years yr quarter qtr
month day yyyymm yyyymmdd yearmonth year_month ym observation_date time_period sasdate
datum fecha jahr"""
DATE_NAMES = frozenset(_DATE_WORDS.split())
ELAPSED_NAMES = frozenset(["date", "dates", "datum", "fecha", "datetime", "timestamp"])
"""Under these, even a few day numbers or seconds are dates."""
PARTS_PER_YEAR = {"quarter": 4, "qtr": 4, "month": 12}
_FIRST_DATE_NUMBER = 1500


def read_dates(dates: Any, n_rows: int) -> pd.Index:
    try:
        index: pd.Index = pd.Index(dates)
    except (TypeError, ValueError) as error:
        raise TypeError(f"dates must be a sequence of dates; got {dates!r}.") from error
    if len(index) != n_rows:
        raise ValueError(f"dates has {len(index)} entries, but endog {n_rows} rows.")
    return index


def regular_axis(index: pd.Index) -> TimeAxis | None:
    """The index as a time axis, if its rows are in place. This is the cheap check."""
    if isinstance(index, pd.RangeIndex):
        return index if index.step > 0 and index.start < 10_000 else None
    if isinstance(index, pd.DatetimeIndex):
        dates = with_inferred_freq(index) if index.freq is None else index
        return dates if dates.freq is not None and dates.freq.n > 0 else None
    if isinstance(index, pd.PeriodIndex):
        numbers = ordinals(index)
        uneven = (numbers[1:] - numbers[:-1] != period_step(index)).any()
        return None if uneven else index
    if index.dtype == np.int64 and len(index):
        numbers = index.to_numpy()
        first = int(numbers[0])
        if first < 10_000 and (numbers[1:] - numbers[:-1] == 1).all():
            return pd.RangeIndex(first, first + len(index), name=index.name)
    return None


def is_default(index: pd.Index) -> bool:
    """Whether the index merely counts the rows from 0."""
    return index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))


def counts_rows(index: pd.Index) -> bool:
    """Whether the index holds row numbers, and not dates of any kind."""
    if index.dtype.kind not in "iu":
        return False
    if not len(index) or index.min() < _FIRST_DATE_NUMBER:
        return True
    return not (holds_years(index) or _number_readings(index))


def place_rows(index: pd.Index, freq: Any, argument: str) -> Grid:
    """The axis that an index lies on, and the position of each of its rows."""
    grids, failures = [], []
    candidates = readings(index, argument)
    for reading in candidates:
        try:
            grids.append(_place(reading, freq, index, argument))
        except ValueError as error:
            failures.append(error)
    if not grids:
        for reading in candidates:
            _check_causes(reading, index, argument, failed=True)
        raise failures[0]
    if len(grids) > 1:
        grids = [g for g in grids if len(g.axis) == len(set(g.positions))] or grids
    if len(grids) > 1:
        refuse_ambiguous(index, argument)
    axis, positions = grids[0]
    return Grid(axis.rename(index.name), positions)


def readings(index: pd.Index, argument: str, weekly: bool = False) -> list[pd.Index]:
    """The index as dates, periods or whole numbers, in each way that is valid."""
    if isinstance(index, pd.MultiIndex):
        return [_from_levels(index, argument)]
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist(), name=index.name)
    if index.hasnans:
        _refuse_blank(index, int(index.isna().argmax()), argument)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return [index]
    if index.dtype.kind in "iuf":
        if found := _number_readings(index, weekly):
            return found
        if len(index) and _FIRST_DATE_NUMBER <= index.min() < index.max() / 9:
            _refuse_fault(faults.annual_rows(index), index, argument)
        return [_whole_numbers(index, argument)]
    labels: list[Any] = index.tolist()
    if all(isinstance(label, pd.Period) for label in labels):
        if len({label.freq for label in labels}) == 1:
            return [pd.PeriodIndex(labels)]
    elif all(not isinstance(x, str) and looks_like_date(x) for x in labels):
        zones = {getattr(label, "tzinfo", None) for label in labels}
        if len(zones) == 1:
            return [pd.DatetimeIndex(labels)]
    return _label_readings(index, [str(label) for label in labels], argument)


def rows_by_position(
    positions: IntArray,
    size: int,
    content: pd.DataFrame,
    argument: str,
    describe: Callable[[int], str],
) -> IntArray:
    """The row that holds each position, or -1. Rows that share one must agree."""
    rows = np.full(size, -1, dtype=np.intp)
    placed = np.flatnonzero(positions >= 0)
    rows[positions[placed]] = placed
    repeats = placed[rows[positions[placed]] != placed]
    if repeats.size:
        ours = content.iloc[repeats].reset_index(drop=True)
        theirs = content.iloc[rows[positions[repeats]]].reset_index(drop=True)
        same = (ours == theirs).fillna(False) | (ours.isna() & theirs.isna())
        if len(conflicts := np.argwhere(~same.to_numpy(dtype=bool))):
            row, column = conflicts[0]
            name = content.columns[column]
            of = (
                f" of {name!r}" if isinstance(name, str) or content.shape[1] > 1 else ""
            )
            raise ValueError(
                f"{argument} repeats {describe(int(positions[repeats[row]]))} with "
                f"different values{of}: "
                f"{ours.iloc[row, column]} and {theirs.iloc[row, column]}. Keep one "
                "row per date, at the frequency of the model."
            )
    return rows


def refuse_ambiguous(index: pd.Index, argument: str) -> NoReturn:
    example = next((x for x in index[1:] if x != index[0]), index[0])
    raise ValueError(
        f"The dates{_called(index)} of {argument} are ambiguous: {example!r} and the "
        "rest can be read in several ways, such as month first or day first. Convert "
        "them with pd.to_datetime(..., format=...) or pd.PeriodIndex."
    )


def check_row_order(index: pd.Index, argument: str) -> None:
    """Row numbers out of order may be a shuffle, or what sorting by date left."""
    if not index.is_monotonic_increasing:
        row = int(np.argmax(index[1:] < index[:-1]))
        raise ValueError(
            f"The index{_called(index)} of {argument} goes back from {index[row]} to "
            f"{index[row + 1]}, and has no dates to settle the order. If it gives the "
            f"order in time, use sort_index(). {IGNORE_INDEX}"
        )


def _place(labels: pd.Index, freq: Any, index: pd.Index, argument: str) -> Grid:
    if labels.dtype.kind in "iu" and not holds_years(labels):
        check_row_order(labels, argument)
    if labels.is_monotonic_increasing and labels.is_unique:
        return find_grid(labels, freq)
    if isinstance(labels, pd.DatetimeIndex):
        _check_century(labels, argument)
    if not (labels.is_monotonic_increasing or labels.is_monotonic_decreasing):
        # Sorting would hide these.
        _check_causes(labels, index, argument, failed=False)
    distinct = labels.unique().sort_values()
    axis, positions = find_grid(distinct, freq)
    return Grid(axis, positions[distinct.get_indexer(labels)])


def _check_causes(
    labels: pd.Index, index: pd.Index, argument: str, failed: bool
) -> None:
    """Name what keeps a reading of ``index`` off a regular axis, if it is known."""
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex) and len(labels) > 3:
        fault = faults.swapped_days(labels, in_any_order=failed)
        if fault is None and (failed or not labels.is_unique):
            fault = faults.mixed_frequencies(labels)
        _refuse_fault(fault, index, argument)


def _refuse_fault(fault: str | None, index: pd.Index, argument: str) -> None:
    if fault is not None:
        raise ValueError(f"The dates{_called(index)} of {argument} {fault}")


def _check_century(dates: pd.DatetimeIndex, argument: str) -> None:
    steps = np.abs(np.diff(dates.year))
    if (steps > 1).sum() == 1 and steps.max() >= 99 and np.ptp(dates.year) < 101:
        row = int(steps.argmax())
        raise ValueError(
            f"The dates of {argument} jump from {label_name(dates[row])} to "
            f"{label_name(dates[row + 1])}: two-digit years were put in the wrong "
            "century. Correct them, or pass the dates as text."
        )


def _called(index: pd.Index) -> str:
    return "" if index.name is None else f" {index.name!r}"


def _number_readings(index: pd.Index, weekly: bool = False) -> list[pd.Index]:
    numbers = index.to_numpy(dtype=np.float64)
    if found := number_readings(numbers, weekly):
        return found
    named = plain_text(str(index.name)) in ELAPSED_NAMES
    dates = elapsed_dates(numbers)
    if dates is None or not (named or follows_calendar(numbers)):
        return []
    warn_of_origin(numbers, dates, index.name)
    return [dates]


def warn_of_origin(numbers: FloatArray, dates: pd.Index, name: object) -> None:
    """Day numbers do not tell which day they count from."""
    if 0 < numbers.max() < 80_000 and dates.max().year < 1970:
        called = "" if name is None else f" {name!r}"
        warn(
            f"The day numbers{called} are read as a spreadsheet's, and so end "
            f"in {dates.max().year}. SAS and Stata count from 1960, and R from 1970. "
            "Convert them with pd.to_datetime(..., unit='D', origin=...)."
        )


def _whole_numbers(index: pd.Index, argument: str) -> pd.Index:
    numbers = index.to_numpy(dtype=np.float64)
    odd = ~(np.abs(numbers) < 2.0**62) | (numbers != np.floor(numbers))
    if odd.any():
        raise _not_a_date(index, int(odd.argmax()), argument)
    return pd.Index(index.to_numpy(dtype=np.int64), name=index.name)


def _label_readings(index: pd.Index, texts: list[str], argument: str) -> list[pd.Index]:
    plain = [plain_text(text) for text in texts]
    if all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in plain):
        dotted = all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in plain)
        if dotted and (found := text_readings(texts)):
            return found
        return readings(pd.Index(list(map(float, plain)), name=index.name), argument)
    odd = [row for row, text in enumerate(texts) if not looks_like_date(text)]
    if not odd:
        if found := text_readings(texts):
            return found
        _refuse_fault(_clash(texts), index, argument)
    _refuse_fault(faults.annual_rows(index), index, argument)
    if is_blank(texts[odd[0]]):
        _refuse_blank(index, odd[0], argument)
    # Names such as obs1, obs2 state their order; others may be unread dates.
    names = [re.fullmatch(r"(\D+)(\d{1,9})", text) for text in plain]
    if all(names) and len({name[1] for name in names if name}) == 1:
        numbers = [int(name[2]) for name in names if name]
        return [pd.Index(numbers, name=index.name)]
    raise _not_a_date(index, odd[0], argument)


def _clash(texts: list[str]) -> str:
    """Why labels that each look like a date have no reading in common."""
    kinds: dict[str, str] = {}
    orders: dict[bool, str] = {}
    for text in dict.fromkeys(texts):
        if not (found := text_readings([text])):
            return f"hold {text!r}, which is no date. Correct it, or drop its row."
        kinds.setdefault(str(found[0].dtype), text)
        if pair := re.match(r"\s*(\d\d?)\D(\d\d?)\D", text):
            first, second = map(int, pair.groups())
            if max(first, second) > 12:
                orders.setdefault(first > 12, text)
    if len(kinds) > 1:
        examples = " and ".join(map(repr, kinds.values()))
        return f"mix frequencies, as in {examples}. Keep the rows of one frequency."
    if len(orders) > 1:
        return (
            f"have day and month swapped in some rows: {orders[True]!r} has the day "
            f"first, and {orders[False]!r} the month. Write them all in one way."
        )
    return "mix formats. Write them all in one way."


def _from_levels(index: pd.MultiIndex, argument: str) -> pd.Index:
    """Dates from the levels (year, quarter), (year, month) or (year, month, day)."""
    levels = [index.get_level_values(j) for j in range(index.nlevels)]
    years = pd.to_numeric(levels[0].to_series(), errors="coerce").to_numpy(np.float64)
    parts = [np.array(level.map(part_of_year), np.float64) for level in levels[1:]]
    if len(parts) in (1, 2) and holds_years(years) and np.isfinite(parts).all():
        if len(parts) == 2:
            found = number_readings(years * 10_000 + parts[0] * 100 + parts[1])
        else:
            _check_turn_of_year(years, parts[0], argument)
            found = _year_and_part(years.astype(np.intp), levels[1], parts[0])
        if found:
            return found[0]
    repeated = (level for level in levels if not level.is_unique)
    if len(levels) == 2 and any(looks_like_date(level[0]) for level in repeated):
        raise ValueError(
            f"The index of {argument} repeats its dates, as in a stacked panel. Fit "
            "one unit at a time, or unstack the units into columns."
        )
    raise _not_a_date(index, 0, argument)


def _year_and_part(
    years: IntArray, labels: pd.Index, parts: FloatArray
) -> list[pd.Index]:
    if labels.dtype.kind not in "iuf" and not str(labels[0]).strip().isdecimal():
        return text_readings([f"{y} {x}" for y, x in zip(years, labels, strict=True)])
    per_year = PARTS_PER_YEAR.get(plain_text(str(labels.name))) or int(parts.max())
    if per_year in (52, 53):
        return number_readings(years * 100 + parts, weekly=True)
    if per_year in (4, 12) and parts.min() >= 1 and parts.max() <= per_year:
        return [periods(years, parts.astype(np.intp), per_year)]
    return []


def _check_turn_of_year(years: FloatArray, parts: FloatArray, argument: str) -> None:
    """Sorting July to June by year and month would put each spring before its fall."""
    steps = np.diff(parts) % max(parts.max(), 1)
    consecutive = (steps == 1).all() or (steps == parts.max() - 1).all()
    wraps = (np.abs(np.diff(parts)) > 1) & (np.diff(years) == 0)
    if consecutive and wraps.any() and parts.max() <= 12:
        raise ValueError(
            f"The years of {argument} are fiscal: {years[wraps.argmax()]:.0f} runs "
            "past the end of the calendar year. Give each row its calendar year."
        )


def _refuse_blank(index: pd.Index, row: int, argument: str) -> NoReturn:
    after = f", after {label_name(index[row - 1])}" if row else ""
    raise ValueError(
        f"The index{_called(index)} of {argument} has no date in row {row}{after}. "
        "Fill it in, or drop the row."
    )


def _not_a_date(index: pd.Index, row: int, argument: str) -> TypeError:
    label = index.tolist()[row]
    if re.search(r"\d(;|\\t)", repr(label)):
        return TypeError(
            f"The index of {argument} has {label!r}, which holds several cells. Read "
            "the file with its own separator, as in read_csv(path, sep=';')."
        )
    return TypeError(
        f"The index{_called(index)} of {argument} must hold dates, periods or whole "
        f"numbers, but has {label!r} in row {row}. Drop the row, or "
        f"convert the index with pd.to_datetime or pd.PeriodIndex. {IGNORE_INDEX}"
    )
