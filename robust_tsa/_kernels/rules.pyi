from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._typing import FloatArray

class MedianScaledBisquare(Reweighting):
    def __init__(
        self, data: Regression, prior: FloatArray, tuning: float, typical: float
    ) -> None: ...

class Concentration(Reweighting):
    def __init__(self, data: Regression, prior: FloatArray, kept: int) -> None: ...

class SEstimator(Reweighting):
    def __init__(
        self, data: Regression, prior: FloatArray, tuning: float, mean_loss: float
    ) -> None: ...

class MEstimator(Reweighting):
    def __init__(
        self, data: Regression, prior: FloatArray, tuning: float, log_size: float
    ) -> None: ...

class ScaledBisquare(Reweighting):
    def __init__(
        self, data: Regression, prior: FloatArray, tuning: float, variances: FloatArray
    ) -> None: ...

class Rejection(Reweighting):
    def __init__(
        self, data: Regression, prior: FloatArray, cutoff: float, factor: float
    ) -> None: ...

class WeightedLikelihood(Reweighting):
    def __init__(
        self,
        data: Regression,
        prior: FloatArray,
        model: FloatArray,
        taps: FloatArray,
        spacing: float,
        hellinger: bool,
    ) -> None: ...
