from robust_tsa._typing import FloatArray

def recurse(
    coefs: FloatArray, inputs: FloatArray, initial: FloatArray
) -> FloatArray: ...
