"""Predictions from coefficients that the user gives, as ``VAR.predict`` makes them."""

from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import finite_array
from robust_tsa._estimators.design import Design
from robust_tsa._inputs.arguments import check_periods
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.span import read_span
from robust_tsa._inputs.read.tables import column_names, quoted
from robust_tsa._inputs.specification import assemble_design, specify
from robust_tsa._kernels.recursion import recurse
from robust_tsa._process.companion import lag_matrices
from robust_tsa._saving.placeholder import required
from robust_tsa._typing import FloatArray


def predict(
    dataset: Dataset,
    params: Any,
    start: Any = None,
    end: Any = None,
    lags: int = 1,
    trend: str | None = None,
    *,
    exog_lags: Any = 0,
    exog_future: Any = None,
    **terms: Any,
) -> FloatArray:
    length = len(required(dataset.endog))
    specification = specify(dataset, lags, trend, exog_lags, **terms)
    design = assemble_design(dataset, specification)
    params = _read_params(params, design)
    if start is None:
        start = specification.longest_lag
    span = read_span(dataset, start, end, False)
    predicted = design.predict(params)
    if span.stop > length:
        steps = check_periods(span.stop - length, "The steps to end", design.k)
        fixed = future_regressors(dataset, specification, steps, exog_future)
        predicted = np.vstack([predicted, _forecast(design, params, fixed)])
    return predicted[span.start : span.stop]


def _read_params(params: Any, design: Design) -> FloatArray:
    rows, columns = list(design.regressor_names), list(design.series_names)
    fits = True
    if isinstance(params, pd.DataFrame):
        params = params.set_axis(column_names(params), axis=1)
        fits = set(params.index) == set(rows) and set(params.columns) == set(columns)
        params = params.loc[rows, columns] if fits else params
    values = finite_array(params, "params", 2)
    if not fits or values.shape != (len(rows), len(columns)):
        raise ValueError(
            f"params must have the rows {quoted(rows)} and the columns "
            f"{quoted(columns)}. Pass the lags, trend and exog_lags of the fit that it "
            "came from."
        )
    return values


def _forecast(design: Design, params: FloatArray, fixed: FloatArray) -> FloatArray:
    last = design.endog[len(design.endog) - design.lags :]
    if np.isnan(last).any():
        raise ValueError(
            "The last rows have missing values, which only a fit can fill. Use "
            "model.fit(...).predict()."
        )
    params = design.form.in_levels(params, design.lags)
    coefs = np.ascontiguousarray(lag_matrices(params, design.lags))
    return recurse(coefs, fixed @ params[: fixed.shape[1]], last)
