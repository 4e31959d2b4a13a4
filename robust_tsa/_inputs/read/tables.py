"""Conversion of arrays and frames to named columns of float64."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import parse_numbers
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._typing import FloatArray

_NUMERIC_KINDS = "fiub"
_SEPARATORS = frozenset(";\t|")


class Table(NamedTuple):
    """A C-ordered copy of the user's numbers, with the labels they came with."""

    values: FloatArray
    names: tuple[str, ...] | None
    rows: pd.Index | None


def read_table(data: object, argument: str) -> Table:
    """Read one or several columns; ``argument`` names them in messages."""
    data = as_pandas(data, argument)
    if isinstance(data, pd.DataFrame):
        names = column_names(data)
        return Table(_frame_values(data, names, argument), names, data.index)
    if isinstance(data, pd.Series):
        values = column_values(data, argument)[:, None]
        named = data.name is not None
        return Table(values, (label_text(data.name),) if named else None, data.index)
    if isinstance(data, Mapping):
        return read_table(frame_from_mapping(data, argument), argument)
    return Table(_array_values(data, argument), None, None)


def label_text(label: object) -> str:
    """A label as a name, without padding or a file's byte-order mark."""
    if isinstance(label, tuple):
        return "_".join(filter(None, map(label_text, label)))
    text = str(label)
    if not text.isascii():
        text = text.removeprefix("\xef\xbb\xbf").replace("\ufeff", "")
        text = text.replace("\xa0", " ").replace("\u200b", "")
    return text.strip()


def column_names(frame: pd.DataFrame) -> tuple[str, ...]:
    names = tuple(map(label_text, frame.columns.tolist()))
    if not _SEPARATORS.isdisjoint("".join(names[:2])):
        _check_separator(frame)
    return names


def _check_separator(frame: pd.DataFrame) -> None:
    """Refuse a file whose header and rows are still joined by their separator."""
    header = ",".join(map(str, frame.columns))
    # Where decimal commas split a row, read_csv makes its first parts the index.
    rows = [",".join(map(str, row)) for row in frame.iloc[:20].itertuples()]
    for mark in sorted(_SEPARATORS & set(header)):
        if 2 * sum(row.count(mark) == header.count(mark) for row in rows) > len(rows):
            split = frame.index.dtype.kind == "O" and mark in str(frame.index[0])
            decimal = ", decimal=','" if split or frame.index.nlevels > 1 else ""
            raise TypeError(
                f"The column {header[:60]!r} holds several, joined by {mark!r}. Read "
                "the file with its own separator, as in "
                f"pd.read_csv(path, sep={mark!r}{decimal})."
            )


def quoted(names: Sequence[str], limit: int = 12) -> str:
    """List names for a message."""
    return ", ".join(map(repr, names[:limit])) + (", ..." if names[limit:] else "")


def first_repeated(names: Sequence[str]) -> str | None:
    if len(set(names)) == len(names):
        return None
    return next(name for i, name in enumerate(names) if name in names[:i])


def frame_from_mapping(columns: Mapping[Any, Any], argument: str) -> pd.DataFrame:
    plain = {name: _mapped_column(column, argument) for name, column in columns.items()}
    try:
        return pd.DataFrame(plain)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{argument} must map each name to a sequence, all of one length: {error}"
        ) from error


def _mapped_column(given: Any, argument: str) -> Any:
    """A column that came with no index must not be aligned by one."""
    column = as_pandas(given, argument)
    converted = column is not given and isinstance(column, pd.Series)
    return column.array if converted and is_default(column.index) else column


def pick_column(frame: pd.DataFrame, name: str, argument: str) -> pd.Series:
    """The one column called ``name``."""
    names, name = column_names(frame), label_text(name)
    if name not in names:
        raise ValueError(
            f"{argument} has no column {name!r}; its columns are {quoted(names)}. "
            "Add or rename the column."
        )
    if names.count(name) > 1:
        raise ValueError(f"{argument} has several columns named {name!r}. Keep one.")
    return frame.iloc[:, names.index(name)]


def column_values(column: pd.Series, subject: str) -> FloatArray:
    """A float64 copy of one column, with NaN for every kind of missing value."""
    if column.dtype.kind not in _NUMERIC_KINDS:
        return parse_numbers(column, subject)
    return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))


def _frame_values(
    frame: pd.DataFrame, names: tuple[str, ...], argument: str
) -> FloatArray:
    values = frame.to_numpy()
    if values.dtype.kind in _NUMERIC_KINDS:
        return np.array(values, dtype=np.float64, order="C")
    converted = np.empty(frame.shape)
    for j, name in enumerate(names):
        subject = f"Column {name!r} of {argument}"
        converted[:, j] = column_values(frame.iloc[:, j], subject)
    return converted


def _array_values(data: object, argument: str) -> FloatArray:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"The rows of {argument} must be of one length.") from error
    if array.ndim == 0:
        raise TypeError(
            f"{argument} must be an array, a Series or a DataFrame; "
            f"got {type(data).__name__}."
        )
    if array.ndim > 2:
        raise ValueError(
            f"{argument} must have one row per date and one column per variable; "
            f"got shape {array.shape}."
        )
    if array.ndim == 1:
        array = array[:, None]
    if array.dtype.kind in _NUMERIC_KINDS:
        values = np.array(array, dtype=np.float64, order="C")
    else:
        positions = tuple(map(str, range(array.shape[1])))
        values = _frame_values(pd.DataFrame(array), positions, argument)
    if isinstance(data, np.ma.MaskedArray):
        values[np.ma.getmaskarray(data).reshape(values.shape)] = np.nan
    return values


def is_pandas(values: object) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame)
