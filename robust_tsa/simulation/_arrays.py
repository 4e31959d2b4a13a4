"""Checks of array arguments, and the recursion that both simulators run."""

import numpy as np
import pandas as pd

from robust_tsa._inputs.read.paths import as_dated, in_order
from robust_tsa._kernels.recursion import recurse
from robust_tsa._typing import FloatArray


def as_floats(value: object, name: str) -> FloatArray:
    """Copy to C-contiguous float64, refusing text, dates and complex numbers."""
    if isinstance(value, pd.Series):
        return as_floats(value.to_frame(), name)[:, 0]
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


def check_array(value: object, name: str, shape: tuple[int, ...]) -> FloatArray:
    array = as_floats(value, name)
    # Axes of length one may be left out: a scalar variance, a flat single series.
    if array.shape not in (shape, tuple(n for n in shape if n != 1)):
        raise ValueError(f"{name} must have shape {shape}; got {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must not hold NaN or infinite values.")
    return array.reshape(shape)


def check_rows(value: object, name: str, shape: tuple[int, int]) -> FloatArray:
    """``check_array`` for values with one row per date."""
    rows = as_dated(value, name)
    return check_array(rows if rows is value else in_order(rows, name), name, shape)


def check_coefs(coefs: object) -> FloatArray:
    lags = as_floats(coefs, "coefs")
    if lags.ndim != 3 or not 0 < lags.shape[1] == lags.shape[2]:
        raise ValueError(
            f"coefs must have shape (p, k, k); got {lags.shape}. "
            "For one lag, pass [matrix]."
        )
    return check_array(lags, "coefs", lags.shape)


def propagate(lags: FloatArray, inputs: FloatArray, initial: FloatArray) -> FloatArray:
    path = recurse(lags, np.ascontiguousarray(inputs), initial)
    if not np.isfinite(path).all():
        raise ValueError(
            "The series overflows. Check that coefs is not explosive, "
            "or use fewer rows."
        )
    return path
