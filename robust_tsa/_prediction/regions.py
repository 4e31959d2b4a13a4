"""Joint prediction regions for several series."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd

from robust_tsa._forecasting.laws import Law, ellipsoid_volume, squared_distances
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.read.alignment import is_dated, match_rows
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.frames import model_columns
from robust_tsa._inputs.read.tables import frame_from_mapping, quoted, read_table
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray


class Region(ABC):
    """A set for each horizon that holds all the series at once."""

    def __init__(self, labels: Labels, alpha: float) -> None:
        self._labels = labels
        self.alpha = alpha

    @property
    def volume(self) -> Any:
        """The volume at each horizon."""
        return self._labels.series(self._volume(), "volume")

    def contains(self, y: Any) -> Any:
        """Whether the region holds ``y`` at each horizon.

        Parameters
        ----------
        y : DataFrame, mapping or array_like
            Outcomes of shape (steps, k), one point of shape (k,), or many
            outcomes of shape (..., steps, k). A frame is matched by name and date.
        """
        inside = self._contains(self._read_outcomes(y))
        return self._labels.series(inside, "inside") if inside.ndim == 1 else inside

    @abstractmethod
    def _volume(self) -> FloatArray: ...

    @abstractmethod
    def _contains(self, values: FloatArray) -> BoolArray: ...

    def _read_outcomes(self, y: Any) -> FloatArray:
        index, names = self._labels.index, self._labels.names
        given, y = y, as_pandas(y, "y")
        if y is not given and isinstance(y, pd.Series) and is_default(y.index):
            y = y.to_numpy()
        if isinstance(y, Mapping):
            is_point = not any(map(np.iterable, y.values()))
            y = pd.DataFrame([dict(y)]) if is_point else frame_from_mapping(y, "y")
        elif isinstance(y, pd.Series) and len(names) > 1:
            y = y.to_frame().T.reset_index(drop=True)
        if isinstance(y, pd.Series | pd.DataFrame):
            values = self._match_labels(y)
        else:
            try:
                values = np.asarray(y, dtype=float)
            except (TypeError, ValueError) as error:
                raise TypeError(f"y must be an array of numbers: {error}") from error
            if len(names) == 1 and values.ndim < 2:
                values = values.reshape(-1, 1)
        shapes = [(len(index), len(names)), (1, len(names)), (len(names),)]
        if values.shape[-2:] not in shapes:
            raise ValueError(
                f"y must have shape {shapes[0]}, with columns {quoted(names)}; got "
                f"{values.shape}."
            )
        if not np.isfinite(values).all():
            raise ValueError(
                f"y needs a finite value of each series from {index[0]} to {index[-1]}."
            )
        return values

    def _match_labels(self, y: pd.Series | pd.DataFrame) -> FloatArray:
        index, names = self._labels.index, self._labels.names
        labelled = self._labels.columns is not None
        if isinstance(y, pd.DataFrame):
            y = model_columns(y, names, labelled, "y")
        values = read_table(y, "y").values
        # Row numbers that run on past the sample are its labels, not positions.
        numbered = isinstance(index, pd.RangeIndex) and y.index.dtype.kind in "iu"
        whole = numbered and len(y) > len(index)
        axis = cast("TimeAxis", index)
        if labelled and (whole or is_dated(axis, y.index)):
            rows = match_rows(pd.DataFrame(values, y.index), axis, 0, len(index), "y")
            return np.where(rows[:, None] < 0, np.nan, values[rows])
        return values


@record("cube")
class Cube(Region):
    """Bonferroni's box: each series gets ``alpha / k``, so coverage errs high."""

    def __init__(self, law: Law, labels: Labels, alpha: float) -> None:
        super().__init__(labels, alpha)
        self._lower, self._upper = law.limits(alpha / len(labels.names))

    @property
    def lower(self) -> Any:
        """The lower limits, of shape (steps, k)."""
        return self._labels.frame(self._lower)

    @property
    def upper(self) -> Any:
        """The upper limits, of shape (steps, k)."""
        return self._labels.frame(self._upper)

    def _volume(self) -> FloatArray:
        return np.asarray(np.prod(self._upper - self._lower, axis=1))

    def _contains(self, values: FloatArray) -> BoolArray:
        return np.asarray(((self._lower <= values) & (values <= self._upper)).all(-1))


@record("ellipsoid")
class Ellipsoid(Region):
    """The points near the forecast, as its mean squared error measures distance."""

    def __init__(self, law: Law, labels: Labels, alpha: float) -> None:
        super().__init__(labels, alpha)
        self._law = law
        scales = np.sqrt(law.cov[0].diagonal())
        if not scales.all() or np.linalg.matrix_rank(
            law.cov[0] / scales / scales[:, None], tol=1e-12
        ) < len(scales):
            raise ValueError(
                "The series are linearly dependent, so they fill no ellipsoid. Drop "
                "one, or use kind='bonferroni'."
            )
        self._squared_radius = law.squared_radius(alpha)

    def _volume(self) -> FloatArray:
        return ellipsoid_volume(self._law.cov, self._squared_radius)

    def _contains(self, values: FloatArray) -> BoolArray:
        squares = squared_distances(values - self._law.mean, self._law.cov)
        return squares <= self._squared_radius
