"""The arguments of a model as tables with one row per date, oldest first."""

from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from robust_tsa._inputs.read import tables
from robust_tsa._inputs.read.alignment import match_rows
from robust_tsa._inputs.read.foreign import as_column, as_pandas
from robust_tsa._inputs.read.frames import arrange, may_hold_labels, with_dates_as_index
from robust_tsa._inputs.time.axis import TimeAxis, label_name
from robust_tsa._inputs.time.indexes import (
    counts_rows,
    is_default,
    read_dates,
    regular_axis,
)
from robust_tsa._typing import FloatArray, IntArray


class Sample(NamedTuple):
    series: tables.Table
    regressors: tables.Table
    axis: TimeAxis
    columns: pd.Index | None
    """The user's labels of the series, if they have any."""


class _Argument(NamedTuple):
    table: tables.Table
    """With the dates as its rows, if a column held them."""
    given_rows: pd.Index | None
    columns: pd.Index | None


def read_sample(endog: object, exog: object, dates: object, freq: object) -> Sample:
    ours = _read_argument(endog, "endog")
    series = ours.table
    n_rows, k = series.values.shape
    if not n_rows or not k:
        raise ValueError(f"endog is empty: it has {n_rows} rows and {k} columns.")
    regressors = tables.Table(np.empty((n_rows, 0)), None, None)
    by_date = theirs_dated = False
    if exog is not None:
        theirs = _read_argument(exog, "exog", ours)
        regressors, by_date = _pair_rows(ours, theirs, dates is not None)
        theirs_dated = theirs.table.rows is not theirs.given_rows

    by_position = ours.given_rows is None and regressors.rows is not None
    index = None if by_position else series.rows
    if dates is not None:
        index = read_dates(as_column(dates, "dates"), n_rows)
    elif index is None or (not by_date and theirs_dated and counts_rows(index)):
        index = regressors.rows
    if index is None and freq is None:
        return Sample(series, regressors, pd.RangeIndex.from_range(range(n_rows)), None)
    index = pd.RangeIndex(n_rows) if index is None else index
    if freq is None and not by_date and (axis := regular_axis(index)) is not None:
        # Rows that are only numbered may end with a spreadsheet's empty ones.
        last = series.values.item(-1, 0)
        if last == last or not is_default(axis):
            return Sample(series, regressors, axis, ours.columns)

    content = _frame(series, index)
    if not by_date and regressors.values.size:
        content = pd.concat([content, _frame(regressors, index)], axis=1)
    axis, rows = arrange(content, freq, "endog")
    exog_rows = _rows_on(axis, regressors) if by_date else rows
    return Sample(
        series._replace(values=take_rows(series.values, rows)),
        regressors._replace(values=take_rows(regressors.values, exog_rows)),
        axis,
        ours.columns,
    )


def take_rows(values: FloatArray, rows: IntArray) -> FloatArray:
    """The given rows, with NaN for -1."""
    taken = values[rows]
    taken[rows < 0] = np.nan
    return taken


def _read_argument(
    data: Any, argument: str, endog: _Argument | None = None
) -> _Argument:
    if (converted := as_pandas(data, argument)) is not data:
        return _without_row_numbers(_read_argument(converted, argument, endog), endog)
    if isinstance(data, Mapping):
        data = tables.frame_from_mapping(data, argument)
    if not isinstance(data, pd.DataFrame):
        table = tables.read_table(data, argument)
        named = endog is None and table.names is not None
        labels = _labels(pd.Index([data.name]), table.names) if named else None
        return _Argument(table, table.rows, labels)
    given_rows, names, values = data.index, tables.column_names(data), data.to_numpy()
    if values.dtype.kind in "fiub" and not may_hold_labels(names, values, given_rows):
        table = tables.Table(
            np.array(values, dtype=np.float64, order="C"), names, given_rows
        )
    else:
        variables = () if endog is None else _never_dates(names, endog)
        data = with_dates_as_index(data, argument, variables)
        table = tables.read_table(data, argument)
    return _Argument(
        table, given_rows, _labels(data.columns, table.names) if endog is None else None
    )


def _without_row_numbers(read: _Argument, endog: _Argument | None) -> _Argument:
    """Other libraries' rows, if undated, are paired by position as an array's are."""
    if read.table.rows is None or not is_default(read.table.rows):
        return read
    table = read.table if endog is None else read.table._replace(rows=None)
    return _Argument(table, None, read.columns)


def _never_dates(names: tuple[str, ...], endog: _Argument) -> set[str]:
    """In exog a year is a regressor, unless it is needed to match endog's dates."""
    rows = endog.table.rows
    if rows is None or counts_rows(rows) or len(names) == 1:
        return set(names)
    if rows is endog.given_rows:
        return set()
    return {name for name in names if name not in rows.names}


def _labels(columns: pd.Index, names: tuple[str, ...] | None) -> pd.Index:
    labels = columns.tolist()
    if tuple(labels) == names:
        return columns.copy()
    clean = [tables.label_text(x) if isinstance(x, str) else x for x in labels]
    return columns.copy() if clean == labels else pd.Index(clean, name=columns.name)


def _frame(table: tables.Table, index: pd.Index | None) -> pd.DataFrame:
    return pd.DataFrame(table.values, index, table.names, copy=False)


def _pair_rows(
    endog: _Argument, exog: _Argument, dated: bool
) -> tuple[tables.Table, bool]:
    """Exog, and whether it is yet to be matched by date rather than row by row."""
    table, n_rows = exog.table, len(endog.table.values)
    ours, theirs = endog.given_rows, exog.given_rows
    if ours is None or theirs is None or endog.table.rows is None or table.rows is None:
        if len(table.values) != n_rows:
            _refuse_length(len(table.values), n_rows)
        return table, False
    if endog.table.rows.equals(table.rows):
        return table, False
    redated = endog.table.rows is not ours, table.rows is not theirs
    if not all(redated) and ours.equals(theirs):
        return table, False
    if redated[1] or not (counts_rows(ours) and counts_rows(theirs)):
        return table, True
    # Row numbers that start afresh at 0 no longer say which rows belong together.
    if is_default(ours) and is_default(theirs):
        _refuse_length(len(theirs), n_rows)
    restarted = is_default(ours) or is_default(theirs)
    shifted = restarted and len(theirs) == n_rows and not ours.isin(theirs).all()
    if shifted or not theirs.is_unique or not ours.isin(theirs).any():
        raise ValueError(
            f"The indexes differ: endog has rows {ours[0]} to {ours[-1]}, and exog "
            "others. Align them, as in exog.reindex(endog.index), or pass exog as an "
            "array to match rows by position."
        )
    if not (redated[0] or dated):
        return table, True
    values = take_rows(table.values, theirs.get_indexer(ours))
    return tables.Table(values, table.names, None), False


def _refuse_length(exog_rows: int, endog_rows: int) -> NoReturn:
    raise ValueError(
        f"exog has {exog_rows} rows, but endog {endog_rows}. Give both one row per "
        "date, or a date index to match them by; later values belong in exog_future."
    )


def _rows_on(axis: TimeAxis, regressors: tables.Table) -> IntArray:
    rows = match_rows(_frame(regressors, regressors.rows), axis, 0, len(axis), "exog")
    found = rows >= 0
    if not (found[1:] & found[:-1]).any():
        labels = regressors.rows
        span = "no rows"
        if labels is not None and len(labels):
            span = f"{label_name(labels[0])} to {label_name(labels[-1])}"
        raise ValueError(
            f"The indexes differ: endog has {label_name(axis[0])} to "
            f"{label_name(axis[-1])} and exog has {span}, with no two consecutive "
            "dates in common. Give exog the dates and the frequency of endog."
        )
    return rows
