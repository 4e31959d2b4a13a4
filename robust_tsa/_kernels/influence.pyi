from robust_tsa._typing import FloatArray

def row_influence(
    regressors: FloatArray, basis: FloatArray, inverse: FloatArray
) -> tuple[FloatArray, FloatArray]: ...
