from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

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
        vague: NDArray[np.uint8],
        vague_sigma: FloatArray,
        gates: FloatArray,
    ) -> None: ...
