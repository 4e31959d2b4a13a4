"""The observations from which a forecast starts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read import frames
from robust_tsa._inputs.read.alignment import is_dated, last_position, match_rows
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.sample import take_rows
from robust_tsa._inputs.read.tables import quoted, read_table
from robust_tsa._inputs.time.axis import is_weekly
from robust_tsa._inputs.time.indexes import counts_rows, readings, refuse_ambiguous
from robust_tsa._typing import FloatArray, IntArray


@dataclass(frozen=True)
class History:
    values: FloatArray
    """(lags, k), oldest first."""
    start: int
    """The position of the first forecast."""
    labelled: bool


def read_history(dataset: Dataset, y: object, lags: int) -> History:
    """Read the ``y`` of ``forecast(y, steps)``."""
    k, start = len(dataset.series_names), len(dataset.endog)
    y = as_pandas(y, "y")
    labelled = isinstance(y, pd.Series | pd.DataFrame)
    if not lags and not labelled:
        return History(np.empty((0, k)), start, labelled)

    values, index = _series_values(dataset, y)
    if lags and (values.shape[1] != k or len(values) < lags):
        raise ValueError(
            f"y must have at least {lags} rows (one per lag) and {k} columns "
            f"({quoted(dataset.series_names)}); got shape {values.shape}."
        )
    if index is not None and len(index):
        names = list(dataset.series_names) if lags else None
        rows, start = _latest_rows(dataset, pd.DataFrame(values, index, names), lags)
        if len(rows) < lags or (rows < 0).any():
            raise ValueError(
                f"The last {lags} rows of y must be consecutive dates of the model's "
                f"time axis, but one is absent before {dataset.describe(start)}. "
                "Add it."
            )
        values = take_rows(values, rows)
    values = values[-lags:] if lags else np.empty((0, k))
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(
            f"Column {dataset.series_names[column]!r} of y is {values[row, column]} in "
            f"row {row - lags}. A forecast needs the last {lags} rows to be finite."
        )
    return History(values, start, labelled)


def _series_values(dataset: Dataset, y: object) -> tuple[FloatArray, pd.Index | None]:
    names = dataset.series_names
    if isinstance(y, pd.Series) and y.name is not None:
        y = y.to_frame()
    if isinstance(y, pd.DataFrame):
        y = frames.model_columns(
            y, names, dataset.columns is not None, "y", dataset.index.names
        )
    values, _, index = read_table(y, "y")
    is_one_row = isinstance(y, list | np.ndarray) and np.shape(y) == (len(names),)
    return values.T if is_one_row else values, index


def _latest_rows(dataset: Dataset, y: pd.DataFrame, lags: int) -> tuple[IntArray, int]:
    """The rows of the last ``lags`` dates, or -1, and the position after them."""
    axis = dataset.index
    if is_dated(axis, y.index) and len(kept := frames.rows_with_content(y)):
        found: dict[int, IntArray] = {}
        failures = []
        for reading in readings(y.index[kept], "y", is_weekly(axis)):
            last = last_position(reading, axis)
            if last is None or last + 1 < lags:
                continue
            dated = y.iloc[kept].set_axis(reading)
            try:
                rows = match_rows(dated, axis, last + 1 - max(lags, 1), last + 1, "y")
            except ValueError as error:
                failures.append(error)
            else:
                found[last + 1] = np.where(rows < 0, -1, kept[rows])
        whole = [start for start, rows in found.items() if rows.min() >= 0]
        if len(whole) > 1:
            refuse_ambiguous(y.index, "y")
        if found:
            start = whole[0] if whole else max(found)
            return found[start], start
        if failures:
            raise failures[0]
    rows = frames.in_own_order(y, "y")[-max(lags, 1) :]
    if counts_rows(y.index) and len(y) > 2:
        # Rows that dropna() removed lie between these.
        steps = np.diff(y.index)
        if lags > 1 and (steps[1 - lags :] > max(steps.min(), 1)).any():
            rows[0] = -1
    return rows, len(dataset.endog)
