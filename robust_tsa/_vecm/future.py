"""``VECM``'s two kinds of future values, as one ``exog_future``."""

from typing import Any

import pandas as pd

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.frames import with_dates_as_index
from robust_tsa._inputs.read.paths import by_position, find_rows, in_order
from robust_tsa._inputs.read.tables import (
    column_names,
    is_pandas,
    pick_column,
    quoted,
    read_table,
)
from robust_tsa._typing import FloatArray


def read_future(
    dataset: Dataset, k_exog_coint: int, steps: int, outer: Any, inner: Any
) -> Any:
    names, end = dataset.exog_names, len(dataset.index)
    split = len(names) - k_exog_coint
    columns: dict[str, FloatArray] = {}
    for argument, given, own, count in (
        ("exog_fc", outer, names[:split], steps),
        ("exog_coint_fc", inner, names[split:], steps - 1),
    ):
        if given is not None and not own:
            raise ValueError(f"{argument} was given, but the model has no such input.")
        if not own or not count:
            continue
        if given is None:
            raise ValueError(
                f"{argument} is needed, with {count} rows of {quoted(own)}."
            )
        rows = _rows(dataset, given, count, argument)
        if dataset.formula is not None:  # It reads raw variables, and has no others.
            return rows
        values = _columns(dataset, rows, own, argument)
        columns |= dict(zip(own, values.T, strict=True))
    if not columns:
        return None
    frame = pd.DataFrame({name: pd.Series(x) for name, x in columns.items()})
    return frame.reindex(range(steps)).set_axis(dataset.labels(end, end + steps))


def _rows(dataset: Dataset, given: Any, count: int, argument: str) -> Any:
    """The ``count`` that follow the sample. As in ``VECM``, there may be more."""
    end, raw = len(dataset.index), dataset.formula is not None
    given = as_pandas(given, argument, raw)
    given = with_dates_as_index(
        given, argument, dataset.exog_names, raw, dataset.index.names
    )
    if not is_pandas(given):
        given = read_table(given, argument).values
    rows = find_rows(given, dataset.index, range(end + count), argument)
    if rows is not None:
        if (absent := rows[end:] < 0).any():
            date = dataset.describe(end + int(absent.argmax()))
            raise ValueError(
                f"{argument} has no row for {date}. Add it. {by_position(argument)}"
            )
        return given.iloc[rows[end:]].reset_index(drop=True)
    if len(in_order(given, argument)) < count:
        raise ValueError(f"{argument} needs {count} rows; got {len(given)}.")
    if not is_pandas(given):
        return given[:count]
    if len(given) >= end + count:
        raise ValueError(
            f"{argument} has {len(given)} rows and no dates that match the model's, so "
            "it may hold the sample too. Pass only the rows after the sample."
        )
    return given.iloc[:count].reset_index(drop=True)


def _columns(
    dataset: Dataset, rows: Any, names: tuple[str, ...], argument: str
) -> FloatArray:
    if isinstance(rows, pd.DataFrame) or getattr(rows, "name", None) is not None:
        frame = pd.DataFrame(rows)
        present = column_names(frame)
        wanted = [n if n in present else n.removesuffix(".coint") for n in names]
        if dataset.exog_named or set(wanted) & set(present):
            rows = pd.concat([pick_column(frame, n, argument) for n in wanted], axis=1)
    values = read_table(rows, argument).values
    if values.shape[1] != len(names):
        raise ValueError(f"{argument} needs the columns {quoted(names)}.")
    return values
