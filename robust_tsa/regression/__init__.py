"""Regression forecasts that resist outliers (Kharin, 2013, chapter 6)."""

from robust_tsa.regression._huber import HuberForecast
from robust_tsa.regression._local_median import LocalMedianRegression

__all__ = ["HuberForecast", "LocalMedianRegression"]
