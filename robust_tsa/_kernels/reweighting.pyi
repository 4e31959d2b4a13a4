from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.solver import Solver
from robust_tsa._typing import FloatArray

class Reweighting(Solver):
    conditioning: float
    total_weight: float

    def __init__(self, data: Regression, prior: FloatArray) -> None: ...
    def mean_moments(self) -> FloatArray | None: ...
