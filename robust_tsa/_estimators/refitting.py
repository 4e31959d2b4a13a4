"""Each method's solver for a simulated sample, which starts at the truth.

Such a sample has no additive outliers, so it needs no screen, search or filter.
"""

import math
from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.methods.ra import ra_solver
from robust_tsa._estimators.psi import INLIER_TAIL, Psi, caution, chi_cutoff
from robust_tsa._estimators.solving.likelihood import likelihood_solver
from robust_tsa._estimators.solving.weighted import truncation_factor
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.rules import MEstimator, Rejection
from robust_tsa._kernels.solver import Solver
from robust_tsa._typing import FloatArray


@dataclass(frozen=True)
class Refitter:
    solver: Solver
    finisher: Solver | None = None
    """Gives the scatter, if the solver holds its size fixed."""
    factor: float = 1.0
    """Turns that scatter into ``sigma_u``."""


def make_refitter(
    method: str,
    psi: Psi | None,
    data: Regression,
    series: FloatArray,
    usable: FloatArray,
    scatter: FloatArray,
) -> Refitter:
    n, k, m = data.nobs, data.k, data.m
    if psi is None:
        return Refitter(Reweighting(data, usable))
    if method == "wle":
        return Refitter(likelihood_solver(data, usable, psi.name))
    if method == "lts":
        return Refitter(
            Rejection(data, usable, psi.tuning, truncation_factor(k, psi.tuning))
        )
    if method == "mm":
        log_size = np.linalg.slogdet(scatter)[1] + k * math.log(caution(m, n))
        cutoff = chi_cutoff(k, INLIER_TAIL)
        finisher = Rejection(data, usable, cutoff, truncation_factor(k, cutoff))
        return Refitter(MEstimator(data, usable, psi.tuning, log_size), finisher)
    solver, inflation, _ = ra_solver(data, series, psi, guarded=True)
    return Refitter(solver, factor=n / (n - m) / inflation)
