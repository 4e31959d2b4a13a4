"""The regressors of a forecast, from the user's future exog."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.formula.reading import Formula
from robust_tsa._inputs.formula.variables import plain_column
from robust_tsa._inputs.read import frames
from robust_tsa._inputs.read.alignment import is_dated, match_rows
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.tables import (
    column_names,
    column_values,
    frame_from_mapping,
    label_text,
    pick_column,
    quoted,
    read_table,
)
from robust_tsa._inputs.specification import (
    Specification,
    fixed_regressors,
    regressor_names,
    term_name,
    unknown_effects,
)
from robust_tsa._inputs.terms import Term
from robust_tsa._inputs.time.axis import label_name
from robust_tsa._saving.placeholder import is_removed, refuse_removed, surviving
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import warn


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

    supplied = _read_supplied(dataset, specification, exog_future, start, stop)
    known = min(start, len(dataset.exog))
    exog = np.full((stop, len(dataset.exog_names)), np.nan)
    exog[:known] = surviving(dataset.exog)[:known]
    if dataset.formula is None:
        for name, column in supplied.items():
            exog[known:, dataset.exog_names.index(name)] = column.to_numpy()
    elif supplied or dataset.formula.history.shape[1]:
        exog[known:] = _evaluate(dataset, dataset.formula, supplied, known, stop)
    fixed = fixed_regressors(specification, exog, start, stop)
    _check_available(dataset, specification, fixed, start)
    if specification.zero_terms:
        _warn_of_unknown_effects(dataset, specification, exog, start)
    return fixed


def future_length(exog_future: object) -> int:
    """The number of steps that ``exog_future`` covers."""
    exog_future = as_pandas(exog_future, "exog_future")
    frame = frames.with_dates_as_index(exog_future, "exog_future", keep_columns=True)
    if not isinstance(frame, pd.Series | pd.DataFrame):
        return len(read_table(frame, "exog_future").values)
    frame = pd.DataFrame(frame)
    return len(frame.index[frames.rows_with_content(frame)].unique())


def _variables(dataset: Dataset) -> tuple[str, ...]:
    """The names under which future values are given."""
    if dataset.formula is None:
        return dataset.exog_names
    return tuple(dataset.formula.history.columns)


def _rows_needed(
    dataset: Dataset, terms: tuple[Term, ...], steps: int
) -> dict[str, int]:
    """How many future values of each variable some regressor reads."""
    if dataset.formula is None:
        sources = [(j, name, 0) for j, name in enumerate(dataset.exog_names)]
    else:
        sources = list(dataset.formula.sources())
    # Terms are sorted by lag, so the shortest is written last.
    shortest = dict(reversed(terms))
    needed: dict[str, int] = {}
    for column, name, delay in sources:
        rows = steps - shortest.get(column, steps) - delay
        if rows > needed.get(name, 0):
            needed[name] = rows
    return needed


def _read_supplied(
    dataset: Dataset,
    specification: Specification,
    exog_future: object,
    start: int,
    stop: int,
) -> dict[str, pd.Series]:
    """The variables that some term reads, from the end of the known rows onward."""
    needed = _rows_needed(dataset, specification.exog_terms, stop - start)
    if needed and exog_future is None:
        raise ValueError(
            f"exog_future is needed: give the values of {quoted(list(needed))} from "
            f"{dataset.describe(start)} to {dataset.describe(stop - 1)}."
        )
    optional = _rows_needed(dataset, specification.zero_terms, stop - start)
    if exog_future is None or not (needed or optional):
        return {}
    frame = _named_frame(dataset, specification, exog_future, stop - start)
    present = column_names(frame)
    counts = {name: 0 for name in optional if label_text(name) in present} | needed
    columns = {name: _read_column(dataset, frame, name).array for name in counts}
    if not columns:
        return {}
    content = pd.DataFrame(columns, frame.index)
    known = min(start, len(dataset.exog))
    rows = _rows_supplied(dataset, content, max(counts.values()), start, stop)
    supplied = {}
    for name, count in counts.items():
        column = content[name].reset_index(drop=True).reindex(rows)
        gaps = np.flatnonzero(column.isna().to_numpy()[start - known :][:count])
        if gaps.size:
            raise ValueError(
                f"Column {name!r} of exog_future is missing at "
                f"{dataset.describe(start + gaps[0])}. Fill it in."
            )
        supplied[name] = column
    return supplied


def _read_column(dataset: Dataset, frame: pd.DataFrame, name: str) -> pd.Series:
    """A variable's future values, of the kind that it had in the sample."""
    column = pick_column(frame, name, "exog_future")
    subject = f"Column {name!r} of exog_future"
    if dataset.formula is not None:
        past = dataset.formula.history[name]
        if past.dtype.kind not in "fiu" or column.dtype.kind in "fiu":
            return plain_column(column, subject, as_text=True)
    return pd.Series(column_values(column, subject))


def _rows_supplied(
    dataset: Dataset, content: pd.DataFrame, count: int, start: int, stop: int
) -> IntArray:
    """The row for each position after the known ones; ``count`` steps need one."""
    known = min(start, len(dataset.exog))
    if is_dated(dataset.index, content.index):
        rows = match_rows(content, dataset.index, known, stop, "exog_future")
        absent = np.flatnonzero(rows[start - known :][:count] < 0)
        if absent.size:
            raise ValueError(
                f"exog_future has no row for {dataset.describe(start + absent[0])}: "
                f"it runs from {label_name(content.index[0])} to "
                f"{label_name(content.index[-1])}, and the forecast from "
                f"{dataset.describe(start)} to {dataset.describe(stop - 1)}. Correct "
                "its index, or use reset_index(drop=True) to match rows by position."
            )
        return rows
    rows = frames.in_own_order(content, "exog_future", stop - start)
    if len(rows) != stop - start:
        has = "only has" if len(rows) < stop - start else "has"
        raise ValueError(
            f"exog_future {has} {len(rows)} rows, but needs one for each of the "
            f"{stop - start} steps."
        )
    return np.concatenate([np.full(start - known, -1), rows])


def _named_frame(
    dataset: Dataset, specification: Specification, exog_future: object, steps: int
) -> pd.DataFrame:
    names = _variables(dataset)
    exog_future = as_pandas(exog_future, "exog_future", dataset.formula is not None)
    if isinstance(exog_future, Mapping):
        wanted = {*names, dataset.index.name}
        used = {k: v for k, v in exog_future.items() if label_text(k) in wanted}
        held = {
            key: [value] * steps if np.isscalar(value) else value
            for key, value in (used or exog_future).items()
        }
        exog_future = frame_from_mapping(held, "exog_future")
    elif isinstance(exog_future, pd.Series) and exog_future.name is not None:
        exog_future = exog_future.to_frame()
    if isinstance(exog_future, pd.DataFrame):
        named = dataset.exog_named or bool(set(column_names(exog_future)) & set(names))
        variables = () if named else names
        exog_future = frames.with_dates_as_index(
            exog_future, "exog_future", variables, named, dataset.index.names
        )
        if named:
            return cast("pd.DataFrame", exog_future)
    values, _, index = read_table(exog_future, "exog_future")
    # Columns that were left out of the regressors may be left out here too.
    layouts = [names]
    if dataset.formula is None:
        ones, used = specification.ones_columns, dict(specification.exog_terms)
        layouts.append(tuple(n for j, n in enumerate(names) if j not in ones))
        if specification.zero_terms:
            layouts.append(tuple(n for j, n in enumerate(names) if j in used))
    if index is None and steps == 1 and values.shape[1] == 1:
        values = values.T if len(values) in map(len, layouts) else values
    for layout in layouts:
        if values.shape[1] == len(layout):
            return pd.DataFrame(values, index, list(layout))
    raise ValueError(
        f"exog_future must have shape ({steps}, {len(names)}), with columns "
        f"{quoted(names)}; got {values.shape}."
    )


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
        if name in supplied:
            past = pd.concat([past, supplied[name]], ignore_index=True)
        columns[name] = past.reindex(range(stop))
    frame = pd.DataFrame(columns).set_axis(dataset.labels(0, stop))
    subject = "exog_future does not suit the formula"
    trained = surviving(dataset.exog)[:known]
    return formula.continued(formula.design, frame, trained, subject)


def _warn_of_unknown_effects(
    dataset: Dataset, specification: Specification, exog: FloatArray, start: int
) -> None:
    active = unknown_effects(specification, exog, start)
    for j in np.flatnonzero(active.any(axis=0)):
        warn(
            f"{term_name(dataset, specification.zero_terms[j])!r} is not zero at "
            f"{dataset.describe(start + int(active[:, j].argmax()))}, but was zero on "
            "every row of the fit. Its effect is unknown, and the forecast ignores it."
        )


def _check_available(
    dataset: Dataset, specification: Specification, fixed: FloatArray, start: int
) -> None:
    unusable = ~np.isfinite(fixed)
    if not unusable.any():
        return
    step, j = divmod(int(unusable.argmax()), fixed.shape[1])
    column, lag = specification.exog_terms[j - specification.first_exog]
    source = start + step - lag
    need = (
        f"The forecast for {dataset.describe(start + step)} needs "
        f"{regressor_names(dataset, specification)[j]!r}"
    )
    if source < 0:
        raise ValueError(f"{need}, which lies before the sample. Start later.")
    in_sample = source < min(start, len(dataset.exog))
    if in_sample and is_removed(dataset.exog) and start < len(dataset.exog):
        refuse_removed()
    fault = "infinite" if np.isinf(fixed[step, j]) else "missing"
    raise ValueError(
        f"{need}, but {dataset.exog_names[column]!r} is {fault} at "
        f"{dataset.describe(source)}. Supply finite values in "
        f"{'exog' if in_sample else 'exog_future'}."
    )
