from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.solver import Solver
from robust_tsa._typing import FloatArray

class RASolver(Solver):
    instrument: FloatArray
    count: float
    def __init__(
        self,
        data: Regression,
        anchor: FloatArray,
        bisquare: bool,
        tuning: float,
        slope: float,
        huber: float,
        consistency: float,
        rejection: float,
        shape_gain: float,
        size_gain: float,
    ) -> None: ...
