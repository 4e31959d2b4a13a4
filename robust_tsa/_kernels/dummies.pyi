from robust_tsa._typing import FloatArray

class Dummies:
    def __init__(
        self, fixed: FloatArray, usable: FloatArray, periods: tuple[int, ...] = ()
    ) -> None: ...
    def removed(self, values: FloatArray) -> FloatArray: ...
