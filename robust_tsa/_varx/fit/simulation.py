"""The shocks and inputs of ``simulate_var``."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import make_generator
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.read.foreign import as_pandas
from robust_tsa._inputs.read.frames import model_columns
from robust_tsa._inputs.read.tables import label_text
from robust_tsa._inputs.specification import fixed_regressors
from robust_tsa._limits import batches
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.record import Fit
from robust_tsa._warnings import warn


def read_rows(values: Any, name: str, rows: int, series: Sequence[str]) -> FloatArray:
    """Values that bear the series' names are matched by them."""
    values, k = as_pandas(values, name), len(series)
    if isinstance(values, pd.Series) and set(map(label_text, values.index)) == set(
        series
    ):
        values = values.rename(label_text)[list(series)]
    elif isinstance(values, pd.DataFrame):
        values = model_columns(values, tuple(series), False, name)
    array = np.array(values, dtype=np.float64, ndmin=1)
    if k == 1 and array.ndim == 1 and len(array) > 1:
        array = array[:, None]
    if array.shape not in ((rows, k), (k,)):
        raise ValueError(
            f"{name} must have shape {(rows, k)} or {(k,)}; got {np.shape(values)}."
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must not hold NaN or infinite values.")
    return np.broadcast_to(array, (rows, k))


def gaussian_shocks(
    shock_cov: FloatArray, shape: tuple[int, ...], rng: Any
) -> FloatArray:
    """Gaussian shocks: those that ``VAR`` draws from the same seed, where sound."""
    if isinstance(rng, Integral) and 0 <= int(rng) < 2**32:
        rng = np.random.RandomState(int(rng))
    elif not isinstance(rng, np.random.RandomState):
        rng = make_generator(rng)
    variances = shock_cov.diagonal()
    if variances.max() > 1e8 * variances.min():
        # VAR's factor, from the SVD, loses the series in the smallest units.
        factor = np.linalg.cholesky(shock_cov).T
    else:
        _, values, vectors = np.linalg.svd(shock_cov)
        factor = np.sqrt(values)[:, None] * vectors
    shocks = rng.standard_normal(shape).reshape(-1, len(factor))
    for rows in batches(*shocks.shape):
        shocks[rows] = shocks[rows] @ factor
    return np.asarray(shocks.reshape(shape))


def simulated_regressors(fit: Fit, steps: int, exog: Any) -> FloatArray:
    dataset, specification = fit.dataset, fit.specification
    if exog is not None:
        return future_regressors(dataset, specification, steps, exog)
    first = specification.longest_lag
    trend_only = replace(specification, exog_terms=())
    trend = fixed_regressors(trend_only, dataset.exog, first, first + steps)
    inputs = fit.design.fixed[first:, specification.first_exog :]
    inputs = inputs[np.isfinite(inputs).all(axis=1)]
    if specification.exog_terms and steps > len(inputs):
        warn(
            f"The sample has {len(inputs)} complete rows of exog, which are "
            f"repeated to fill {steps} steps. Pass exog= to choose the inputs."
        )
    return np.hstack([trend, inputs[np.arange(steps) % len(inputs)]])
