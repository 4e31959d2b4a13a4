"""The argument of ``Forecast.given``, read into an array."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from robust_tsa._inputs.arguments import locate
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.read.alignment import is_dated, match_rows
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.frames import in_own_order, with_dates_as_index
from robust_tsa._inputs.read.tables import label_text, quoted, read_table
from robust_tsa._inputs.time import timeline
from robust_tsa._inputs.time.axis import TimeAxis, label_name
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._typing import FloatArray

_LARGEST = 1e100


def read_future_values(values: Any, labels: Labels) -> FloatArray:
    """(h, k), with NaN where a series is free."""
    names, seen = labels.names, set()
    table = np.full((len(labels.index), len(names)), np.nan)
    for key, column in _columns(values, labels):
        if label_text(key) in names:
            j = names.index(label_text(key))
        elif labels.columns is None:
            j = locate(key, names, "Each key of values")
        else:
            raise ValueError(
                f"values names {key!r}, but the series are {quoted(names)}. Future "
                "exog belongs in exog_future."
            )
        if j in seen:
            raise ValueError(f"values gives {names[j]!r} twice. Keep one.")
        seen.add(j)
        table[:, j] = _path(column, labels.index, f"values[{names[j]!r}]")
    return table


def _columns(values: Any, labels: Labels) -> list[tuple[Any, Any]]:
    values, names = as_pandas(values, "values"), labels.names
    if isinstance(values, pd.Series):
        if set(map(label_text, values.index)) <= set(names):
            return list(values.items())
        if values.name is not None:
            return [(values.name, values)]
    if isinstance(values, pd.DataFrame):
        values = with_dates_as_index(values, "values", names, False, labels.index.names)
    if isinstance(values, Mapping | pd.DataFrame):
        return list(values.items())
    if len(names) == 1 and values is not None:
        return [(names[0], values)]
    if np.iterable(values) and not isinstance(values, str):
        table = read_table(values, "values").values
        if table.shape[1] == len(names):
            return list(zip(names, table.T, strict=True))
    raise ValueError(
        f"values must map some of {quoted(names)} to their future values, or be an "
        f"array of shape {len(labels.index), len(names)} with NaN where they are free."
    )


def _path(column: Any, index: pd.Index, subject: str) -> FloatArray:
    column, steps = as_pandas(column, subject), len(index)
    if isinstance(column, Mapping):
        column = pd.Series(dict(column))
    elif isinstance(column, pd.DataFrame):
        column = with_dates_as_index(column, subject)
    elif isinstance(column, str) or not np.iterable(column):
        column = [column] * steps
    values, _, rows = read_table(column, subject)
    if values.shape[1] != 1:
        raise ValueError(f"{subject} must be one column; got shape {values.shape}.")
    if (np.abs(values) > _LARGEST).any():
        raise ValueError(f"{subject} is infinite or huge. Use NaN to leave it free.")
    if rows is not None and not is_default(rows):
        content, axis = pd.DataFrame(values, rows), cast("TimeAxis", index)
        if is_dated(axis, rows):
            return _by_date(content, axis, subject)
        order = in_own_order(content, subject)
        values = np.where(order[:, None] < 0, np.nan, values[order])
    if len(values) != steps:
        raise ValueError(
            f"{subject} has {len(values)} values, but the forecast has {steps} steps. "
            "Give one for each step, with NaN where the series is free, or one number "
            "to hold at all of them."
        )
    return values[:, 0]


def _by_date(content: pd.DataFrame, axis: TimeAxis, subject: str) -> FloatArray:
    content = content.dropna()
    # One date alone does not show whether the hour matters.
    longer = cast("TimeAxis", timeline.labels(axis, 0, len(axis) + 1))
    rows = match_rows(content, longer, 0, len(axis), subject)
    outside = ~content.index.isin(content.index[rows[rows >= 0]])
    if outside.any():
        raise ValueError(
            f"{subject} has a value at {label_name(content.index[outside][0])}, but "
            f"the forecast runs from {label_name(axis[0])} to {label_name(axis[-1])}. "
            "Drop that value, or forecast more steps."
        )
    return np.asarray(np.append(content.to_numpy(), np.nan)[rows])
