"""Linear restrictions R params.ravel() = q, from text, arrays or labelled tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import patsy

from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._typing import FloatArray


def read_restrictions(
    r_matrix: Any, regressors: Sequence[str], equations: Sequence[str]
) -> tuple[FloatArray, FloatArray]:
    """R and q. Coefficients are named ``equation:regressor``."""
    names = [f"{equation}:{row}" for row in regressors for equation in equations]
    choices = [names]
    if len(equations) == 1:
        # There is no need to name the equation, unless "1" could then be a number.
        pairs = zip(names, regressors, strict=True)
        choices.append([name if _is_number(row) else row for name, row in pairs])
    for choice in choices:
        try:
            return _parse(r_matrix, choice)
        except (patsy.PatsyError, LookupError, TypeError, ValueError) as error:
            reason = getattr(error, "message", error)
    raise ValueError(
        f"r_matrix cannot be read: {reason}. Give a matrix with {len(names)} "
        "columns, in the order of params.ravel(), or text with names such as "
        f"{quoted(names[-2:])}."
    )


def check_consistent(matrix: FloatArray, target: FloatArray) -> None:
    sizes = np.abs(matrix).max(axis=1)
    matrix, target = matrix / sizes[:, None], target / sizes
    nearest = matrix @ np.linalg.lstsq(matrix, target, rcond=None)[0]
    if np.abs(nearest - target).max() > 1e-8 * np.abs(target).max():
        raise ValueError(
            "The restrictions in r_matrix contradict each other, so they cannot be "
            "tested jointly. Remove one, or use t_test."
        )


def _parse(given: Any, names: list[str]) -> tuple[FloatArray, FloatArray]:
    if isinstance(given, str) and not given.strip():
        raise ValueError("it is empty")
    if isinstance(given, tuple) and len(given) == 2:
        given = (_in_order(given[0], names), given[1])
    constraint = patsy.DesignInfo(names).linear_constraint(_in_order(given, names))
    matrix, target = constraint.coefs, constraint.constants.ravel()
    if not (np.isfinite(matrix).all() and np.isfinite(target).all()):
        raise ValueError("it is not finite")
    if not matrix.any(axis=1).all():
        raise ValueError("a restriction involves no coefficient")
    return matrix, target


def _in_order(given: Any, names: list[str]) -> Any:
    """Match labelled columns by name; coefficients left out get 0."""
    given = as_keyed(given, "r_matrix")
    if isinstance(given, pd.Series):
        given = given.to_frame().T
    if not isinstance(given, pd.DataFrame):
        return given
    if given.columns.dtype.kind in "iu":
        return given.to_numpy(dtype=float)
    matrix = np.zeros((len(given), len(names)))
    for label, column in given.items():
        parts = label[::-1] if isinstance(label, tuple) else (label,)
        name = ":".join(map(label_text, parts))
        if name not in names:
            raise ValueError(f"there is no coefficient {label!r}")
        matrix[:, names.index(name)] += column.to_numpy(dtype=float)
    return matrix


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False
