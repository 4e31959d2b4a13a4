"""Robust autocorrelations, contamination estimates and multivariate medians."""

from robust_tsa.stattools._contamination import estimate_contamination
from robust_tsa.stattools._correlations import (
    robust_acf,
    robust_pacf,
    robust_yule_walker,
)
from robust_tsa.stattools._forecast import ao_forecast
from robust_tsa.stattools._medians import hettmansperger_randles_median, spatial_median

__all__ = [
    "ao_forecast",
    "estimate_contamination",
    "hettmansperger_randles_median",
    "robust_acf",
    "robust_pacf",
    "robust_yule_walker",
    "spatial_median",
]
