"""Arguments with a row for each date, matched to a time axis by their labels."""

from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.read.alignment import is_dated, match_rows
from robust_tsa._inputs.read.foreign import as_column, as_pandas
from robust_tsa._inputs.read.frames import with_dates_as_index
from robust_tsa._inputs.read.tables import column_names, is_pandas
from robust_tsa._inputs.time import timeline
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._typing import FloatArray, IntArray


def as_dated(data: Any, argument: str, keep_columns: bool = False) -> Any:
    """``as_pandas``, with the dates as the index, which other libraries do not have."""
    table = as_pandas(data, argument)
    if table is data or not isinstance(table, pd.DataFrame):
        return table
    return with_dates_as_index(table, argument, column_names(table), keep_columns)


def by_position(name: str) -> str:
    return f"To go by position, pass {name}.to_numpy()."


def by_date(
    values: Any, axis: TimeAxis | None, spans: list[range], name: str
) -> FloatArray:
    """The rows for the first of ``spans`` that no label precedes; the last is all."""
    if not is_pandas(values):
        values = as_column(as_dated(values, name), name)
    rows = None if axis is None else find_rows(values, axis, spans[-1], name)
    if axis is None or rows is None:
        return in_order(values, name)
    span = next(s for s in spans if (rows[: s.start] < 0).all())
    rows = rows[span.start :]
    if (rows < 0).any():
        date = timeline.describe(axis, span.start + int(rows.argmin()))
        raise ValueError(f"{name} has no row for {date}. Add it. {by_position(name)}")
    return np.asarray(values)[rows]


def latest_rows(mask: Any, axis: TimeAxis | None, nobs: int) -> Any:
    """A mask that ends with the sample. Dates that it leaves out are observed."""
    rows = None if axis is None else find_rows(mask, axis, range(nobs), "mask")
    if axis is None or rows is None:
        return in_order(mask, "mask")
    if np.count_nonzero(rows >= 0) < len(mask):
        raise ValueError(
            "The rows of mask must be distinct dates of the sample, which ends at "
            f"{timeline.describe(axis, nobs - 1)}. {by_position('mask')}"
        )
    values = np.asarray(mask)
    values = np.concatenate([values, np.zeros_like(values[:1])])
    return values[rows[int((rows >= 0).argmax()) :]]


def find_rows(values: Any, axis: TimeAxis, span: range, name: str) -> IntArray | None:
    """The row for each position from 0, or -1; None if the labels are not dates."""
    if not is_pandas(values) or not len(values) or is_default(values.index):
        return None
    index = values.index
    if is_dated(axis, index):
        return match_rows(pd.DataFrame(values), axis, 0, span.stop, name)
    if isinstance(axis, pd.RangeIndex) and index.dtype.kind in "iu" and index.is_unique:
        return np.asarray(index.get_indexer(timeline.labels(axis, 0, span.stop)))
    return None


def in_order(values: Any, name: str) -> FloatArray:
    """For rows that have no dates to be matched with."""
    index = values.index if is_pandas(values) else pd.RangeIndex(0)
    tells_time = isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iuM"
    if tells_time and not index.is_monotonic_increasing:
        raise ValueError(
            f"The rows of {name} must run from the oldest to the newest. Sort them "
            f"with sort_index(). {by_position(name)}"
        )
    return np.asarray(values)
