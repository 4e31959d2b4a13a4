"""The law of a forecast with heavy tails, or with several readings of its origin."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from robust_tsa._forecasting import student
from robust_tsa._forecasting.laws import (
    EllipticalLaw,
    squared_distances,
    standard_errors,
)
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

_DRAWS = 20_000


@record("mixture law")
@dataclass(frozen=True)
class MixtureLaw:
    """Student's errors about each reading's forecast."""

    weights: FloatArray
    """(r,)."""
    means: FloatArray
    """(r, h, k)."""
    covs: FloatArray
    """(r, h, k, k)."""
    tails: FloatArray
    """(h,): one over the degrees of freedom that the shocks have."""
    df: float
    """Those of the estimate of ``covs``."""

    @cached_property
    def mean(self) -> FloatArray:
        # Values on which all readings agree are returned to the bit.
        first, mean = self.means[0], np.tensordot(self.weights, self.means, 1)
        return np.where((self.means == first).all(axis=0), first, mean)

    @cached_property
    def cov(self) -> FloatArray:
        gaps = self.means - self.mean
        return np.tensordot(
            self.weights, self.covs + gaps[..., None] * gaps[..., None, :], 1
        )

    @property
    def scales(self) -> FloatArray:
        """(r, h, k): those of Student's law for each series, never quite zero."""
        return standard_errors(self.covs) * np.sqrt(self._shrinkage)[:, None] + 1e-300

    @property
    def freedom(self) -> FloatArray:
        """(h,): its degrees of freedom."""
        return 1 / (self.tails + 1 / self.df + 1e-9)

    def quantiles(self, levels: FloatArray) -> FloatArray:
        """(n, h, k): each series' quantiles at n levels."""
        sides = np.where(levels > 0.5, -1.0, 1.0)
        return self._tail_quantiles(np.minimum(levels, 1 - levels), sides)

    def limits(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """A rare reading can draw the mean outside its own quantiles, so they widen."""
        lower, upper = self._tail_quantiles(np.full(2, alpha / 2), np.array([1.0, -1]))
        return np.minimum(lower, self.mean), np.maximum(upper, self.mean)

    def squared_radius(self, alpha: float) -> FloatArray:
        k, (own, both) = self.means.shape[-1], (self._shrinkage, self.freedom)
        if len(self.weights) == 1:
            # Hotelling's law, with fewer degrees of freedom for heavy tails.
            rest = np.maximum(1 / (self.tails + 1 / (self.df - k + 1) + 1e-9), 1)
            factor = 1 + (k - 1) / (self.df - k + 1)
            return np.asarray(own * k * factor * special.fdtri(k, rest, 1 - alpha))
        # There is no formula. The draws are the same on every call.
        rng = np.random.default_rng(0)
        normal, levels = rng.standard_normal((_DRAWS, k)), rng.random(_DRAWS)
        chosen = self.weights.cumsum()[:-1].searchsorted(
            (np.arange(_DRAWS) + 0.5) / _DRAWS
        )
        radii = []
        for step, df in enumerate(both):
            sizes = np.sqrt(own[step] * df / special.chdtri(df, levels))
            draws = normal * sizes[:, None]
            for r, cov in enumerate(self.covs[:, step]):
                rows = chosen == r
                draws[rows] = (
                    draws[rows] @ np.linalg.cholesky(cov).T + self.means[r, step]
                )
            errors = (draws - self.mean[step])[:, None]
            radii.append(
                np.quantile(squared_distances(errors, self.cov[step][None]), 1 - alpha)
            )
        return np.array(radii)

    def combine(self, weights: FloatArray) -> "MixtureLaw":
        return replace(
            self, means=self.means @ weights.T, covs=weights @ self.covs @ weights.T
        )

    @property
    def _shrinkage(self) -> FloatArray:
        """From a covariance to the squared scale of Student's law."""
        return 1 - 2 * self.tails

    def _tail_quantiles(self, chances: FloatArray, sides: FloatArray) -> FloatArray:
        """Side -1 mirrors the law, as one minus a small chance would lose digits."""
        chances, sides = chances[:, None, None], sides[:, None, None]
        means, scales = sides * self.means[:, None], self.scales[:, None]
        found = sides * student.mixture_quantile(
            chances, self.weights, means, scales, self.freedom[:, None]
        )
        return np.where(self.cov.diagonal(0, 1, 2) == 0, self.mean, found)


def mixture(
    weights: FloatArray,
    means: FloatArray,
    covs: FloatArray,
    tails: FloatArray,
    df: float,
) -> EllipticalLaw | MixtureLaw:
    """The published law, if one reading and Gaussian shocks reduce it to that."""
    if len(weights) == 1 and not tails.any():
        return EllipticalLaw(means[0], covs[0], df)
    return MixtureLaw(weights, means, covs, tails, df)


def components(law: EllipticalLaw | MixtureLaw) -> MixtureLaw:
    if isinstance(law, MixtureLaw):
        return law
    return MixtureLaw(
        np.ones(1), law.mean[None], law.cov[None], np.zeros(len(law.mean)), law.df
    )
