from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from robust_tsa._kernels.kalman import Kalman
from robust_tsa._typing import BoolArray, FloatArray

class Limit(IntEnum):
    LONGEST_PATCH = 12

def decide(
    kalman: Kalman,
    values: FloatArray,
    variances: FloatArray,
    penalty: float,
    since: int,
) -> tuple[NDArray[np.uint8], BoolArray, float]: ...
def replay(
    kalman: Kalman,
    values: FloatArray,
    variances: FloatArray,
    actions: NDArray[np.uint8],
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray, list[int], FloatArray]: ...
