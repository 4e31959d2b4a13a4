"""The predictive law of a regression, scaled by its median absolute residual."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from robust_tsa._forecasting.laws import EllipticalLaw, squared_distances
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

MAD_EFFICIENCY = 0.3675
"""The degrees of freedom that one Gaussian residual gives to ``mad``."""
_INLIER_BOUND = 3.0


def mad(resid: FloatArray) -> FloatArray:
    """Of each column, about zero, as a Gaussian standard deviation."""
    return np.asarray(np.median(np.abs(resid), axis=0) / special.ndtri(0.75))


@record("regression.law")
@dataclass(frozen=True, eq=False)
class ResidualLaw:
    """Student's law. It keeps the residuals, as ``mad`` is not linear in them."""

    mean: FloatArray
    resid: FloatArray
    """(n, k), enlarged to make up for what the fit absorbed."""
    inflation: FloatArray
    """(h,): a forecast's mean squared error, in error variances."""
    df: float

    @cached_property
    def cov(self) -> FloatArray:
        return self.inflation[:, None, None] * self._scatter

    def limits(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        return EllipticalLaw(self.mean, self.cov, self.df).limits(alpha)

    def squared_radius(self, alpha: float) -> FloatArray:
        n, k = self.resid.shape
        if self.df < k:
            raise ValueError(
                f"{n} rows are too few for an ellipsoid around {k} series. Use "
                "kind='bonferroni'."
            )
        # Scales that were estimated one by one can tilt a thin ellipsoid off the data.
        distances = squared_distances(self.resid[:, None], self._scatter[None])
        misfit = max(float(np.median(distances) / special.chdtri(k, 0.5)), 1.0)
        law = EllipticalLaw(self.mean, self.cov, self.df)
        return misfit * law.squared_radius(alpha)

    def combine(self, weights: FloatArray) -> "ResidualLaw":
        return replace(self, mean=self.mean @ weights.T, resid=self.resid @ weights.T)

    @cached_property
    def _scatter(self) -> FloatArray:
        scales = mad(self.resid)
        scores = self.resid / np.where(scales > 0, scales, 1)
        inliers = scores[(np.abs(scores) < _INLIER_BOUND).all(axis=1)]
        if len(inliers) <= 2 * len(scales):
            inliers = np.clip(scores, -_INLIER_BOUND, _INLIER_BOUND)
        lengths = np.linalg.norm(inliers, axis=0)
        root = inliers * (scales / np.where(lengths > 0, lengths, 1))
        return np.asarray(root.T @ root)
