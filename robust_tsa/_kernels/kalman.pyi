from enum import IntEnum

from robust_tsa._typing import FloatArray

class Action(IntEnum):
    REGULAR = 0
    KEEP = 1
    REPLACE = 2

class Kalman:
    def __init__(
        self,
        endog: FloatArray,
        drift: FloatArray,
        lag_params: FloatArray,
        sigma: FloatArray,
        vagueness: FloatArray,
        guess_cov: FloatArray,
        gates: FloatArray,
    ) -> None: ...
