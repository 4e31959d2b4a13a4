"""The raw variables that a formula names, with one row per date, oldest first."""

from collections.abc import Iterator, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd
import patsy

from robust_tsa._inputs.formula.expressions import names_kept_as_text, references
from robust_tsa._inputs.numerals import mostly_numbers
from robust_tsa._inputs.read import tables
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.frames import arrange, with_dates_as_index
from robust_tsa._typing import IntArray

_SEQUENCES = (np.ndarray, pd.Series, pd.Index, pd.Categorical, list)


def term_references(terms: list[patsy.Term]) -> Iterator[tuple[str, int]]:
    for term in terms:
        for factor in term.factors:
            yield from references(factor.code)


def read_variables(
    description: patsy.ModelDesc,
    data: pd.DataFrame,
    namespace: Any,
    subset: Any = None,
    freq: object = None,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The variables on a time axis, and the functions and constants named."""
    terms = description.lhs_termlist + description.rhs_termlist
    columns, outside = _gather(terms, data, namespace)
    labels = with_dates_as_index(data, "data", keep_columns=True).index
    if labels is not data.index and _merely_confirms_order(labels):
        labels = data.index
    frame = pd.DataFrame(columns, index=labels)
    by_date = _selects_dates(subset)
    if subset is not None and not by_date:
        rows = _select(pd.Series(np.arange(len(data)), data.index), subset)
        frame = frame.iloc[rows.to_numpy()]
    if not len(frame):
        raise ValueError("data has no rows to fit. Check data and subset.")

    frame = _on_axis(plain_variables(description, frame), freq, description)
    if by_date:
        frame = _on_axis(_select(frame, subset), freq, description)
    return frame, outside


def plain_variables(description: patsy.ModelDesc, frame: pd.DataFrame) -> pd.DataFrame:
    """The variables in dtypes that patsy can read."""
    frame, as_text = frame.copy(), _text_variables(description)
    series = {f.code for term in description.lhs_termlist for f in term.factors}
    for name in list(frame.columns):
        subject = f"Column {name!r} of data"
        column = plain_column(frame[name], subject, name in as_text - series)
        if name in series and pd.api.types.infer_dtype(column) == "boolean":
            column = pd.Series(tables.column_values(column, subject))
        frame[name] = column.array
    return frame


def variables_at(
    description: patsy.ModelDesc, frame: pd.DataFrame, rows: IntArray
) -> pd.DataFrame:
    """The given rows, with missing values for -1."""
    if (rows < 0).any():
        # As floats, the levels of C(quarter) would be renamed 2.0, 3.0 and 4.0.
        names = _text_variables(description)
        whole = [n for n in names if n in frame and frame[n].dtype.kind == "i"]
        frame = frame.astype(dict.fromkeys(whole, "category"))
    return frame.reset_index(drop=True).reindex(rows)


def like_variables(model: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the categories of ``model``, in their order; new ones follow."""
    frame = frame.copy()
    for name, dtype in model.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            values = frame[name].astype(object)
            seen = pd.Index(values.dropna().unique().tolist())
            levels = dtype.categories
            if len(unknown := seen[~seen.isin(levels)]):
                levels = levels.append(unknown)
            frame[name] = pd.Categorical(values.tolist(), levels, dtype.ordered)
        elif isinstance(frame[name].dtype, pd.CategoricalDtype):
            # Patsy refuses a categorical that lacks some of the levels it learnt.
            frame[name] = frame[name].astype(object)
            if dtype.kind == "f":
                frame[name] = pd.to_numeric(frame[name])
    return frame


def joined_variables(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The rows of both frames, numbered from 0."""
    columns = {}
    for name in first.columns:
        ours = first[[name]]
        theirs = like_variables(ours, second[[name]])[name]
        if isinstance(theirs.dtype, pd.CategoricalDtype):
            ours = ours.astype(theirs.dtype)
        elif theirs.isna().all():
            # An empty column has no dtype of its own to impose.
            theirs = (
                ours[name].iloc[:0].reset_index(drop=True).reindex(range(len(theirs)))
            )
        columns[name] = pd.concat([ours[name], theirs], ignore_index=True)
    return pd.DataFrame(columns)


def _text_variables(description: patsy.ModelDesc) -> set[str]:
    terms = description.lhs_termlist + description.rhs_termlist
    factors = [factor.code for term in terms for factor in term.factors]
    return {name for code in factors for name in names_kept_as_text(code)}


def plain_column(column: pd.Series, subject: str, as_text: bool) -> pd.Series:
    """Numbers as int64 or float64: patsy cannot read nullable ones, or text."""
    kind = column.dtype.kind
    if kind in "iu" and not column.hasnans:
        return column.astype(np.int64)
    if kind == "b":
        return column.astype(object if column.hasnans else bool)
    if kind not in "fiu":
        if kind not in "OU" or isinstance(column.dtype, pd.CategoricalDtype):
            return column
        if pd.api.types.infer_dtype(column) == "boolean":
            return column
        if as_text or not mostly_numbers(column):
            # As objects: comparing nullable text gives nullable booleans.
            return column.astype(object).map(_trimmed)
    return pd.Series(tables.column_values(column, subject), column.index)


def _merely_confirms_order(labels: pd.Index) -> bool:
    """Consecutive (year, quarter) columns are left as variables like any other."""
    if labels.nlevels != 2:
        return False
    pair = labels.to_frame().apply(pd.to_numeric, errors="coerce")
    years, parts = pair.to_numpy(dtype=np.float64).T
    return bool((np.diff(years * parts.max() + parts) == 1).all())


def _trimmed(cell: object) -> object:
    if isinstance(cell, str):
        return cell.strip() or np.nan
    return np.nan if cell is pd.NA else cell


def _on_axis(
    frame: pd.DataFrame, freq: object, description: patsy.ModelDesc
) -> pd.DataFrame:
    axis, rows = arrange(frame, freq, "data")
    return variables_at(description, frame, rows).set_axis(axis)


def _gather(
    terms: list[patsy.Term], data: pd.DataFrame, namespace: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Sort the names in ``terms`` into variables, one value a row, and the rest."""
    available = tables.column_names(data)
    variables: dict[str, Any] = {}
    outside: dict[str, Any] = {}
    for name in dict(term_references(terms)):
        if tables.label_text(name) in available:
            variables[name] = tables.pick_column(data, name, "data").array
        elif name in namespace:
            value = _as_variable(namespace[name], name)
            if isinstance(value, pd.Series) and not value.index.equals(data.index):
                raise ValueError(
                    f"The formula uses {name!r}, whose index differs from that of "
                    "data. Make it a column of data."
                )
            is_sequence = isinstance(value, _SEQUENCES)
            if is_sequence and np.shape(value) == (len(data),):
                variables[name] = pd.Series(value).array
            else:
                outside[name] = namespace[name]
        elif _is_whole_factor(name, terms) or name in ("np", "pd"):
            remedy = "Import it" if name in ("np", "pd") else "Check its spelling"
            raise ValueError(
                f"The formula uses {name!r}, which is not defined. {remedy}. "
                f"The columns of data are {tables.quoted(available)}."
            )
    return variables, outside


def _as_variable(value: Any, name: str) -> Any:
    """Another library's series as one of ours. Its frames are left to the formula."""
    is_table = hasattr(value, "schema") or isinstance(value, Mapping)
    return as_keyed(value, name) if isinstance(value, Sized) and not is_table else value


def _is_whole_factor(name: str, terms: list[patsy.Term]) -> bool:
    return any(factor.code == name for term in terms for factor in term.factors)


def _selects_dates(subset: Any) -> bool:
    """Dates select from the sorted rows; masks and numbers from the rows as given."""
    if isinstance(subset, slice):
        subset = [end for end in (subset.start, subset.stop) if end is not None]
    if not pd.api.types.is_list_like(subset):
        return False
    return pd.api.types.infer_dtype(subset) not in ("boolean", "integer", "empty")


def _select(rows: Any, subset: Any) -> Any:
    try:
        chosen = rows.loc[subset]
    except (LookupError, TypeError, pd.errors.IndexingError) as error:
        raise ValueError(
            f"subset must be a mask or labels of the rows of data: {error}"
        ) from error
    if np.ndim(chosen) != rows.ndim or not len(chosen):
        raise ValueError("data has no rows to fit. Check data and subset.")
    return chosen
