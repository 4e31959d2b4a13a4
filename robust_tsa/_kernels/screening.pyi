import numpy as np
from numpy.typing import NDArray

from robust_tsa._kernels.dummies import Dummies
from robust_tsa._typing import FloatArray, IntArray

def standardise(
    columns: FloatArray, centered: bool
) -> tuple[FloatArray, FloatArray, FloatArray]: ...
def screen(
    endog: FloatArray,
    fixed: FloatArray,
    usable: FloatArray,
    taken: IntArray,
    k_trend: int,
    cutoff: float,
    fewest: int,
    dummies: Dummies | None,
) -> FloatArray: ...
def replace_spikes(
    standardised: FloatArray,
    endog: FloatArray,
    usable: FloatArray,
    screened: FloatArray,
) -> FloatArray: ...
def first_places(
    series: FloatArray, observed: NDArray[np.uint8], count: int
) -> FloatArray: ...
def count_ties(
    series: FloatArray, usable: FloatArray, repeats: bool
) -> tuple[int, float]: ...
