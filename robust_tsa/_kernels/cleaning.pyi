import numpy as np
from numpy.typing import NDArray

from robust_tsa._typing import FloatArray, IntArray

class Cleaner:
    errors: FloatArray
    chances: FloatArray
    def __init__(
        self, resid: FloatArray, echoes: FloatArray, observed: NDArray[np.uint8]
    ) -> None: ...
    def learn_from(self, other: Cleaner) -> None: ...
    def sweep(
        self,
        scales: FloatArray,
        doubt: FloatArray,
        whiteners: FloatArray,
        patterns: IntArray,
        roughness: float,
        jointly: bool,
    ) -> None: ...
    def outcome(self, values: FloatArray, filled: FloatArray) -> FloatArray: ...
