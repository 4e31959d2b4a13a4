from robust_tsa._kernels.regression import Regression
from robust_tsa._typing import FloatArray

def score_moments(
    data: Regression,
    params: FloatArray,
    weights: FloatArray,
    squares: FloatArray,
    bisquare: bool,
    tuning: float,
    cutoff: float,
) -> tuple[FloatArray, FloatArray]: ...
