"""A user's categorical series as integer codes, and counts of its transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.read.foreign import as_column, as_keyed, as_pandas
from robust_tsa._inputs.read.frames import arrange, with_dates_as_index
from robust_tsa._inputs.read.tables import column_names, quoted
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.indexes import read_dates
from robust_tsa._typing import IntArray

MAX_STATES = 1_000
MAX_CELLS = 5_000_000
"""In a table of histories by next states."""
_BIN = "Group the values into a few classes first, as with pd.cut or pd.qcut."


@dataclass(frozen=True)
class StateSeries:
    codes: IntArray
    """The position in ``states`` at each period of ``axis``; -1 where missing."""
    states: pd.Index
    axis: TimeAxis
    name: str
    is_pandas: bool
    """Whether results get labels."""


def read_states(
    data: Any,
    argument: str = "endog",
    *,
    states: Any = None,
    dates: Any = None,
    freq: Any = None,
) -> StateSeries:
    """Code one series. NaN, None, empty text and skipped dates are missing.

    Without ``states``, they are the categories of a categorical, or else the
    sorted values. A single state is not refused here.
    """
    column, is_pandas = _one_column(data, argument)
    if dates is not None:
        column = column.set_axis(read_dates(as_column(dates, "dates"), len(column)))
    codes, found = _factorize(column, argument, states is not None)
    if not (codes >= 0).any():
        raise ValueError(f"{argument} is empty: no row holds a value.")
    if states is not None:
        given = check_states(states)
        codes, found = _recode(codes, found, given, argument), given
    name = "y" if column.name is None else str(column.name)
    content = pd.DataFrame({name: column.array}, column.index)
    axis, rows = arrange(content.where(codes[:, None] >= 0), freq, argument)
    codes = np.where(rows < 0, -1, codes[rows]).astype(np.intp)
    codes.setflags(write=False)
    return StateSeries(codes, found, axis, name, is_pandas or dates is not None)


def check_states(states: Any) -> pd.Index:
    states = as_keyed(states, "states")
    if isinstance(states, str | set | Mapping) or not np.iterable(states):
        raise TypeError(f"states must be a list of the states; got {states!r}.")
    given: pd.Index = pd.Index(list(states), tupleize_cols=False)
    if given.hasnans or not given.is_unique or not 0 < len(given) <= MAX_STATES:
        raise ValueError(
            f"states must list from 1 to {MAX_STATES:,} values, each once and none "
            "missing."
        )
    return given


def check_table(n_states: int, order: int) -> None:
    """Refuse a table of all histories of this length that could not be held."""
    if n_states ** (order + 1) > MAX_CELLS:
        raise ValueError(
            f"The state space is too large: {n_states} states and {order} lags make "
            f"{n_states}**{order + 1} transition probabilities, above the limit of "
            f"{MAX_CELLS:,}. Merge states or use fewer lags; DiscreteAR and "
            "MixtureTransition are fitted without such a table."
        )


def count_patterns(
    codes: IntArray, n_states: int, lags: Sequence[int], rows: Any = None
) -> IntArray:
    """Count next states (columns) by the values at ``lags`` (rows).

    The first lag varies slowest. ``rows`` selects among the periods from
    ``max(lags)`` on; those that need a missing value are always left out.
    """
    check_table(n_states, len(lags))
    first = max(lags)
    cells = np.zeros(max(len(codes) - first, 0), dtype=np.intp)
    usable = np.ones(len(cells), dtype=bool) if rows is None else rows.copy()
    for lag in (*lags, 0):
        values = codes[first - lag : max(len(codes), first) - lag]
        cells = cells * n_states + values
        usable &= values >= 0
    counts = np.bincount(cells[usable], minlength=n_states ** (len(lags) + 1))
    return counts.reshape(-1, n_states)


def count_transitions(codes: IntArray, n_states: int, order: int = 1) -> IntArray:
    """(n_states**order, n_states): next states by history, oldest value slowest."""
    return count_patterns(codes, n_states, range(order, 0, -1))


def count_by_distance(codes: IntArray, n_states: int) -> dict[int, IntArray]:
    """For each distance g, the counts of successive observed values g periods apart.

    A first-order chain gives them the probabilities ``matrix_power(P, g)``.
    """
    times = np.flatnonzero(codes >= 0)
    cells = codes[times[:-1]] * n_states + codes[times[1:]]
    distances = np.diff(times)
    return {
        int(g): np.bincount(cells[distances == g], minlength=n_states**2).reshape(
            n_states, n_states
        )
        for g in np.unique(distances)
    }


def _one_column(data: Any, argument: str) -> tuple[pd.Series, bool]:
    data = as_pandas(data, argument)
    if isinstance(data, pd.DataFrame | Mapping):
        frame = with_dates_as_index(data, argument)
        if frame.shape[1] != 1:
            raise ValueError(
                f"{argument} must be one series, but has the columns "
                f"{quoted(column_names(frame))}. Choose one."
            )
        return frame.iloc[:, 0], True
    if isinstance(data, pd.Series):
        return data, True
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(data), True
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), None, data.data.astype(object))  # type: ignore[call-overload,unused-ignore]
    # As objects, or NumPy would turn a NaN among strings into the state "nan".
    values = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise ValueError(
            f"{argument} must be one series of states, such as a list or a Series; "
            f"got a {type(data).__name__} of shape {values.shape}."
        )
    return pd.Series(values, dtype=object if values.dtype.kind in "OU" else None), False


def _factorize(
    column: pd.Series, argument: str, is_listed: bool
) -> tuple[IntArray, pd.Index]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, found = column.cat.codes.to_numpy(np.intp), column.cat.categories
    else:
        try:
            codes, distinct = pd.factorize(column)
        except TypeError as error:
            raise TypeError(
                f"{argument} must hold strings, integers or booleans ({error})."
            ) from None
        values = [v for v in distinct.tolist() if not isinstance(v, str) or v.strip()]
        if not is_listed:
            values = _sorted_states(values, argument)
        found = pd.Index(values, tupleize_cols=False)
        places = {value: code for code, value in enumerate(values)}
        lookup = [places.get(value, -1) for value in distinct.tolist()]
        codes = np.array([*lookup, -1], dtype=np.intp)[codes]
    if len(found) > MAX_STATES and not is_listed:
        raise ValueError(
            f"The state space is too large: {argument} has {len(found):,} distinct "
            f"values, above the limit of {MAX_STATES:,}. {_BIN}"
        )
    return np.asarray(codes, dtype=np.intp), found


def _sorted_states(values: list[Any], argument: str) -> list[Any]:
    for value in values:
        if isinstance(value, Real) and not float(value).is_integer():
            raise ValueError(
                f"{argument} looks continuous: it holds {value!r}. {_BIN} If these "
                "values are the states, use astype('category')."
            )
    # Missing values turn a column of integers into floats.
    values = [int(v) if isinstance(v, float | np.floating) else v for v in values]
    try:
        return sorted(values)
    except TypeError:
        kinds = sorted({type(value).__name__ for value in values})
        raise TypeError(
            f"The states of {argument} mix {' and '.join(kinds)} and have no order. "
            "Convert them to one type, or to a categorical."
        ) from None


def _recode(
    codes: IntArray, found: pd.Index, given: pd.Index, argument: str
) -> IntArray:
    places = {value: code for code, value in enumerate(given.tolist())}
    lookup = [places.get(value, -1) for value in found.tolist()]
    recoded = np.array([*lookup, -1], dtype=np.intp)[codes]
    if (unknown := (recoded < 0) & (codes >= 0)).any():
        raise ValueError(
            f"{argument} holds {found.tolist()[codes[unknown.argmax()]]!r}, which is "
            f"not among the states {quoted(list(map(str, given)))}."
        )
    return recoded
