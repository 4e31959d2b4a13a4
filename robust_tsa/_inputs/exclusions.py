"""The ``exclude`` argument of ``fit``: coefficients that are fixed at zero."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.tables import column_names, label_text, quoted
from robust_tsa._typing import BoolArray


def read_exclusions(
    exclude: Any, regressors: Sequence[str], series: Sequence[str], lags: Sequence[int]
) -> BoolArray:
    """(m, k): True for a coefficient that is left out."""
    exclude = [exclude] if isinstance(exclude, str) else exclude
    if isinstance(exclude, set | frozenset):
        exclude = sorted(exclude)
    if isinstance(exclude, list | tuple | pd.Index) and all(
        isinstance(each, str) for each in exclude
    ):
        return _by_name(exclude, regressors, series, lags)
    exclude = as_pandas(exclude, "exclude")
    if isinstance(exclude, pd.Series) and len(series) == 1:
        exclude = exclude.to_frame(series[0])
    if isinstance(exclude, pd.DataFrame) and exclude.index.dtype.kind not in "iu":
        exclude = _aligned(exclude, regressors, series)
    mask = np.asarray(exclude)
    if len(series) == 1 and mask.ndim == 1:
        mask = mask[:, None]
    # R's vars marks what is kept by 1, so numbers could be read the wrong way round.
    if not all(isinstance(each, bool | np.bool_) for each in mask.flat):
        raise TypeError(
            "exclude must hold names such as 'equation:regressor', or be a boolean "
            "table shaped like params, with True for a coefficient to leave out."
        )
    if mask.shape != (len(regressors), len(series)):
        raise ValueError(
            f"exclude must be shaped like params, {len(regressors), len(series)}; got "
            f"{mask.shape}."
        )
    return mask.astype(bool)


def _by_name(
    names: Any, regressors: Sequence[str], series: Sequence[str], lags: Sequence[int]
) -> BoolArray:
    """A series stands for all its lags, and no equation for every equation."""
    k, q = len(series), len(regressors) - len(series) * len(lags)
    rows: dict[str, Any] = {
        name: slice(q + j, None, k) for j, name in enumerate(series) if lags
    }
    rows |= {name: slice(j, j + 1) for j, name in enumerate(regressors)}
    # A break has a dummy for each way of differencing, and its name stands for all.
    plain = np.array([re.sub(r"^[DS]+\.(?=break\[)", "", name) for name in regressors])
    rows |= {str(name): plain == name for name in set(plain) if "break[" in name}
    mask = np.zeros((len(regressors), k), dtype=bool)
    for name in names:
        readings: list[Any] = [
            (rows[name[len(equation) + 1 :]], j)
            for j, equation in enumerate(series)
            if name.startswith(f"{equation}:") and name[len(equation) + 1 :] in rows
        ]
        readings += [rows[name]] if name in rows else []
        if len(readings) > 1:
            raise ValueError(f"exclude has {name!r}, which is ambiguous. Pass a mask.")
        if not readings:
            raise ValueError(
                f"exclude has {name!r}, which is not 'equation:regressor'. The "
                f"equations are {quoted(series)}, and the regressors "
                f"{quoted(regressors)}."
            )
        mask[readings[0]] = True
    return mask


def _aligned(
    frame: pd.DataFrame, regressors: Sequence[str], series: Sequence[str]
) -> pd.DataFrame:
    rows, columns = [label_text(row) for row in frame.index], column_names(frame)
    if sorted(rows) != sorted(regressors) or sorted(columns) != sorted(series):
        raise ValueError(
            f"exclude must be labelled like params, with the rows {quoted(regressors)} "
            f"and the columns {quoted(series)}."
        )
    labelled = frame.set_axis(rows).set_axis(columns, axis=1)
    return labelled.loc[list(regressors), list(series)]
