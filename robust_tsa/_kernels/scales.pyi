from robust_tsa._typing import FloatArray

FAST_MEMORY: float

def median_scales(values: FloatArray, counts: FloatArray) -> FloatArray: ...
def local_scales(
    resid: FloatArray, counts: FloatArray, floors: FloatArray
) -> tuple[FloatArray, float]: ...
def tamed_correlation(
    shocks: FloatArray, counts: FloatArray, limit: float, shrinkage: float
) -> tuple[FloatArray, FloatArray]: ...
def follow(
    shocks: FloatArray, counts: FloatArray, gain: float
) -> tuple[FloatArray, FloatArray]: ...
def student_fit(
    shocks: FloatArray, counts: FloatArray, scales: FloatArray, tail: float
) -> tuple[FloatArray, FloatArray]: ...
def symptoms(
    resid: FloatArray, usable: FloatArray, variances: FloatArray
) -> tuple[float, float]: ...
