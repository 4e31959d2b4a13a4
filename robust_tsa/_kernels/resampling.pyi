from robust_tsa._kernels.solver import Solver
from robust_tsa._typing import BoolArray, FloatArray

def refit(
    solver: Solver,
    finisher: Solver | None,
    series: FloatArray,
    anchor: FloatArray,
    start: FloatArray,
    shocks: FloatArray,
    maxiter: int,
    tol: float,
) -> tuple[FloatArray, BoolArray]: ...
