"""Robust autocorrelations, contamination estimates and multivariate medians."""

from robust_tsa.stattools._medians import hettmansperger_randles_median, spatial_median

__all__ = ["hettmansperger_randles_median", "spatial_median"]
