"""Frames as files give them: dates in a column, row numbers, empty rows."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import is_blank, is_number, plain_text
from robust_tsa._inputs.read.tables import (
    column_names,
    frame_from_mapping,
    pick_column,
    quoted,
)
from robust_tsa._inputs.time import indexes, timeline
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.dates import holds_years, looks_like_date, number_readings
from robust_tsa._typing import FloatArray, IntArray

_UNNAMED = re.compile(r"(unnamed: [\d.]+(_level_\d+_?)?)*")
_PROBES = 25


def may_hold_labels(names: tuple[str, ...]) -> bool:
    """The cheap check for columns of numbers that are not data."""
    return any(
        name.lower() in indexes.DATE_NAMES or name.startswith("Unnamed: ") or not name
        for name in names
    )


def with_dates_as_index(
    data: Any,
    argument: str,
    variables: Collection[str] = (),
    keep_columns: bool = False,
) -> Any:
    """Move a date column to the index, and drop columns that are not data.

    Every row stays where it is. Columns of numbers that are named in ``variables``
    are never taken for dates.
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
        dating = _date_columns(data, names, argument) or _calendar_columns(
            data, names, variables, argument
        )
    if len(dating) > 1:
        index = pd.MultiIndex.from_frame(data.iloc[:, dating])
    elif dating:
        index = pd.Index(data.iloc[:, dating[0]], name=names[dating[0]])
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
    return not is_blank(label) and (looks_like_date(label) or is_number(label))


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


def _holds_dates(column: pd.Series) -> bool:
    present = column.dropna()
    probes = present.iloc[:: max(len(present) // _PROBES, 1)].tolist()
    probes = [cell for cell in probes if not is_blank(cell)]
    dates = sum(looks_like_date(cell) and not is_number(cell) for cell in probes)
    return 2 * dates > len(probes)


def _calendar_columns(
    data: pd.DataFrame,
    names: tuple[str, ...],
    variables: Collection[str],
    argument: str,
) -> list[int]:
    """Numbers that their name and values mark as dates: 1990, 199001, (1990, 1)."""
    numbers = {}
    for j, name in enumerate(names):
        if plain_text(name) in indexes.DATE_NAMES and name not in variables:
            column = pd.to_numeric(data.iloc[:, j], errors="coerce").dropna()
            if 2 * len(column) > data.iloc[:, j].count():
                numbers[plain_text(name)] = j, column.to_numpy(dtype=np.float64)
    for name, (j, values) in numbers.items():
        years = holds_years(values) and (values == np.floor(values)).all()
        # As in a stacked panel. Taken for dates, its repeats will be refused.
        goes_back = years and (np.diff(values) < 0).any()
        for parts in (("month", "day"), ("month",), ("quarter",), ("qtr",)):
            if years and all(part in numbers for part in parts):
                columns = [j, *(numbers[part][0] for part in parts)]
                fits = numbers[parts[0]][1].max() <= indexes.PARTS_PER_YEAR[parts[0]]
                repeats = data.iloc[:, columns].duplicated().sum()
                if fits and (goes_back or 3 * repeats < len(data)):
                    return columns
        # A year that many rows share describes them, but does not date them.
        distinct = 3 * len(np.unique(values)) > 2 * len(values)
        if goes_back or (
            distinct and (years or number_readings(values, name == "date"))
        ):
            return [j]
        if not years:
            _refuse_mistyped(values, names[j], argument)
    return []


def _refuse_mistyped(values: FloatArray, name: str, argument: str) -> None:
    """A few values that are no dates must not demote a column of dates to data."""

    def is_date(value: float) -> bool:
        number = np.array([value])
        return holds_years(number) or bool(number_readings(number, False))

    if not is_date(np.sort(values)[len(values) // 2]):
        return
    odd = [value for value in np.unique(values).tolist() if not is_date(value)]
    if odd and 20 * np.isin(values, odd).sum() <= len(values):
        raise ValueError(
            f"Column {name!r} of {argument} holds dates, but {odd[0]:.10g} is not one. "
            "Correct it, or rename the column if it does not date the rows."
        )


def model_columns(
    data: pd.DataFrame, names: tuple[str, ...], named: bool, argument: str
) -> pd.DataFrame:
    """The model's columns by their dates, matched by name if both sides have names."""
    named = named or bool(set(column_names(data)) & set(names))
    frame: pd.DataFrame = with_dates_as_index(data, argument, names, named)
    if not named:
        return frame
    columns = {name: pick_column(frame, name, argument).array for name in names}
    return pd.DataFrame(columns, frame.index)
