"""Datasets from the arguments of ``append`` and ``apply``."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NoReturn, cast

import numpy as np
import pandas as pd

from robust_tsa._inputs.dataset import Dataset, make_dataset, read_dataset
from robust_tsa._inputs.formula.reading import Formula, evaluate_formula
from robust_tsa._inputs.formula.variables import (
    joined_variables,
    like_variables,
    plain_variables,
    read_variables,
    variables_at,
)
from robust_tsa._inputs.read import frames
from robust_tsa._inputs.read.alignment import is_dated, match_rows
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.sample import take_rows
from robust_tsa._inputs.read.tables import (
    Table,
    column_names,
    frame_from_mapping,
    is_pandas,
    label_text,
    pick_column,
    quoted,
    read_table,
)
from robust_tsa._inputs.time.axis import TimeAxis, label_name
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._saving.placeholder import is_removed, refuse_removed, required
from robust_tsa._typing import FloatArray, IntArray


def extended(dataset: Dataset, endog: Any, exog: Any, relearn: bool) -> Dataset:
    """The dataset followed by new rows. ``relearn`` trains a formula afresh."""
    _check_exog(dataset, exog)
    past = required(dataset.endog)
    given, endog = endog, as_pandas(endog, "endog", dataset.formula is not None)
    # Other libraries' rows count from 0 wherever they belong.
    labelled = is_pandas(endog) and (endog is given or not is_default(endog.index))
    if dataset.formula is not None:
        return _extended_formula(dataset, dataset.formula, endog, labelled, relearn)
    dated_by, named = dataset.index.names, dataset.columns is not None
    series = _columns(endog, dataset.series_names, named, "endog", dated_by)
    rows = _following_rows(dataset, _content(series), labelled)
    inputs = np.empty((len(rows), 0))
    if exog is not None:
        table = _columns(exog, dataset.exog_names, dataset.exog_named, "exog", dated_by)
        inputs = take_rows(table.values, _exog_rows(dataset, table, series, rows))
    return _with_values(
        dataset,
        np.vstack([past, take_rows(series.values, rows)]),
        np.vstack([dataset.exog, inputs]),
        cast("TimeAxis", dataset.labels(0, len(past) + len(rows))),
    )


def swapped(dataset: Dataset, endog: Any, exog: Any, relearn: bool) -> Dataset:
    """Other rows of the dataset's variables, on a time axis of their own."""
    _check_exog(dataset, exog)
    endog = as_pandas(endog, "endog", dataset.formula is not None)
    if dataset.formula is not None:
        return _swapped_formula(dataset, dataset.formula, endog, relearn)
    names, columns = dataset.series_names, dataset.columns
    if len(names) == 1 and (own := _sole_label(endog)) is not None:
        # One series cannot be mistaken for another, so it may have any name.
        names, columns = (label_text(own[0]),), own
    tables = [_columns(endog, names, columns is not None, "endog")]
    if exog is not None:
        tables.append(_columns(exog, dataset.exog_names, dataset.exog_named, "exog"))
    arguments: list[Any] = [t.values if t.rows is None else _content(t) for t in tables]
    inputs = None if exog is None else arguments[1]
    new = read_dataset(arguments[0], inputs, missing=dataset.missing)
    if new.columns is None or columns is None:
        columns = None if new.columns is None else pd.Index(names)
    return replace(
        new,
        series_names=names,
        exog_names=dataset.exog_names,
        columns=columns,
        exog_named=dataset.exog_named,
    )


def _extended_formula(
    dataset: Dataset, formula: Formula, data: Any, labelled: bool, relearn: bool
) -> Dataset:
    frame = frames.with_dates_as_index(
        _raw_frame(data), "endog", keep_columns=True, dated_by=dataset.index.names
    )
    picked = {name: pick_column(frame, name, "endog").array for name in formula.names}
    content = plain_variables(formula.description, pd.DataFrame(picked, frame.index))
    rows = _following_rows(dataset, content, labelled)
    later = variables_at(formula.description, content, rows)
    axis = cast("TimeAxis", dataset.labels(0, len(dataset.index) + len(rows)))
    variables = joined_variables(formula.variables, later).set_axis(axis)
    if relearn:
        return evaluate_formula(formula.learning_from(variables), dataset.missing)
    subject = "The new rows do not suit the formula"
    endog = formula.series_continued(variables, dataset.endog, subject)
    exog = formula.continued(formula.design, variables, dataset.exog, subject)
    return _with_values(
        replace(dataset, formula=formula.carried_to(variables)),
        np.vstack([dataset.endog, endog]),
        np.vstack([dataset.exog, exog]),
        axis,
    )


def _swapped_formula(
    dataset: Dataset, formula: Formula, data: Any, relearn: bool
) -> Dataset:
    if is_removed(dataset.endog):
        refuse_removed()
    frame = _raw_frame(data)
    for name in formula.names:
        pick_column(frame, name, "endog")
    # A column must not stand in for a constant or function of the same name.
    frame = frame.loc[:, [name not in formula.outside for name in column_names(frame)]]
    variables, _ = read_variables(formula.description, frame, formula.outside)
    variables = like_variables(formula.variables, variables)
    if relearn:
        return evaluate_formula(formula.learning_from(variables), dataset.missing)
    return _with_values(
        replace(dataset, formula=formula.carried_to(variables)),
        *formula.as_trained(variables, "The new data do not suit the formula"),
        cast("TimeAxis", variables.index),
    )


def _with_values(
    dataset: Dataset, endog: FloatArray, exog: FloatArray, axis: TimeAxis
) -> Dataset:
    new = make_dataset(
        Table(np.ascontiguousarray(endog), dataset.series_names, None),
        Table(np.ascontiguousarray(exog), dataset.exog_names, None),
        axis,
        None,
        dataset.missing,
    )
    return replace(
        dataset, endog=new.endog, exog=new.exog, index=new.index, complete=new.complete
    )


def _check_exog(dataset: Dataset, exog: Any) -> None:
    if dataset.formula is not None:
        if exog is not None:
            raise ValueError(
                "A formula model takes one frame with all its raw variables. Leave "
                "exog out."
            )
    elif exog is None and dataset.exog_names:
        raise ValueError(
            f"exog is needed: give {quoted(dataset.exog_names)} for the new rows."
        )
    elif exog is not None and not dataset.exog_names:
        raise ValueError("exog was given, but the model has no exog. Leave it out.")


def _sole_label(data: Any) -> pd.Index | None:
    if isinstance(data, pd.Series) and data.name is not None:
        return pd.Index([data.name])
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        return data.columns.copy()
    return None


def _raw_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, Mapping):
        return frame_from_mapping(data, "endog")
    if isinstance(data, pd.DataFrame):
        return data
    raise TypeError(
        "A formula model takes a DataFrame of its raw variables; got "
        f"{type(data).__name__}. For one row, use data.iloc[[row]]."
    )


def _columns(
    data: Any,
    names: tuple[str, ...],
    named: bool,
    argument: str,
    dated_by: Collection[Any] = (),
) -> Table:
    """The model's columns, matched by name if both sides have names."""
    data = as_pandas(data, argument)
    if isinstance(data, Mapping):
        data = frame_from_mapping(data, argument)
    elif isinstance(data, pd.Series):
        if data.index.dtype.kind == "O" and set(names) <= set(map(str, data.index)):
            data = data.to_frame().T.infer_objects()  # one row of a frame
        elif data.name is not None:
            data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        data = frames.model_columns(data, names, named, argument, dated_by)
    values, _, index = read_table(data, argument)
    if index is None and np.shape(data) == (len(names),):
        values = values.T
    if values.shape[1] != len(names) or not len(values):
        raise ValueError(
            f"{argument} must have at least one row, and {len(names)} columns "
            f"({quoted(names)}); got shape {values.shape}."
        )
    return Table(values, names, index)


def _content(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.values, table.rows, table.names)


def _following_rows(
    dataset: Dataset, content: pd.DataFrame, labelled: bool
) -> IntArray:
    """The row of ``content`` for each position after the sample, or -1."""
    axis, index = dataset.index, content.index
    if not len(index):
        raise ValueError("endog has no rows to append.")
    numbered = isinstance(axis, pd.RangeIndex) and index.dtype.kind in "iu"
    if not (is_dated(axis, index) or (numbered and labelled and _has_labels(dataset))):
        return frames.in_own_order(content, "endog", len(content))
    # As in the sample, most of the dates must be present.
    stop = len(axis) + 2 * len(index) + 1
    rows = match_rows(content, axis, len(axis), stop, "endog")
    found = np.flatnonzero(rows >= 0)
    if rows[0] < 0 or len(found) < index[frames.rows_with_content(content)].nunique():
        _refuse_break(dataset, index)
    return rows[: found[-1] + 1]


def _has_labels(dataset: Dataset) -> bool:
    return dataset.columns is not None or not is_default(dataset.index)


def _refuse_break(dataset: Dataset, index: pd.Index) -> NoReturn:
    raise ValueError(
        "The index of endog must continue that of the sample, from "
        f"{dataset.describe(len(dataset.index))} on, but it runs from "
        f"{label_name(index[0])} to {label_name(index[-1])}. Correct it, add empty "
        "rows for dates that were not observed, or use apply to replace the sample."
    )


def _exog_rows(
    dataset: Dataset, exog: Table, endog: Table, endog_rows: IntArray
) -> IntArray:
    """The row of exog for each new position, or -1."""
    axis, index = dataset.index, exog.rows
    if index is not None and endog.rows is not None and index.equals(endog.rows):
        return endog_rows
    numbered = index is not None and index.dtype.kind in "iu" and not is_default(index)
    numbered = numbered and isinstance(axis, pd.RangeIndex) and _has_labels(dataset)
    if index is not None and (numbered or is_dated(axis, index)):
        stop = len(axis) + len(endog_rows)
        rows = match_rows(_content(exog), axis, len(axis), stop, "exog")
        if len(absent := np.flatnonzero((rows < 0) & (endog_rows >= 0))):
            raise ValueError(
                f"exog has no row for {dataset.describe(len(axis) + absent[0])}. Add "
                "it, with NaN if the values are missing."
            )
        return rows
    if len(exog.values) != len(endog.values):
        raise ValueError(
            f"exog has {len(exog.values)} rows, but endog {len(endog.values)}. Give "
            "both one row per new date."
        )
    if index is not None and not is_default(index):
        own = frames.in_own_order(_content(exog), "exog", len(index))
        if not np.array_equal(own, endog_rows):
            raise ValueError("The indexes of endog and exog differ. Align them.")
    return endog_rows
