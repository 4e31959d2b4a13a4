"""What forecasts, responses and simulations ask of the errors."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._estimators.ramp import ramp
from robust_tsa._typing import FloatArray, IntArray

_GROSS = 4.5, 6.5
"""In local standard deviations: where a shock stops telling of the usual ones."""
_LARGEST, _SHARE = 6.0, 0.25
"""A shock counts up to so many local deviations, or this share of all the variance."""


@dataclass(frozen=True)
class Shocks:
    """A sample's one-step errors. Arrays are (k, T), in the data's units."""

    values: FloatArray
    counts: FloatArray
    """1 where the value is known, and 0 where a gap hides it."""
    real: FloatArray
    """The chance that the value is a shock, and not an error in the data."""
    local: FloatArray
    """Its scale, from the rows on both sides."""
    correlation: FloatArray
    roughness: float
    """From 0 to 1, as the local scale clearly foretells the values' sizes."""
    regressors: float
    length: int
    """The rows after these are empty."""

    @property
    def gross(self) -> FloatArray:
        """From 0 for an ordinary value to 1 for one that stands alone."""
        return np.asarray(ramp(np.abs(self.values) / self.local, *_GROSS))

    @cached_property
    def limits(self) -> FloatArray:
        """The most that a real shock counts for in a covariance.

        It grows with the sample, or heavy tails would leave a lasting bias. A crisis
        gains nothing by that, as its local scale is already far above the usual one.
        """
        usual = np.sort(self.local[:, : self.length])[:, [self.length // 2]]
        rows = self.counts.sum(axis=1, keepdims=True)
        return np.asarray(
            np.maximum(_LARGEST * self.local, usual * np.sqrt(_SHARE * rows))
        )

    @property
    def excess(self) -> FloatArray:
        """(T,): the factor, at least 1, by which a row is beyond its limits."""
        return np.asarray((np.abs(self.values) / self.limits).max(axis=0, initial=1))


class ErrorModel(ABC):
    """The defaults are those of Gaussian errors with one covariance and no mean."""

    @property
    @abstractmethod
    def shock_cov(self) -> FloatArray:
        """(k, k): the covariance of a typical shock."""

    @abstractmethod
    def row_covs(self, start: int, stop: int) -> FloatArray:
        """(stop - start, k, k): that of each row's shock, given the rows before it."""

    @abstractmethod
    def future_covs(self, steps: int) -> FloatArray:
        """(steps, k, k): those of the shocks after the last row that has a value."""

    @abstractmethod
    def forecast_cov(self, coefs: FloatArray, steps: int) -> FloatArray:
        """(steps, k, k): the forecast error that those shocks cause."""

    @abstractmethod
    def reordered(self, order: IntArray) -> Self: ...

    @property
    def departure(self) -> float:
        """From 0 for the defaults, to 1 where the data speak clearly against them."""
        return 0.0

    def row_scales(self, start: int, stop: int) -> FloatArray:
        """(stop - start, k): the standard deviations in ``row_covs``."""
        return np.tile(np.sqrt(self.shock_cov.diagonal()), (stop - start, 1))

    def means(self, steps: int) -> FloatArray:
        """(steps, k): the mean of the future shocks, which a robust constant omits."""
        return np.zeros((steps, len(self.shock_cov)))

    @property
    def typical_mean(self) -> FloatArray:
        return np.zeros(len(self.shock_cov))

    def tails(self, coefs: FloatArray, steps: int) -> FloatArray:
        """(steps,): one over the degrees of freedom of the forecast errors."""
        return np.zeros(steps)

    def following(self, shocks: Callable[[], Shocks]) -> Self:
        """The model in the state that a sample leaves it in."""
        return self

    def without_rows(self) -> Self:
        return self

    def describe(self) -> str | None:
        """A note for the summary."""
        return None


class Pending(ABC):
    """An error model that is fitted when first read, as coefficients do not need it."""

    @property
    @abstractmethod
    def model(self) -> ErrorModel: ...
