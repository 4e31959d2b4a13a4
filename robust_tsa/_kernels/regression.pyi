from robust_tsa._typing import BoolArray, FloatArray

class Regression:
    k: int
    p: int
    q: int
    m: int
    length: int
    nobs: float
    def __init__(
        self,
        endog: FloatArray,
        lagged: FloatArray,
        fixed: FloatArray,
        usable: FloatArray,
        lags: int,
        taken: tuple[int, ...] | None = None,
        kept: BoolArray | None = None,
    ) -> None: ...
    def residuals(self, params: FloatArray) -> FloatArray: ...
    def rebuild(
        self,
        params: FloatArray,
        shocks: FloatArray,
        anchor: FloatArray,
        overwrite: bool = False,
    ) -> FloatArray: ...
    def gram(
        self, series: FloatArray, weights: FloatArray, second: FloatArray | None = None
    ) -> FloatArray: ...
