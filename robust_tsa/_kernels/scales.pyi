from robust_tsa._typing import FloatArray

FAST_MEMORY: float

def median_scales(values: FloatArray, counts: FloatArray) -> FloatArray: ...
def core_scales(
    resid: FloatArray,
    counts: FloatArray,
    local: FloatArray,
    floors: FloatArray,
    share: float,
) -> FloatArray: ...
def measure(
    resid: FloatArray,
    counts: FloatArray,
    floors: FloatArray,
    regressors: float,
    limit: float,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, float, FloatArray]: ...
def follow(
    shocks: FloatArray, counts: FloatArray, gain: float
) -> tuple[FloatArray, FloatArray]: ...
def student_fit(
    shocks: FloatArray, counts: FloatArray, scales: FloatArray, tail: float
) -> tuple[FloatArray, FloatArray]: ...
def symptoms(
    resid: FloatArray, usable: FloatArray, scatter: FloatArray
) -> tuple[float, float]: ...
