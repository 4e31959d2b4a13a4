"""How much a forecast suffers when its model is wrong, after Kharin (2013)."""

from robust_tsa.risk._distortions import (
    AdditiveOutliers,
    BilinearDistortion,
    CoefficientDrift,
    CoefficientError,
    CorrelatedErrors,
    InnovationOutliers,
    MeanDistortion,
    MissingValues,
    VarianceDistortion,
)
from robust_tsa.risk._regression import ols_forecast_risk
from robust_tsa.risk._result import ForecastRisk

__all__ = [
    "AdditiveOutliers",
    "BilinearDistortion",
    "CoefficientDrift",
    "CoefficientError",
    "CorrelatedErrors",
    "ForecastRisk",
    "InnovationOutliers",
    "MeanDistortion",
    "MissingValues",
    "VarianceDistortion",
    "ols_forecast_risk",
]
