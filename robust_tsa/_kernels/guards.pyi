from robust_tsa._typing import FloatArray

def lag_weights(
    shocks: FloatArray,
    chances: FloatArray,
    doubt: FloatArray,
    scales: FloatArray,
    variances: FloatArray,
    taken: tuple[int, ...],
    roughness: float,
) -> FloatArray: ...
def lost_variances(
    chances: FloatArray,
    variances: FloatArray,
    weights: FloatArray,
    echoes: FloatArray,
    whitener: FloatArray,
    scales: FloatArray,
    fixed: int,
) -> FloatArray: ...
def shrunk(
    gram: FloatArray, lost: FloatArray, params: FloatArray
) -> FloatArray | None: ...
