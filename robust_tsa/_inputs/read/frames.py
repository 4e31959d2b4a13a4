"""Frames as files give them: dates in a column, row numbers, empty rows."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import is_blank, is_number
from robust_tsa._inputs.read.calendar import calendar_columns, date_labels
from robust_tsa._inputs.read.tables import (
    column_names,
    frame_from_mapping,
    pick_column,
    quoted,
)
from robust_tsa._inputs.time import indexes, timeline
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.dates import looks_like_date, part_of_year
from robust_tsa._inputs.time.numbers import may_be_dates
from robust_tsa._typing import FloatArray, IntArray

_UNNAMED = re.compile(r"(unnamed: [\d.]+(_level_\d+_?)?)*")
_FINER = re.compile(r"\s*(\d\d?:\d\d.*|[Qq]\d\s*)")
_PROBES = 25


def may_hold_labels(
    names: tuple[str, ...], values: FloatArray, index: pd.Index
) -> bool:
    """The cheap check for columns of numbers that are not data."""
    if any(not name or name.startswith("Unnamed: ") for name in names):
        return True
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return False
    named = any(name.lower() in indexes.DATE_NAMES for name in names)
    return named or bool(may_be_dates(values))


def with_dates_as_index(
    data: Any,
    argument: str,
    variables: Collection[str] = (),
    keep_columns: bool = False,
    dated_by: Collection[Any] = (),
) -> Any:
    """Move a date column to the index, and drop columns that are not data.

    Every row stays where it is. Columns of numbers that are named in ``variables``
    are never taken for dates. Those in ``dated_by`` are, however few the rows.
    """
    if isinstance(data, Mapping):
        data = frame_from_mapping(data, argument)
    if not isinstance(data, pd.DataFrame) or not len(data):
        return data
    names = column_names(data)
    unnamed = [j for j, name in enumerate(names) if _UNNAMED.fullmatch(name.lower())]
    empty = [j for j in unnamed if all(map(is_blank, data.iloc[:, j]))]
    counters = [j for j in unnamed if j < 2 and _is_counter(data.iloc[:, j])]
    index, dating = data.index, []
    if indexes.counts_rows(index):
        dating = _date_columns(data, names, argument) or calendar_columns(
            data, names, variables, argument, keep_columns, dated_by
        )
    if len(dating) == 1 and (finer := _with_finer_column(data, dating[0])):
        dating, index = [*dating, finer[0]], finer[1]
    elif len(dating) > 1:
        # A table may print each year once, beside its first quarter.
        years, *parts = (data.iloc[:, j] for j in dating)
        once = years.dropna().is_unique
        years = years.ffill().where(parts[0].notna(), years) if once else years
        index = pd.MultiIndex.from_arrays([years, *parts])
    elif dating:
        index = date_labels(data.iloc[:, dating[0]]).rename(names[dating[0]])
        index = index.rename(None) if dating[0] in unnamed else index
    elif counters and indexes.is_default(index):
        index = _counted_rows(data.iloc[:, counters[0]], index, argument)
    dropped = set() if keep_columns else {*empty, *counters, *dating}
    if dropped:
        data = data.iloc[:, [j for j in range(len(names)) if j not in dropped]]
    return data if index is data.index else data.set_axis(index)


def rows_with_content(content: pd.DataFrame) -> IntArray:
    """All rows but the empty ones that a spreadsheet leaves, notes included."""
    index = content.index
    empty = np.asarray(content.isna().to_numpy().all(axis=1))
    if not content.shape[1] or not empty.any():
        return np.arange(len(content))
    if indexes.is_default(index):
        # An empty row amid the data is a gap.
        return np.arange(len(empty) - int(empty[::-1].argmin()))
    undated = [
        row for row in np.flatnonzero(empty).tolist() if not _is_label(index[row])
    ]
    return np.delete(np.arange(len(content)), np.array(undated, dtype=np.intp))


def arrange(
    content: pd.DataFrame, freq: Any, argument: str
) -> tuple[TimeAxis, IntArray]:
    """The time axis of a frame, and the row at each of its positions, or -1."""
    kept = rows_with_content(content)
    if not len(kept):
        raise ValueError(f"{argument} is empty: no row holds a value.")
    if indexes.is_default(content.index):
        # As in an array, empty last rows are periods that were not observed.
        kept = np.arange(len(content))
    if len(kept) < len(content):
        content = content.iloc[kept]
    index = content.index
    if freq is None and (axis := indexes.regular_axis(index)) is not None:
        return axis, kept
    axis, positions = indexes.place_rows(index, freq, argument)
    rows = indexes.rows_by_position(
        positions, len(axis), content, argument, lambda t: timeline.describe(axis, t)
    )
    return axis, np.where(rows < 0, -1, kept[rows])


def in_own_order(content: pd.DataFrame, argument: str, minimum: int = 0) -> IntArray:
    """The rows, oldest first, of a frame that cannot be matched to the model's dates.

    Empty rows at the end are kept as far as they make up ``minimum``.
    """
    index = content.index
    if len(index) < 2 or indexes.is_default(index):
        return np.arange(min(max(len(rows_with_content(content)), minimum), len(index)))
    if indexes.counts_rows(index):
        indexes.check_row_order(index, argument)
        return np.arange(len(index))
    return arrange(content, None, argument)[1]


def _is_label(label: Any) -> bool:
    if isinstance(label, tuple):
        return all(map(_is_label, label))
    if is_blank(label):
        return False
    return looks_like_date(label) or is_number(label) or bool(part_of_year(label))


def _is_counter(column: pd.Series) -> bool:
    if column.dtype.kind not in "iuf":
        return False
    numbers = column.dropna().to_numpy(dtype=np.float64)
    return bool(len(numbers) and (numbers == np.floor(numbers)).all())


def _counted_rows(column: pd.Series, default: pd.Index, argument: str) -> pd.Index:
    """Saved row numbers matter only if they are dates, or show gaps or a shuffle."""
    saved = pd.Index(column.dropna().astype(np.int64))
    if indexes.counts_rows(saved):
        if (np.diff(saved) == 1).all():
            return default
        try:
            indexes.check_row_order(saved, argument)
        except ValueError:
            raise ValueError(
                f"The row numbers in column {column.name!r} of {argument} are out of "
                "order. Sort by them if they give the order in time, or drop them."
            ) from None
    labels: pd.Index = pd.Index(column)
    return labels.rename(None)


def _date_columns(
    data: pd.DataFrame, names: tuple[str, ...], argument: str
) -> list[int]:
    found = [
        j
        for j, dtype in enumerate(data.dtypes)
        if dtype.kind in "MOU" and _holds_dates(data.iloc[:, j])
    ]
    if len(found) > 1:
        raise ValueError(
            f"{argument} has several columns of dates: "
            f"{quoted([names[j] for j in found])}. Choose one with set_index, and "
            "drop the others."
        )
    if found and looks_like_date(names[found[0]]):
        raise ValueError(
            f"The dates of {argument} are in a column named {names[found[0]]!r}, so a "
            "row of data became the header. Read the file with header=None."
        )
    return found


def _with_finer_column(data: pd.DataFrame, dates: int) -> tuple[int, pd.Index] | None:
    """The column of 9:30 or Q1 that tells repeated dates apart, and both joined."""
    coarse = data.iloc[:, dates]
    if coarse.dtype.kind not in "MOU" or coarse.dropna().is_unique:
        return None
    for j, dtype in enumerate(data.dtypes):
        if j != dates and dtype.kind in "OU" and _FINER.fullmatch(str(data.iat[0, j])):
            joined = coarse.astype(str) + " " + data.iloc[:, j].astype(str)
            if _holds_dates(joined):
                return j, pd.Index(joined.where(coarse.notna()).array)
    return None


def _holds_dates(column: pd.Series) -> bool:
    present = column.dropna()
    probes = present.iloc[:: max(len(present) // _PROBES, 1)].tolist()
    probes = [cell for cell in probes if not is_blank(cell)]
    dates = sum(looks_like_date(cell) and not is_number(cell) for cell in probes)
    return 2 * dates > len(probes)


def model_columns(
    data: pd.DataFrame,
    names: tuple[str, ...],
    named: bool,
    argument: str,
    dated_by: Collection[Any] = (),
) -> pd.DataFrame:
    """The model's columns by their dates, matched by name if both sides have names."""
    named = named or bool(set(column_names(data)) & set(names))
    frame: pd.DataFrame = with_dates_as_index(data, argument, names, named, dated_by)
    if not named:
        return frame
    columns = {name: pick_column(frame, name, argument).array for name in names}
    return pd.DataFrame(columns, frame.index)
