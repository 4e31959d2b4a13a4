"""The forecast of Gagne and Duchesne, with its O(1/n) correction."""

import math

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._forecasting import moments
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.origin import Origin
from robust_tsa._typing import FloatArray


def forecast_mean(estimate: Estimate, origin: Origin, fixed: FloatArray) -> FloatArray:
    return _finite(moments.point_forecast(estimate, origin.values, fixed))


def forecast_law(
    estimate: Estimate, origin: Origin, fixed: FloatArray, df_resid: int | None
) -> EllipticalLaw:
    """Allows for the error in the estimates unless ``df_resid`` is None."""
    mean = forecast_mean(estimate, origin, fixed)
    with np.errstate(over="ignore", invalid="ignore"):
        cov = estimate.errors.forecast_cov(estimate.coefs, len(mean))
        if origin.cov is not None:
            cov += moments.origin_cov(estimate.coefs, origin.cov, len(mean))
        if df_resid is not None:
            cov += moments.parameter_cov(estimate, origin.values, fixed, mean)
    return EllipticalLaw(mean, _finite(cov), df_resid or math.inf)


def _finite(values: FloatArray) -> FloatArray:
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"The forecast overflows at step {finite.argmin() + 1}, as the fitted "
            "process is explosive or the data are huge. Ask for fewer steps, or "
            "difference or rescale the series."
        )
    return values
