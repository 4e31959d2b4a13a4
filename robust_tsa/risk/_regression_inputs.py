"""A statsmodels OLS fit and its future regressors, read as a linear forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import Results
from statsmodels.regression.linear_model import OLS, RegressionResultsWrapper

from robust_tsa._arguments import check_positive
from robust_tsa._inputs.read.paths import as_dated, by_position, in_order
from robust_tsa._inputs.read.tables import (
    column_values,
    frame_from_mapping,
    is_pandas,
    pick_column,
    quoted,
    read_table,
)
from robust_tsa._inputs.time import timeline
from robust_tsa._inputs.time.indexes import is_default, place_rows, regular_axis
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.risk._process import Quadratic


@dataclass(frozen=True)
class LinearForecast:
    """The forecasts ``weights @ y``, one for each row of future regressors."""

    weights: FloatArray
    """Of shape (steps, nobs)."""
    mean: FloatArray
    """The fitted mean of the sample's rows, then of the future ones."""
    variance: float
    past_labels: pd.Index | None
    future_labels: pd.Index | None
    used_rows: IntArray
    """The rows of the user's sample that were not dropped as missing."""
    rows_given: int

    @property
    def horizons(self) -> pd.Index | None:
        """The future's own labels, else the sample's continued, else the steps."""
        if self.future_labels is not None or self.past_labels is None:
            return self.future_labels
        steps, axis = len(self.weights), regular_axis(self.past_labels)
        if axis is None or len(axis) < self.rows_given - self.used_rows[0]:
            return pd.RangeIndex(1, steps + 1, name="step")
        return timeline.labels(axis, len(axis), len(axis) + steps)

    def risk(self, slope: FloatArray, curvature: FloatArray) -> Quadratic:
        """That on clean data, plus what a distortion adds. It keeps no weights."""
        clean = self.variance * (1 + np.square(self.weights).sum(axis=1))
        return Quadratic(clean, slope, curvature)

    def in_order(self, paths: Any, name: str) -> FloatArray:
        """The rows of ``paths`` for the sample and then the future, by their labels."""
        past, future = self.past_labels, self.future_labels
        if not is_pandas(paths):
            return np.asarray(paths)
        if past is None:
            return in_order(paths, name)
        index, values, steps = paths.index, np.asarray(paths), len(self.weights)
        if future is not None and is_default(future):
            future = None
        head, tail = index[:-steps], index[-steps:]
        head = head[self.used_rows] if len(head) == self.rows_given else head
        # Labels may repeat, as in a panel, if they are in place already.
        if head.equals(past) and (
            tail.is_monotonic_increasing if future is None else tail.equals(future)
        ):
            return values
        if future is None:
            future = replace(self, future_labels=None).horizons
        assert future is not None
        wanted = past.append(future)
        problem = "its labels or theirs repeat"
        if index.is_unique and wanted.is_unique:
            rows = index.get_indexer(wanted)
            if (rows >= 0).all():
                return np.asarray(values[rows])
            problem = f"it has no row for {wanted[int(rows.argmin())]}"
        if is_default(index):
            return values
        raise ValueError(
            f"{name} cannot be matched with the rows of the sample and of exog_future: "
            f"{problem}. {by_position(name)}"
        )

    def times(self) -> tuple[IntArray, IntArray]:
        """The periods of the sample's rows and of the future ones, from 0."""
        steps, nobs = self.weights.shape
        past, future = self.past_labels, self.future_labels
        ahead = np.arange(steps)
        if past is None or not _orders_rows(past):
            return self.used_rows, self.rows_given + ahead
        if future is not None and _continues(past, future):
            times = _periods(past.append(future))
            return times[:nobs], times[nobs:]
        times = _periods(past)
        dropped_at_end = self.rows_given - 1 - self.used_rows[-1]
        return times, times.max() + dropped_at_end + 1 + ahead


def read_forecast(results: Any, exog_future: Any, scale: object) -> LinearForecast:
    model = _ols_model(results)
    exog = np.asarray(model.exog, dtype=np.float64)
    future, labels = _future_design(model, exog_future)
    if not np.isfinite(future).all():
        row = np.flatnonzero(~np.isfinite(future).all(axis=1))[0]
        raise ValueError(
            f"Row {row} of exog_future gives a missing or infinite regressor. "
            "Fill it in, or leave the row out."
        )
    if not 1 <= len(future) <= MAX_STEPS:
        raise ValueError(
            f"exog_future must have 1 to {MAX_STEPS:,} rows; got {len(future):,}."
        )
    check_size(
        len(future) * len(exog), "The forecasts' weights", "Ask for fewer horizons."
    )
    dropped = np.asarray(getattr(model.data, "missing_row_idx", []), dtype=np.intp)
    rows_given = len(exog) + len(dropped)
    return LinearForecast(
        weights=_weights(exog, future),
        mean=np.vstack([exog, future]) @ np.asarray(results.params),
        variance=_variance(results, scale),
        past_labels=model.data.row_labels,
        future_labels=labels,
        used_rows=np.delete(np.arange(rows_given), dropped),
        rows_given=rows_given,
    )


def _ols_model(results: Any) -> Any:
    model = getattr(results, "model", None)
    if not (
        isinstance(results, RegressionResultsWrapper)
        and isinstance(model, OLS)
        and not getattr(results, "regularized", False)
    ):
        got = type(results).__name__
        if model is not None:
            got += f" from {type(model).__name__}"
        raise TypeError(
            "results must come from statsmodels' OLS(...).fit() or ols(...).fit(): "
            f"the formulas hold for plain least squares only. Got {got}."
        )
    if model.exog is None:
        raise ValueError("results has had its data removed. Fit the model again.")
    if np.ndim(results.params) != 1:
        raise ValueError("results must be a fit of one series. Fit each on its own.")
    if not np.isfinite(results.params).all():
        raise ValueError(
            "results has missing coefficients. Fit again with missing='drop'."
        )
    return model


def _variance(results: Any, scale: object) -> float:
    if scale is not None:
        return check_positive(scale, "scale") ** 2
    rounding = 1e-26 * np.square(results.model.endog).sum()
    if results.df_resid <= 0 or results.ssr <= rounding:
        raise ValueError(
            "The fit is exact, so it gives no estimate of the errors' standard "
            "deviation. Pass one as scale=."
        )
    return float(results.ssr / results.df_resid)


def _weights(exog: FloatArray, future: FloatArray) -> FloatArray:
    # Columns of one length keep the decision on rank free of their units.
    lengths = np.linalg.norm(exog, axis=0)
    lengths[lengths == 0] = 1
    exog, future = exog / lengths, future / lengths
    left, singular, right = np.linalg.svd(exog, full_matrices=False)
    kept = singular > singular[0] * max(exog.shape) * np.finfo(float).eps
    coordinates = future @ right[kept].T
    outside = np.linalg.norm(future - coordinates @ right[kept], axis=1)
    unknown = outside > 1e-8 * np.linalg.norm(future, axis=1)
    if unknown.any():
        raise ValueError(
            f"The sample does not determine the forecast for row {unknown.argmax()} of "
            "exog_future: the regressors are collinear in the sample but not in that "
            "row. Drop the redundant regressor."
        )
    return np.asarray((coordinates / singular[kept]) @ left[:, kept].T)


def _future_design(model: Any, given: Any) -> tuple[FloatArray, pd.Index | None]:
    names = list(map(str, model.exog_names))
    formula, fitted = getattr(model, "formula", None), model.data.orig_exog
    by_name = formula is not None or is_pandas(fitted)
    if (table := as_dated(given, "exog_future", by_name)) is not given:
        design, labels = _future_design(model, table)
        return design, None if labels is None or is_default(labels) else labels
    if isinstance(given, Mapping):
        frame = frame_from_mapping(given, "exog_future")
        labelled = any(isinstance(column, pd.Series) for column in given.values())
        return _future_design(model, frame)[0], frame.index if labelled else None
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if formula is not None:
        return _formula_design(model, given), given.index
    if isinstance(given, pd.DataFrame) and by_name:
        columns = [_named_column(model, given, j) for j in range(len(names))]
        return np.column_stack(columns), given.index
    values, _, labels = read_table(given, "exog_future")
    if np.ndim(given) == 1 and len(names) > 1:
        values = values.T
    if values.shape[1] != len(names):
        raise ValueError(
            f"exog_future must have a column for each of {quoted(names)}, and a row "
            f"for each horizon; got shape {np.shape(given)}."
        )
    return values, labels


def _named_column(model: Any, frame: pd.DataFrame, position: int) -> FloatArray:
    name = pd.DataFrame(model.data.orig_exog).columns[position]
    past = model.exog[:, position]
    if name == "const" and name not in frame and (past == 1).all():
        return np.ones(len(frame))
    column = pick_column(frame, name, "exog_future")
    return column_values(column, f"Column {name!r} of exog_future")


def _formula_design(model: Any, frame: Any) -> FloatArray:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            "For a formula fit, exog_future must be a DataFrame or a mapping that "
            f"names the formula's variables; got {type(frame).__name__}."
        )
    # Predicting with identity coefficients returns the design, whichever formula
    # engine statsmodels used.
    identity = Results(model, np.eye(model.exog.shape[1]))
    try:
        design = identity.predict(frame.reset_index(drop=True))
    except Exception as error:  # each engine has its own exception classes
        cause = error.__cause__ or error
        raise ValueError(
            f"The formula cannot be evaluated on exog_future: {cause}"
        ) from error
    if len(design) != len(frame):
        raise ValueError(
            f"The formula gives {len(design)} rows for the {len(frame)} of "
            "exog_future. Give each of its variables a column there."
        )
    return np.asarray(design, dtype=np.float64)


def _is_dated(labels: pd.Index) -> bool:
    return isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)


def _orders_rows(labels: pd.Index) -> bool:
    """Whether the labels tell the time. Shuffled row numbers do not."""
    counts = labels.dtype.kind in "iu" and labels.is_monotonic_increasing
    return _is_dated(labels) or (counts and labels.is_unique)


def _continues(past: pd.Index, future: pd.Index) -> bool:
    """Whether the future's labels lie on the sample's time axis."""
    if not _is_dated(past):
        return future.dtype.kind in "iu" and bool(future.min() > past.max())
    if not _is_dated(future):
        return False
    if type(future) is not type(past) or future.min() <= past.max():
        raise ValueError(
            "With correlated errors, the dates of exog_future must be of the sample's "
            f"kind and follow its last, {past.max()}; they start at {future.min()}."
        )
    return True


def _periods(labels: pd.Index) -> IntArray:
    distinct = labels.unique().sort_values()
    if len(distinct) < len(labels):
        raise ValueError(
            "Correlated errors need one row for each period, but "
            f"{labels[labels.duplicated()][0]} labels several."
        )
    return place_rows(distinct, None, "results").positions[distinct.get_indexer(labels)]
