"""Moments of the weighted residuals r~ = w(d) r, shared by the sandwiches."""

from typing import NamedTuple

from robust_tsa._estimators.psi import INLIER_TAIL, Psi, chi_cutoff
from robust_tsa._estimators.solving.standardised import Solution
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.scores import score_moments
from robust_tsa._process.matrices import solve_linear
from robust_tsa._typing import FloatArray


class Scores(NamedTuple):
    resid: FloatArray
    """(k, T)."""
    products: FloatArray
    """The sum of r~ r~'."""
    inlier_cross: FloatArray
    """The sum of r~ r' over the inliers."""
    derivative: FloatArray
    """M, the mean derivative of r~ in r."""


def summarise_scores(regression: Regression, psi: Psi, solution: Solution) -> Scores:
    resid, (products, cross, bend) = score_moments(
        regression,
        solution.params,
        solution.weights,
        solution.squares,
        psi.name == "bisquare",
        psi.tuning,
        chi_cutoff(psi.k, INLIER_TAIL),
    )
    derivative = solve_linear(solution.scatter, bend).T
    derivative.flat[:: psi.k + 1] += solution.weights.sum()
    return Scores(resid, products, cross, derivative / regression.nobs)
