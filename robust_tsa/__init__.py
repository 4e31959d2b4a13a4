"""Outlier-robust time series models for statsmodels."""
