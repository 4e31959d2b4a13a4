"""Simulate VARX processes, and add outliers to simulated or real data."""

from robust_tsa.simulation._contamination import Contaminated, contaminate
from robust_tsa.simulation._processes import simulate_varx

__all__ = ["Contaminated", "contaminate", "simulate_varx"]
