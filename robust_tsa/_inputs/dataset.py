"""The user's series and regressors, validated and placed on a time axis."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_choice
from robust_tsa._inputs.read.sample import read_sample
from robust_tsa._inputs.read.tables import Table, first_repeated
from robust_tsa._inputs.time import timeline
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.numbers import warn_of_dates_as_series
from robust_tsa._saving.registry import from_fields, record
from robust_tsa._typing import FloatArray

if TYPE_CHECKING:
    from robust_tsa._inputs.formula.reading import Formula

_SMALLEST, _LARGEST = 1e-70, 1e70
"""A coefficient's variance holds the squared ratio of two columns' sizes."""


@record("dataset")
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
    missing: str = "drop"
    """The model's policy, which new rows follow too."""

    def labels(self, start: int, stop: int) -> pd.Index:
        """The labels of positions ``start`` to ``stop - 1``, even past the sample."""
        return timeline.labels(self.index, start, stop)

    def position(self, key: object, name: str) -> int:
        """The position that the argument ``name`` gives as an integer or a date."""
        return timeline.position(self.index, key, name)

    def describe(self, position: int) -> str:
        """A position as text: ``2020Q2``, ``2020-04`` or ``row 17``."""
        return timeline.describe(self.index, position)

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        for values in (parts["endog"], parts["exog"]):
            if isinstance(values, np.ndarray):
                values.setflags(write=False)
        return from_fields(cls, parts)


def read_dataset(
    endog: object,
    exog: object = None,
    dates: object = None,
    freq: object = None,
    missing: str = "drop",
) -> Dataset:
    """Validate and copy the arguments of a model."""
    return make_dataset(*read_sample(endog, exog, dates, freq), missing)


def make_dataset(
    series: Table,
    regressors: Table,
    axis: TimeAxis,
    columns: pd.Index | None,
    missing: str,
) -> Dataset:
    """Validate values that have one row for each position of ``axis``."""
    check_choice(missing, "missing", ("drop", "raise", "none"))
    k = series.values.shape[1]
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
    warn_of_dates_as_series(series.values, series_names)
    labelled = series.rows is not None
    # Indexes are copied, as the caller may yet rename them or unset their freq.
    return Dataset(
        endog=series.values,
        exog=regressors.values,
        series_names=series_names,
        exog_names=exog_names,
        columns=pd.Index(series_names) if columns is None and labelled else columns,
        index=axis.copy(deep=True)
        if labelled or not isinstance(axis, pd.RangeIndex)
        else axis,
        complete=complete,
        exog_named=regressors.names is not None,
        missing=missing,
    )


@lru_cache(maxsize=32)
def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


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
