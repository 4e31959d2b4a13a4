"""What a forecast needs from the user: future regressors and a starting point."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_tsa._inputs import timeline
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.formula import Formula, plain_column
from robust_tsa._inputs.specification import (
    Specification,
    fixed_regressors,
    regressor_names,
)
from robust_tsa._inputs.tables import (
    column_values,
    frame_from_mapping,
    label_text,
    pick_column,
    quoted,
    read_table,
)
from robust_tsa._typing import FloatArray


def future_regressors(
    dataset: Dataset,
    specification: Specification,
    steps: int,
    exog_future: object,
    start: int | None = None,
) -> FloatArray:
    """The ``fixed`` columns of the design for ``steps`` positions from ``start``."""
    start = len(dataset.endog) if start is None else start
    stop = start + steps
    if not dataset.exog_names:
        if exog_future is not None:
            raise ValueError(
                "exog_future was given, but the model has no exog. Leave it out."
            )
        return fixed_regressors(specification, dataset.exog, start, stop)

    needed = _rows_needed(dataset, specification, steps)
    supplied = _read_supplied(dataset, exog_future, needed, start, stop)
    known = min(start, len(dataset.exog))
    exog = np.full((stop, len(dataset.exog_names)), np.nan)
    exog[:known] = dataset.exog[:known]
    if dataset.formula is None:
        for name, column in supplied.items():
            values = column_values(column, f"Column {name!r} of exog_future")
            exog[known:, dataset.exog_names.index(name)] = values
    elif supplied or dataset.formula.history.shape[1]:
        exog[known:] = _evaluate(dataset, dataset.formula, supplied, known, stop)
    fixed = fixed_regressors(specification, exog, start, stop)
    _check_available(dataset, specification, fixed, start)
    return fixed


def _variables(dataset: Dataset) -> tuple[str, ...]:
    """The names under which future values are given."""
    if dataset.formula is None:
        return dataset.exog_names
    return tuple(dataset.formula.history.columns)


def _rows_needed(
    dataset: Dataset, specification: Specification, steps: int
) -> dict[str, int]:
    """How many future values of each variable some regressor reads."""
    if dataset.formula is None:
        sources = [(j, name, 0) for j, name in enumerate(dataset.exog_names)]
    else:
        sources = list(dataset.formula.sources())
    # Terms are sorted by lag, so the shortest is written last.
    shortest = dict(reversed(specification.exog_terms))
    needed: dict[str, int] = {}
    for column, name, delay in sources:
        rows = steps - shortest.get(column, steps) - delay
        if rows > needed.get(name, 0):
            needed[name] = rows
    return needed


def _read_supplied(
    dataset: Dataset, exog_future: object, needed: dict[str, int], start: int, stop: int
) -> dict[str, pd.Series]:
    """The needed variables, from the end of the known rows to ``stop - 1``."""
    if not needed:
        return {}
    if exog_future is None:
        raise ValueError(
            f"exog_future is needed: give the values of {quoted(list(needed))} from "
            f"{dataset.describe(start)} to {dataset.describe(stop - 1)}."
        )
    frame = _named_frame(dataset, exog_future, stop - start)
    known = min(start, len(dataset.exog))
    if timeline.is_dated(dataset.index, frame.index, "exog_future"):
        wanted = dataset.labels(known, stop)
        rows = timeline.match_rows(frame.index, wanted, "exog_future")
        absent = np.flatnonzero(rows[start - known :][: max(needed.values())] < 0)
        if absent.size:
            raise ValueError(
                f"exog_future has no row for {dataset.describe(start + absent[0])}: "
                f"it runs from {frame.index[0]} to {frame.index[-1]}, and the forecast "
                f"from {wanted[start - known]} to {wanted[-1]}. Correct its index, or "
                "use reset_index(drop=True) to match rows by position."
            )
    elif len(frame) == stop - start:
        rows = np.arange(known - start, stop - start)
    else:
        raise ValueError(
            f"exog_future has {len(frame)} rows, but needs one for each of the "
            f"{stop - start} steps."
        )
    supplied = {}
    for name, count in needed.items():
        column = plain_column(pick_column(frame, name, "exog_future"))
        column = column.reset_index(drop=True).reindex(rows)
        gaps = np.flatnonzero(column.isna().to_numpy()[start - known :][:count])
        if gaps.size:
            raise ValueError(
                f"Column {name!r} of exog_future is missing at "
                f"{dataset.describe(start + gaps[0])}. Fill it in."
            )
        supplied[name] = column
    return supplied


def _named_frame(dataset: Dataset, exog_future: object, steps: int) -> pd.DataFrame:
    names = _variables(dataset)
    if isinstance(exog_future, Mapping):
        used = {k: v for k, v in exog_future.items() if label_text(k) in names}
        return frame_from_mapping(used or exog_future, "exog_future")
    if isinstance(exog_future, pd.Series):
        if exog_future.name is None and len(names) == 1:
            return exog_future.to_frame(names[0])
        exog_future = exog_future.to_frame()
    if isinstance(exog_future, pd.DataFrame) and (
        dataset.exog_named or exog_future.columns.isin(names).any()
    ):
        return exog_future
    values, _, index = read_table(exog_future, "exog_future")
    if index is None and steps == 1 and values.shape == (len(names), 1):
        values = values.T
    if values.shape[1] != len(names):
        raise ValueError(
            f"exog_future must have shape ({steps}, {len(names)}), with columns "
            f"{quoted(names)}; got {values.shape}."
        )
    return pd.DataFrame(values, index, list(names))


def _evaluate(
    dataset: Dataset,
    formula: Formula,
    supplied: dict[str, pd.Series],
    known: int,
    stop: int,
) -> FloatArray:
    """Run the formula over history and future together, so that lags carry over."""
    columns = {}
    for name in _variables(dataset):
        past = formula.history[name].iloc[:known].reset_index(drop=True)
        future = supplied.get(name)
        if future is None:
            columns[name] = past.reindex(range(stop))
            continue
        if past.dtype.kind in "fiu" and future.dtype.kind not in "fiu":
            future = pd.Series(column_values(future, f"Column {name!r} of exog_future"))
        columns[name] = pd.concat([past, future], ignore_index=True)
    frame = pd.DataFrame(columns).set_axis(dataset.labels(0, stop))
    exog = formula.evaluate(frame, "exog_future does not suit the formula")

    trained = dataset.exog[:known]
    changed = np.abs(exog[:known] - trained) > 1e-9 * np.abs(trained) + 1e-300
    if changed.any():
        name = dataset.exog_names[changed.any(axis=0).argmax()]
        raise ValueError(
            f"Adding exog_future changes past values of {name!r}, so the fitted "
            "coefficient does not apply to it. Use center() or standardize(), which "
            "remember the sample, or compute the column before fitting."
        )
    return exog[known:]


def _check_available(
    dataset: Dataset, specification: Specification, fixed: FloatArray, start: int
) -> None:
    unusable = ~np.isfinite(fixed)
    if not unusable.any():
        return
    step, j = divmod(int(unusable.argmax()), fixed.shape[1])
    column, lag = specification.exog_terms[j - specification.k_trend]
    source = start + step - lag
    need = (
        f"The forecast for {dataset.describe(start + step)} needs "
        f"{regressor_names(dataset, specification)[j]!r}"
    )
    if source < 0:
        raise ValueError(f"{need}, which lies before the sample. Start later.")
    in_sample = source < min(start, len(dataset.exog))
    fault = "infinite" if np.isinf(fixed[step, j]) else "missing"
    raise ValueError(
        f"{need}, but {dataset.exog_names[column]!r} is {fault} at "
        f"{dataset.describe(source)}. Supply finite values in "
        f"{'exog' if in_sample else 'exog_future'}."
    )


@dataclass(frozen=True)
class History:
    """The observations from which a forecast starts."""

    values: FloatArray
    """(lags, k), oldest first."""
    start: int
    """The position of the first forecast."""
    labelled: bool


def read_history(dataset: Dataset, y: object, lags: int) -> History:
    """Read the ``y`` of ``forecast(y, steps)``."""
    k, start = len(dataset.series_names), len(dataset.endog)
    labelled = isinstance(y, pd.Series | pd.DataFrame)
    if isinstance(y, pd.Series | pd.DataFrame):
        start = _position_after(dataset, y.index, lags)
    if not lags:
        return History(np.empty((0, k)), start, labelled)

    values = _series_values(dataset, y)
    if values.shape[1] != k or len(values) < lags:
        raise ValueError(
            f"y must have at least {lags} rows (one per lag) and {k} columns "
            f"({quoted(dataset.series_names)}); got shape {values.shape}."
        )
    values = values[-lags:]
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(
            f"Column {dataset.series_names[column]!r} of y is {values[row, column]} in "
            f"row {row - lags}. A forecast needs the last {lags} rows to be finite."
        )
    return History(values, start, labelled)


def _series_values(dataset: Dataset, y: object) -> FloatArray:
    names = dataset.series_names
    if isinstance(y, pd.Series) and y.name is not None:
        y = y.to_frame()
    if isinstance(y, pd.DataFrame) and (
        dataset.columns is not None or y.columns.isin(names).any()
    ):
        y = pd.concat([pick_column(y, name, "y") for name in names], axis=1)
    values = read_table(y, "y").values
    is_one_row = isinstance(y, list | np.ndarray) and np.shape(y) == (len(names),)
    return values.T if is_one_row else values


def _position_after(dataset: Dataset, index: pd.Index, lags: int) -> int:
    if not timeline.is_dated(dataset.index, index, "y"):
        return len(dataset.endog)
    last = timeline.locate(dataset.index, index[-1])
    if last is None:
        return len(dataset.endog)
    recent = index[-max(lags, 1) :]
    positions = [timeline.locate(dataset.index, label) for label in recent]
    if positions != list(range(last + 1 - len(recent), last + 1)):
        raise ValueError(
            f"The last {lags} rows of y must be consecutive dates of the model's "
            f"time axis, oldest first; got {quoted([str(date) for date in recent])}."
        )
    return last + 1
