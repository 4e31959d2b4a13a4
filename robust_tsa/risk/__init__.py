"""How much a forecast suffers when its model is wrong, after Kharin (2013)."""

from robust_tsa.risk._autoregression import forecast_risk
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
from robust_tsa.risk._structural import structural_to_reduced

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
    "forecast_risk",
    "ols_forecast_risk",
    "structural_to_reduced",
]
