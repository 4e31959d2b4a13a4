from enum import IntEnum

from robust_tsa._kernels.regression import Regression
from robust_tsa._typing import FloatArray

class Status(IntEnum):
    CONVERGED = 0
    EXHAUSTED = 1
    COLLAPSED = 2
    DIVERGED = 3

class Solver:
    data: Regression
    weights: FloatArray
    squares: FloatArray
    iterations: int
    def solve(
        self, params: FloatArray, scatter: FloatArray, maxiter: int, tol: float
    ) -> tuple[FloatArray, FloatArray, Status]: ...
