"""Simulate VARX processes, and add outliers to simulated or real data."""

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
from robust_tsa._kernels.recursion import recurse
from robust_tsa._typing import BoolArray, FloatArray, IntArray, Seed

__all__ = ["Contaminated", "contaminate", "simulate_varx"]

_KINDS = ("additive", "replacement", "innovation", "patch", "level_shift", "gaps")
_SIGNS = ("fixed", "random")
_DEFAULT_BURN = 500
_DEFAULT_SIZE = 10.0
_DEFAULT_PATCH_LENGTH = 5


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


def simulate_varx(
    coefs: ArrayLike,
    sigma_u: ArrayLike | None,
    nobs: int,
    *,
    intercept: ArrayLike | None = None,
    exog: ArrayLike | None = None,
    coefs_exog: ArrayLike | None = None,
    innovations: ArrayLike | None = None,
    initial_values: ArrayLike | None = None,
    burn: int | None = None,
    rng: Seed = None,
) -> FloatArray:
    r"""Simulate a vector autoregression with exogenous regressors.

    .. math::

        y_t = c + \sum_{j=1}^p \Phi_j y_{t-j} + \sum_{j=0}^s V_j x_{t-j} + u_t

    Parameters
    ----------
    coefs : array_like, shape (p, k, k)
        The :math:`\Phi_j`, indexed [lag, equation, variable] as in statsmodels.
        Pass ``np.empty((0, k, k))`` for no lags.
    sigma_u : array_like of shape (k, k), or None
        Covariance of the Gaussian :math:`u_t`. It may be singular. It may be
        None if `innovations` is given and there is no burn-in.
    nobs : int
        Number of rows to return.
    intercept : array_like, shape (k,), optional
        The constant :math:`c`, which is not the mean. Zero by default.
    exog : array_like, shape (nobs + s, q), optional
        The regressors. The first s rows precede the sample and supply its lags.
    coefs_exog : array_like, shape (k, q) or (s + 1, k, q), optional
        The :math:`V_j`, from lag 0. Required with `exog`.
    innovations : array_like, shape (nobs, k), optional
        The :math:`u_t` of the returned rows, used as given instead of Gaussian
        draws.
    initial_values : array_like, shape (p, k), optional
        The rows before the first simulated one, oldest first. Zero by default.
    burn : int, optional
        Number of rows to simulate and discard first, with Gaussian innovations
        and the effect of `exog` held at its value in the first row. The default
        is 500 for a stable process, and 0 for an unstable one or when
        `initial_values` or `innovations` is given.
    rng : int, numpy.random.Generator or None
        Source of random numbers.

    Returns
    -------
    numpy.ndarray, shape (nobs, k)
        The series, without the initial values.

    Examples
    --------
    >>> from robust_tsa.simulation import simulate_varx
    >>> coefs = [[[0.4, 0.3], [0.3, 0.4]]]
    >>> simulate_varx(coefs, [[1.0, 0.5], [0.5, 1.0]], 100, rng=0).shape
    (100, 2)

    The response of an AR(1) to one shock:

    >>> simulate_varx([[[0.5]]], None, 3, innovations=[8, 0, 0]).ravel()
    array([8., 4., 2.])
    """
    lags = _check_coefs(coefs)
    p, k, _ = lags.shape
    nobs = check_integer(nobs, "nobs", minimum=1)
    generator = make_generator(rng)
    if burn is None:
        has_start = initial_values is not None or innovations is not None
        burn = _DEFAULT_BURN if not has_start and _is_stable(lags) else 0
    burn = check_integer(burn, "burn")

    drift = _exog_effect(exog, coefs_exog, nobs, k)
    if intercept is not None:
        drift += _check_array(intercept, "intercept", (k,))
    inputs = np.vstack([np.tile(drift[0], (burn, 1)), drift])

    n_draws = burn + nobs if innovations is None else burn
    if sigma_u is not None:
        inputs[:n_draws] += generator.standard_normal((n_draws, k)) @ _root(sigma_u, k)
    elif n_draws:
        raise ValueError("sigma_u is needed unless innovations is given and burn is 0.")
    if innovations is not None:
        inputs[burn:] += _check_array(innovations, "innovations", (nobs, k))

    initial = np.zeros((p, k))
    if initial_values is not None:
        initial = _check_array(initial_values, "initial_values", (p, k))
    return _propagate(lags, inputs, initial)[burn:]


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

    values = _as_floats(data, "data")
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


def _as_floats(value: object, name: str) -> FloatArray:
    """Copy to C-contiguous float64, refusing text, dates and complex numbers."""
    if isinstance(value, pd.Series):
        return _as_floats(value.to_frame(), name)[:, 0]
    if isinstance(value, pd.DataFrame):
        for column, dtype in value.dtypes.items():
            if dtype.kind not in "biuf":
                raise TypeError(
                    f"Column {column!r} of {name} has dtype {dtype}. "
                    "Drop it, or convert it with pandas.to_numeric."
                )
        value = value.to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        array = np.asanyarray(value)
    except ValueError as error:
        raise ValueError(f"The rows of {name} must have equal lengths.") from error
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers; got dtype {array.dtype}.")
    floats = np.array(array, dtype=np.float64, order="C")
    floats[np.ma.getmaskarray(array)] = np.nan
    return floats


def _check_array(value: object, name: str, shape: tuple[int, ...]) -> FloatArray:
    array = _as_floats(value, name)
    # Axes of length one may be left out: a scalar variance, a flat single series.
    if array.shape not in (shape, tuple(n for n in shape if n != 1)):
        raise ValueError(f"{name} must have shape {shape}; got {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must not hold NaN or infinite values.")
    return array.reshape(shape)


def _check_coefs(coefs: object) -> FloatArray:
    lags = _as_floats(coefs, "coefs")
    if lags.ndim != 3 or not 0 < lags.shape[1] == lags.shape[2]:
        raise ValueError(
            f"coefs must have shape (p, k, k); got {lags.shape}. "
            "For one lag, pass [matrix]."
        )
    return _check_array(lags, "coefs", lags.shape)


def _check_size(size: ArrayLike | None, n_series: int) -> FloatArray:
    sizes = _as_floats(_DEFAULT_SIZE if size is None else size, "size")
    return _check_array(sizes, "size", (n_series,) if sizes.ndim else ())


def _is_stable(lags: FloatArray) -> bool:
    p, k, _ = lags.shape
    if p == 0:
        return True
    companion = np.eye(p * k, k=-k)
    companion[:k] = np.hstack(list(lags))
    # Rounding can put a unit root just inside the circle.
    return bool(np.abs(np.linalg.eigvals(companion)).max() < 1 - 1e-8)


def _root(sigma_u: ArrayLike, k: int) -> FloatArray:
    """Return R with R'R = sigma_u, accurately whatever the units of the series."""
    covariance = _check_array(sigma_u, "sigma_u", (k, k))
    scales = np.sqrt(np.abs(np.diag(covariance)))
    divisors = np.where(scales > 0, scales, 1.0)
    correlation = covariance / np.outer(divisors, divisors)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -1e-8 or not np.allclose(correlation, correlation.T):
        raise ValueError("sigma_u must be symmetric and positive semidefinite.")
    # Unlike the eigenvectors, the symmetric root is the same with every LAPACK.
    root: FloatArray = vectors * np.sqrt(eigenvalues.clip(min=0)) @ vectors.T * scales
    return root


def _exog_effect(
    exog: ArrayLike | None, coefs_exog: ArrayLike | None, nobs: int, k: int
) -> FloatArray:
    effect = np.zeros((nobs, k))
    if exog is None and coefs_exog is None:
        return effect
    if exog is None or coefs_exog is None:
        raise ValueError("exog and coefs_exog must be given together.")
    slopes = _as_floats(coefs_exog, "coefs_exog")
    if slopes.ndim not in (2, 3) or slopes.shape[-2] != k or slopes.size == 0:
        raise ValueError(
            f"coefs_exog must have shape ({k}, q) or (s + 1, {k}, q); "
            f"got {slopes.shape}."
        )
    q = slopes.shape[-1]
    slopes = _check_array(slopes, "coefs_exog", slopes.shape).reshape(-1, k, q)
    s = len(slopes) - 1
    name = f"exog, with {s} presample row(s) for its lags," if s else "exog"
    regressors = _check_array(exog, name, (nobs + s, q))
    for lag, slope in enumerate(slopes):
        effect += regressors[s - lag : s - lag + nobs] @ slope.T
    return effect


def _propagate(lags: FloatArray, inputs: FloatArray, initial: FloatArray) -> FloatArray:
    path = recurse(lags, np.ascontiguousarray(inputs), initial)
    if not np.isfinite(path).all():
        raise ValueError(
            "The series overflows. Check that coefs is not explosive, "
            "or use fewer rows."
        )
    return path


def _shock_response(coefs: ArrayLike | None, shocks: FloatArray) -> FloatArray:
    if coefs is None:
        raise ValueError("kind='innovation' needs coefs to carry the shocks forward.")
    lags = _check_coefs(coefs)
    p, k, _ = lags.shape
    if k != shocks.shape[1]:
        raise ValueError(f"coefs is for {k} series, but data has {shocks.shape[1]}.")
    return _propagate(lags, shocks, np.zeros((p, k)))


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
