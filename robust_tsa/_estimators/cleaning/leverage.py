"""Values of exog so extreme that they alone would settle a coefficient."""

import numpy as np

from robust_tsa._typing import BoolArray, FloatArray

_OUTWEIGHS = 3.0
"""A value with this many times the others' sum of squares halves a standard error."""
_FAR = 20.0
"""In median deviations. In a short sample, an ordinary peak outweighs the rest."""
_MOST = 0.1


def dominant(values: FloatArray) -> BoolArray:
    """(T, q): up to a tenth of a column, each of which outweighs all the rest.

    Dummies and other columns that mostly hold one value have none.
    """
    found = np.zeros(values.shape, dtype=bool)
    for column, flags in zip(values.T, found.T, strict=True):
        present = column[~np.isnan(column)]
        most = int(_MOST * len(present))
        if not most:
            continue
        center = np.median(present)
        sizes = np.sort(np.abs(present - center))
        if typical := sizes[len(sizes) // 2]:
            squares = np.minimum(sizes / typical, 1e100) ** 2
            rest = squares.cumsum()[-most - 1 : -1]
            towers = squares[-most:] > np.maximum(_OUTWEIGHS * rest, _FAR**2)
            if towers.any():
                flags[:] = np.abs(column - center) >= sizes[-most:][towers.argmax()]
    return found
