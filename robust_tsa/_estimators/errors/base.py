"""What forecasts, responses and simulations ask of the errors."""

from abc import ABC, abstractmethod

from robust_tsa._typing import FloatArray


class ErrorModel(ABC):
    @property
    @abstractmethod
    def shock_cov(self) -> FloatArray:
        """(k, k): the covariance of a typical shock."""

    @abstractmethod
    def row_covs(self, start: int, stop: int) -> FloatArray:
        """(stop - start, k, k): that of each row's shock, given the rows before it."""

    @abstractmethod
    def forecast_cov(self, coefs: FloatArray, steps: int) -> FloatArray:
        """(steps, k, k): the forecast error that the shocks after the sample cause."""
