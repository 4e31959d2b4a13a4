"""Add outliers, shifts and gaps to simulated or real data."""

from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_number,
    make_generator,
)
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.paths import as_dated
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray, IntArray, Seed
from robust_tsa.simulation._arrays import as_floats, check_array, check_coefs, propagate

_KINDS = ("additive", "replacement", "innovation", "patch", "level_shift", "gaps")
_SIGNS = ("fixed", "random")
_DEFAULT_SIZE = 10.0
_DEFAULT_PATCH_LENGTH = 5


@record("simulation.contaminated")
class Contaminated(NamedTuple):
    """The result of :func:`contaminate`, in the type and shape of its input.

    Examples
    --------
    >>> from robust_tsa.simulation import contaminate
    >>> data, mask = contaminate([1.0, 2.0, 3.0], "gaps", positions=[1])
    >>> mask
    array([False,  True, False])
    """

    data: Any
    """A contaminated copy of the data."""
    mask: Any
    """True where an outlier or a gap was put, or where a shift or shock starts."""


def contaminate(
    data: ArrayLike,
    kind: Literal[
        "additive", "replacement", "innovation", "patch", "level_shift", "gaps"
    ] = "additive",
    *,
    rate: float | None = None,
    positions: Any = None,
    size: ArrayLike | None = None,
    signs: Literal["fixed", "random"] = "fixed",
    series: Any = None,
    independent: bool = False,
    length: int | None = None,
    coefs: ArrayLike | None = None,
    rng: Seed = None,
) -> Contaminated:
    """Return a copy of the data with outliers or gaps, and where they are.

    Parameters
    ----------
    data : array_like, Series or DataFrame, shape (n,) or (n, k)
        The clean series. Missing values stay missing.
    kind : str
        What happens at each event:

        - ``"additive"``: `size` is added to one observation.
        - ``"replacement"``: `size` takes the place of one observation.
        - ``"innovation"``: `size` is added to the shock, and `coefs` carries it
          into later rows of all series.
        - ``"patch"``: `size` is added to `length` successive observations.
        - ``"level_shift"``: `size` is added from the event to the end.
        - ``"gaps"``: `length` successive observations become NaN.
    rate : float, optional
        Probability of an event in each row. Give either this or `positions`.
    positions : int, label or sequence of them, optional
        Rows of the events. Integers count from 0, or from the end if negative,
        whatever the index. Anything else is a label of a pandas index.
    size : float or array_like, default 10
        In the units of the data: one number, or one for each of `series`.
    signs : {"fixed", "random"}
        ``"random"`` gives `size` a random sign for each event and series.
    series : label, int or sequence of them, optional
        Columns to contaminate: names for a DataFrame, else numbers. All by
        default.
    independent : bool, default False
        With `rate`, draw the events of each series separately instead of
        hitting whole rows.
    length : int, optional
        Rows in a patch (default 5) or a gap (default 1). A run stops at the end
        of the data, or where the next one starts.
    coefs : array_like, shape (p, k, k), optional
        Autoregressive coefficients of the data. Required for ``"innovation"``.
    rng : int, numpy.random.Generator or None
        Source of random numbers.

    Returns
    -------
    Contaminated
        The named tuple ``(data, mask)``, labelled like pandas input. `mask`
        marks every cell of a patch or gap, but only the start of a level shift
        or an innovation outlier.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa.simulation import contaminate
    >>> contaminate(np.zeros(5), "patch", positions=[1], length=2).data
    array([ 0., 10., 10.,  0.,  0.])
    >>> contaminate(np.zeros(4), "innovation", positions=1, coefs=[[[0.5]]]).data
    array([ 0. , 10. ,  5. ,  2.5])
    """
    check_choice(kind, "kind", _KINDS)
    check_choice(signs, "signs", _SIGNS)
    independent = check_flag(independent, "independent")
    for name, is_given, applies in [
        ("size", size is not None, kind != "gaps"),
        ("signs", signs != "fixed", kind != "gaps"),
        ("length", length is not None, kind in ("patch", "gaps")),
        ("coefs", coefs is not None, kind == "innovation"),
    ]:
        if is_given and not applies:
            raise ValueError(f"{name} does not apply to kind={kind!r}. Leave it out.")
    if (rate is None) == (positions is None):
        raise ValueError("Give exactly one of rate and positions.")
    if independent and rate is None:
        raise ValueError("independent applies to rate, not positions. Leave it out.")
    if length is None:
        length = _DEFAULT_PATCH_LENGTH if kind == "patch" else 1
    length = check_integer(length, "length", minimum=1)
    generator = make_generator(rng)

    data = as_dated(data, "data")
    values = as_floats(data, "data")
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"data must have shape (n,) or (n, k); got {values.shape}.")
    shape = values.shape
    values = values.reshape(len(values), -1)
    n, k = values.shape
    columns = _find_columns(data, series, k)

    events = np.zeros((n, k), dtype=bool)
    if rate is None:
        events[np.ix_(_find_rows(data, positions, n), columns)] = True
    else:
        if not 0 <= check_number(rate, "rate") <= 1:
            raise ValueError(f"rate must lie between 0 and 1; got {rate!r}.")
        n_draws = len(columns) if independent else 1
        events[:, columns] = generator.random((n, n_draws)) < rate

    sizes = np.zeros((n, k))
    sizes[:, columns] = _check_size(size, len(columns))
    if signs == "random":
        sizes *= generator.choice([-1.0, 1.0], size=(n, k))
    mask, sizes = _extend_events(events, sizes, length)

    if kind == "gaps":
        values[mask] = np.nan
    elif kind == "replacement":
        values = np.where(mask & ~np.isnan(values), sizes, values)
    elif kind == "level_shift":
        values += sizes.cumsum(axis=0)
    elif kind == "innovation":
        values += _shock_response(coefs, sizes)
    else:
        values += sizes
    return Contaminated(
        _label_like(data, values.reshape(shape)), _label_like(data, mask.reshape(shape))
    )


def _check_size(size: ArrayLike | None, n_series: int) -> FloatArray:
    sizes = as_floats(_DEFAULT_SIZE if size is None else size, "size")
    return check_array(sizes, "size", (n_series,) if sizes.ndim else ())


def _shock_response(coefs: ArrayLike | None, shocks: FloatArray) -> FloatArray:
    if coefs is None:
        raise ValueError("kind='innovation' needs coefs to carry the shocks forward.")
    lags = check_coefs(coefs)
    p, k, _ = lags.shape
    if k != shocks.shape[1]:
        raise ValueError(f"coefs is for {k} series, but data has {shocks.shape[1]}.")
    return propagate(lags, shocks, np.zeros((p, k)))


def _extend_events(
    events: BoolArray, sizes: FloatArray, length: int
) -> tuple[BoolArray, FloatArray]:
    """Let each event last ``length`` rows at the size it started with."""
    rows = np.arange(len(events))[:, None]
    latest = np.maximum.accumulate(np.where(events, rows, -1), axis=0)
    mask = (latest >= 0) & (rows - latest < length)
    return mask, np.where(mask, np.take_along_axis(sizes, latest, axis=0), 0.0)


def _find_rows(data: object, positions: Any, n: int) -> IntArray:
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else None
    rows = [
        _find_label(index, key, "positions")
        if index is not None and not isinstance(key, int | np.integer | np.bool_)
        else _find_number(key, n, "positions")
        for key in _as_list(positions)
    ]
    return np.array(rows, dtype=np.intp)


def _find_columns(data: object, series: Any, k: int) -> IntArray:
    if series is None:
        return np.arange(k)
    if isinstance(data, pd.DataFrame):
        columns = [_find_label(data.columns, key, "series") for key in _as_list(series)]
    else:
        columns = [_find_number(key, k, "series") for key in _as_list(series)]
    if not columns or len(set(columns)) < len(columns):
        raise ValueError(f"series must list columns once each; got {series!r}.")
    return np.array(columns, dtype=np.intp)


def _as_list(keys: Any) -> list[Any]:
    keys = as_keyed(keys, "positions")
    return list(keys) if pd.api.types.is_list_like(keys) else [keys]


def _find_number(key: object, count: int, name: str) -> int:
    number = check_integer(key, f"Each of {name}", minimum=-count)
    if number >= count:
        raise ValueError(f"Each of {name} must be below {count}; got {number}.")
    return number % count


def _find_label(labels: "pd.Index[Any]", key: Any, name: str) -> int:
    # A partial date such as "2020-04" finds a slice, not a position.
    found = np.arange(len(labels))[labels.get_loc(key) if key in labels else slice(0)]
    if np.size(found) != 1:
        raise ValueError(
            f"{key!r} in {name} must match one label of data; "
            f"it matches {np.size(found)}."
        )
    return int(np.ravel(found)[0])


def _label_like(data: object, values: FloatArray | BoolArray) -> Any:
    if isinstance(data, pd.DataFrame):
        return pd.DataFrame(values, data.index.copy(), data.columns.copy())
    if isinstance(data, pd.Series):
        return pd.Series(values, data.index.copy(), name=data.name)
    return values
