"""Pandas in, pandas out; arrays in, arrays out."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._saving.registry import record


@record("labels")
@dataclass(frozen=True)
class Labels:
    """The rows and series of a (dates, series) array."""

    index: pd.Index
    names: tuple[str, ...]
    columns: pd.Index | None
    """None if results are to stay arrays."""

    @classmethod
    def of(cls, dataset: Dataset, start: int, stop: int) -> "Labels":
        return cls(dataset.labels(start, stop), dataset.series_names, dataset.columns)

    def frame(self, values: NDArray[Any]) -> Any:
        if self.columns is None:
            return values.copy()
        return pd.DataFrame(values, self.index.copy(), self.columns.copy(), copy=True)

    def series(self, values: NDArray[Any], name: str) -> Any:
        if self.columns is None:
            return values.copy()
        return pd.Series(values, self.index.copy(), name=name, copy=True)
