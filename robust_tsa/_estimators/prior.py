"""The settings of a Minnesota prior, as arrays over the series."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray

BY_SERIES = ("own", "cross", "exog", "persistent", "seasonality", "period", "scale")


@record("prior")
@dataclass(frozen=True, eq=False)
class Prior:
    """Arrays are (k,). In a request, NaN or None leaves a value to the data."""

    own: FloatArray
    cross: FloatArray
    exog: FloatArray
    persistent: FloatArray
    seasonality: FloatArray
    period: FloatArray
    scale: FloatArray
    half_life: float | None

    def reordered(self, order: IntArray) -> Self:
        arrays: dict[str, Any] = {
            name: getattr(self, name)[order] for name in BY_SERIES
        }
        return replace(self, **arrays)


def given_or(given: FloatArray, chosen: Any) -> FloatArray:
    return np.where(np.isnan(given), chosen, given)
