"""Pandas arguments, put in the model's order by their labels."""

import re
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_integer, finite_array
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.paths import by_position
from robust_tsa._inputs.read.tables import is_pandas, label_text, quoted
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._limits import MAX_LAGS
from robust_tsa._typing import FloatArray

Names = tuple[str, ...] | None
_LAG = re.compile(r"L(?P<lag>\d+)\.(?P<name>.+)|(?P<stem>.+)\.L(?P<last>\d+)")
_NOT_SERIES = ("ma", "ma.S", "ar.S")


def as_matrix(values: Any, name: str) -> Any:
    """Where another library's frame is square, its rows go as its columns do."""
    matrix = as_keyed(values, name)
    if matrix is values or not isinstance(matrix, pd.DataFrame):
        return matrix
    unlabelled = is_default(matrix.index) and len(matrix) == matrix.shape[1]
    if unlabelled and not _lags(matrix.columns):
        return matrix.set_axis(matrix.columns)
    return matrix


def series_names(values: Any) -> Names:
    """The series that a frame of coefficients or covariances names, if any."""
    if not isinstance(values, pd.DataFrame):
        return None
    labels = values.index if _lags(values.columns) else values.columns
    return None if is_default(labels) else _texts(labels)


def by_series(values: Any, names: Names, name: str) -> Any:
    """With a frame's columns in the order of the series."""
    if isinstance(values, pd.DataFrame):
        return values.iloc[:, _order(values.columns, names, name)]
    has_text = is_pandas(values) and values.index.dtype.kind not in "iu"
    if has_text and names and set(_texts(values.index)) & set(names):
        raise ValueError(
            f"{name} is indexed by series, but its rows must be dates. Pass a "
            "DataFrame with one column per series."
        )
    return values


def square(values: Any, names: Names, name: str) -> Any:
    """With both axes of a square frame in the order of the series."""
    if not isinstance(values, pd.DataFrame) or values.shape == (1, 1):
        return values
    rows, columns = _texts(values.index), _texts(values.columns)
    if sorted(rows) != sorted(columns):
        raise ValueError(
            f"{name} must name the same series in its rows and its columns; got "
            f"{quoted(rows)} and {quoted(columns)}. {by_position(name)}"
        )
    names = names or columns
    return values.iloc[
        _order(values.index, names, name), _order(values.columns, names, name)
    ]


def lag_coefficients(values: Any, names: Names, name: str) -> Any:
    """Lag matrices from ``params`` as statsmodels labels them; arrays pass through."""
    if not is_pandas(values):
        return values
    if isinstance(values, pd.DataFrame) and _lags(values.columns):
        values = values.T
    if lags := _lags(values.index):
        return _from_params(by_series(values, names, name), lags, name)
    if isinstance(values, pd.DataFrame) and len(values) == len(values.columns) > 1:
        return square(values, names, name)
    if not (_counts(values.index) or _texts(values.index) == series_names(values)):
        raise ValueError(
            f"The labels of {name}, {quoted(_texts(values.index))}, name no lag as "
            "'L1.y' or 'y.L1' do. Pass the lag coefficients alone, as an array."
        )
    return values


def by_lag(acf: Any) -> FloatArray:
    if is_pandas(acf) and not _counts(acf.index):
        raise ValueError(
            f"The index of acf must run through the lags 1, 2, ... {by_position('acf')}"
        )
    return np.asarray(acf)


def _texts(labels: pd.Index) -> tuple[str, ...]:
    return tuple(map(label_text, labels))


def _counts(index: pd.Index) -> bool:
    return is_default(index) or index.equals(pd.RangeIndex(1, len(index) + 1))


def _order(labels: pd.Index, names: Names, name: str) -> list[int]:
    given = _texts(labels)
    if names is not None and sorted(given) == sorted(set(names)):
        return [given.index(series) for series in names]
    if names is None or is_default(labels) or len(given) == len(names) == 1:
        return list(range(len(given)))
    raise ValueError(
        f"{name} must have one column for each of the series {quoted(names)}; got "
        f"{quoted(given)}. {by_position(name)}"
    )


def _lags(labels: pd.Index) -> dict[int, tuple[int, str]]:
    """The lag and the variable of each row that is labelled as a lag."""
    matches = enumerate(map(_LAG.fullmatch, _texts(labels)))
    return {
        row: (int(match["lag"] or match["last"]), match["name"] or match["stem"])
        for row, match in matches
        if match
    }


def _from_params(
    params: Any, lags: dict[int, tuple[int, str]], name: str
) -> FloatArray:
    """Trend terms and exog are taken as known, so their rows are passed over."""
    values = finite_array(params, name, 1, 2).reshape(len(params), -1)
    series = series_names(params)
    if series is None:
        stems = dict.fromkeys(stem for _, stem in lags.values())
        series = tuple(stem for stem in stems if stem not in _NOT_SERIES)
    k = values.shape[1]
    foreign = [
        row for row, (lag, stem) in lags.items() if not lag or stem not in series
    ]
    if foreign or len(series) != k or len(set(lags.values())) < len(lags):
        labels = _texts(params.index[foreign or list(lags)])
        raise ValueError(
            f"{name} has the terms {quoted(labels)}, but needs the lags of its own "
            "series alone, with one column per equation. Drop any lags of exog; "
            "moving-average and multiplicative seasonal terms are not supported."
        )
    longest = check_integer(max(lag for lag, _ in lags.values()), "lags", 1, MAX_LAGS)
    coefs = np.zeros((longest, k, k))
    for row, (lag, stem) in lags.items():
        coefs[lag - 1, :, series.index(stem)] = values[row]
    return coefs
