"""Predictive distributions, from which intervals and regions are read."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


class Law(Protocol):
    """The distribution of k series at each of h horizons."""

    @property
    def mean(self) -> FloatArray:
        """(h, k): the point forecast."""

    @property
    def cov(self) -> FloatArray:
        """(h, k, k): its mean squared error."""

    def limits(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """Each series' equal-tailed interval."""

    def squared_radius(self, alpha: float) -> FloatArray:
        """(h,): the quantile of the squared distance from mean, measured by cov."""

    def combine(self, weights: FloatArray) -> "Law":
        """The law of the linear combinations in the rows of ``weights``."""


@record("elliptical law")
@dataclass(frozen=True)
class EllipticalLaw:
    """Gaussian errors, or Student's if cov has ``df`` degrees of freedom."""

    mean: FloatArray
    cov: FloatArray
    df: float = math.inf

    def quantiles(self, levels: FloatArray) -> FloatArray:
        """(n, h, k): each series' quantiles at n levels."""
        return self.mean + self._offsets(levels)

    def limits(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        offset = self._offsets(np.array([alpha / 2]))[0]
        return self.mean + offset, self.mean - offset

    def squared_radius(self, alpha: float) -> FloatArray:
        steps, k = self.mean.shape
        if math.isinf(self.df):
            return np.full(steps, special.chdtri(k, alpha))
        rest = self.df - k + 1  # Hotelling's T-squared
        return np.full(steps, k * self.df / rest * special.fdtri(k, rest, 1 - alpha))

    def combine(self, weights: FloatArray) -> "EllipticalLaw":
        cov = weights @ self.cov @ weights.T
        return EllipticalLaw(self.mean @ weights.T, cov, self.df)

    def _offsets(self, levels: FloatArray) -> FloatArray:
        normal = math.isinf(self.df)
        standard = special.ndtri(levels) if normal else special.stdtrit(self.df, levels)
        return np.asarray(standard[:, None, None] * standard_errors(self.cov))


def standard_errors(cov: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(np.diagonal(cov, axis1=-2, axis2=-1), 0))


def squared_distances(errors: FloatArray, cov: FloatArray) -> FloatArray:
    """Of errors (..., h, k), each horizon measured by its own cov."""
    whitener = np.linalg.inv(np.linalg.cholesky(cov))
    return np.asarray((np.einsum("hij,...hj->...hi", whitener, errors) ** 2).sum(-1))


def ellipsoid_volume(cov: FloatArray, squared_radius: FloatArray) -> FloatArray:
    half = cov.shape[-1] / 2
    ball = half * np.log(np.pi * squared_radius) - math.lgamma(half + 1)
    return np.asarray(np.exp(ball + np.linalg.slogdet(cov)[1] / 2))
