from robust_tsa._typing import FloatArray

FAST_MEMORY: float

def median_scales(values: FloatArray, counts: FloatArray) -> FloatArray: ...
def local_scales(
    resid: FloatArray, counts: FloatArray, floors: FloatArray
) -> FloatArray: ...
def follow(
    shocks: FloatArray, counts: FloatArray, gain: float
) -> tuple[FloatArray, FloatArray]: ...
def student_fit(
    shocks: FloatArray, counts: FloatArray, scales: FloatArray, tail: float
) -> tuple[FloatArray, FloatArray]: ...
def clustering(
    resid: FloatArray, counts: FloatArray, local: FloatArray, overall: FloatArray
) -> float: ...
