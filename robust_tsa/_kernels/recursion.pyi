from robust_tsa._typing import FloatArray

def recurse(
    coefs: FloatArray, inputs: FloatArray, initial: FloatArray
) -> FloatArray: ...
def recurse_many(
    lag_params: FloatArray, inputs: FloatArray, initial: FloatArray
) -> None: ...
