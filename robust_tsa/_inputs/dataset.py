"""The user's series and regressors, validated and placed on a time axis."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_choice
from robust_tsa._inputs import timeline
from robust_tsa._inputs.indexes import TimeAxis, read_dates, regular_axis
from robust_tsa._inputs.tables import Table, first_repeated, read_table
from robust_tsa._typing import FloatArray

if TYPE_CHECKING:
    from robust_tsa._inputs.formula import Formula

_SMALLEST, _LARGEST = 1e-70, 1e70
"""A coefficient's variance holds the squared ratio of two columns' sizes."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Everything a model knows about its data."""

    endog: FloatArray
    """(T, k), read-only, NaN where missing."""
    exog: FloatArray
    """(T, q), likewise; q may be 0."""
    series_names: tuple[str, ...]
    exog_names: tuple[str, ...]
    columns: pd.Index | None
    """The user's labels of the series; None for arrays."""
    index: TimeAxis
    complete: bool
    """No value is missing."""
    exog_named: bool
    """The names of exog are the user's own, so future values must carry them."""
    formula: "Formula | None" = None
    default_trend: str = "c"

    def labels(self, start: int, stop: int) -> pd.Index:
        """The labels of positions ``start`` to ``stop - 1``, even past the sample."""
        return timeline.labels(self.index, start, stop)

    def position(self, key: object, name: str) -> int:
        """The position that the argument ``name`` gives as an integer or a date."""
        return timeline.position(self.index, key, name)

    def describe(self, position: int) -> str:
        """A position as text: ``2020Q2``, ``2020-04`` or ``row 17``."""
        return timeline.describe(self.index, position)


def read_dataset(
    endog: object,
    exog: object = None,
    dates: object = None,
    freq: object = None,
    missing: str = "drop",
) -> Dataset:
    """Validate and copy the arguments of a model."""
    check_choice(missing, "missing", ("drop", "raise", "none"))
    series = read_table(endog, "endog")
    n_rows, k = series.values.shape
    if not n_rows or not k:
        raise ValueError(f"endog is empty: it has {n_rows} rows and {k} columns.")
    if exog is None:
        regressors = Table(np.empty((n_rows, 0)), None, None)
    else:
        regressors = read_table(exog, "exog")
        _check_aligned(series, regressors)

    index = regressors.rows if series.rows is None else series.rows
    if dates is not None:
        index = read_dates(dates, n_rows)
    axis = regular_axis(pd.RangeIndex(n_rows) if index is None else index, freq)

    series_names = series.names or (("y",) if k == 1 else _numbered("y", k))
    exog_names = regressors.names or _numbered("x", regressors.values.shape[1])
    complete = True
    for argument, values, names in (
        ("endog", series.values, series_names),
        ("exog", regressors.values, exog_names),
    ):
        values.setflags(write=False)
        if (name := first_repeated(names)) is not None:
            raise ValueError(f"{argument} has several columns {name!r}. Rename them.")
        if values.size and not np.isfinite(values).all():
            _check_gaps(values, names, axis, argument, missing)
            complete = False
        _check_units(values, names, argument)
    # Indexes are copied, as the caller may yet rename them or unset their freq.
    return Dataset(
        endog=series.values,
        exog=regressors.values,
        series_names=series_names,
        exog_names=exog_names,
        columns=_series_labels(endog, series, series_names),
        index=axis.copy(deep=True),
        complete=complete,
        exog_named=regressors.names is not None,
    )


@lru_cache(maxsize=32)
def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


def _series_labels(
    endog: object, series: Table, names: tuple[str, ...]
) -> pd.Index | None:
    if isinstance(endog, pd.DataFrame):
        return endog.columns.copy()
    if isinstance(endog, pd.Series) and endog.name is not None:
        return pd.Index([endog.name])
    return None if series.rows is None else pd.Index(names)


def _check_aligned(series: Table, regressors: Table) -> None:
    if len(regressors.values) != len(series.values):
        raise ValueError(
            f"exog has {len(regressors.values)} rows, but endog {len(series.values)}. "
            "Give both one row per date; later values belong in exog_future."
        )
    if series.rows is None or regressors.rows is None:
        return
    if not series.rows.equals(regressors.rows):
        pairs = zip(series.rows, regressors.rows, strict=True)
        for ours, theirs in pairs:
            if ours != theirs:
                raise ValueError(
                    f"The indexes differ: endog has {ours!r} where exog has "
                    f"{theirs!r}. Align them, as in exog.reindex(endog.index)."
                )


def _check_units(values: FloatArray, names: tuple[str, ...], argument: str) -> None:
    for column, probe in enumerate(values[-1].tolist()):
        # One ordinary value settles nearly every column without a pass over it.
        if _SMALLEST < abs(probe) < _LARGEST:
            continue
        sizes = np.abs(values[:, column])
        sizes = sizes[sizes > 0]
        if sizes.size and not _SMALLEST < (size := np.median(sizes)) < _LARGEST:
            raise ValueError(
                f"Column {names[column]!r} of {argument} has values of about "
                f"{size:.0e}, whose variances do not fit in a float. Rescale it."
            )


def _check_gaps(
    values: FloatArray,
    names: tuple[str, ...],
    axis: TimeAxis,
    argument: str,
    missing: str,
) -> None:
    """Refuse infinities, and NaN too if asked to."""
    refused = ~np.isfinite(values) if missing == "raise" else np.isinf(values)
    if not refused.any():
        return
    row, column = divmod(int(refused.argmax()), len(names))
    subject = f"Column {names[column]!r} of {argument}"
    date = timeline.describe(axis, row)
    if np.isinf(values[row, column]):
        raise ValueError(
            f"{subject} is infinite at {date}. Correct the value, or replace it by "
            "NaN to treat it as missing."
        )
    raise ValueError(
        f"{subject} is missing at {date}. Fill it in, or pass missing='drop' to "
        "leave out the rows that need it."
    )
