"""How much a sample's scale moves, and how heavy its tails are.

Each is an average over a small grid by predictive likelihood, which is continuous in
the data. It is drawn to exactly 0 unless the evidence is clear, so that Gaussian errors
of one variance keep the published interval.
"""

from functools import cached_property

import numpy as np

from robust_tsa._estimators.errors.adaptive import AdaptiveErrors
from robust_tsa._estimators.errors.base import Shocks
from robust_tsa._estimators.ramp import ramp
from robust_tsa._kernels.scales import follow, student_fit
from robust_tsa._typing import FloatArray

_GAINS, _TAILS = np.array([0.5, 1.0, 2.0]), np.array([0.1, 0.2, 0.3])
_USUAL_TAIL = 0.2
_FILTER_UNIT = 0.92
"""The scale that the filter finds in a standard normal."""
_EVIDENCE = 1.5, 5.0
"""The log Bayes factors at which a departure begins to count, and counts in full."""
_RECENT = 2000
_CLIP = 6.0
"""In local standard deviations: the most that a real shock counts for in the skew."""


class Calibration:
    def __init__(self, shocks: Shocks) -> None:
        self._shocks = shocks
        self._real = real = shocks.counts * shocks.real
        total = np.maximum(real.sum(axis=1), 1)
        self._units = _FILTER_UNIT * np.sqrt(
            (shocks.local**2 * real).sum(axis=1) / total
        )
        self._rows = max(shocks.counts.sum() / len(real), 1.0)
        self._spare = max(self._rows - shocks.regressors, 1) / self._rows
        counted = np.flatnonzero(shocks.counts.any(axis=0))
        self._recent = recent = counted[-_RECENT:]
        self._values = shocks.values.take(recent, axis=1) / self._units[:, None]
        self._weights = real.take(recent, axis=1)
        self._ordinary = self._weights * (1 - shocks.gross.take(recent, axis=1))

    @property
    def moving(self) -> float:
        """From 0 for a constant scale to 1 for one that clearly moves."""
        rough = self._shocks.roughness
        return rough if rough == 1 else max(self._movement[0], rough)

    @property
    def gross_shocks(self) -> float:
        """The expected number of rows with a real shock that stands alone."""
        return float((self._weights - self._ordinary).max(axis=0).sum())

    def errors(self, sigma_u: FloatArray, half_life: float = np.inf) -> AdaptiveErrors:
        """The skew is what the constant omits, so it has the fit's ``half_life``."""
        gain = self._movement[1]
        scales = follow(self._values, self._weights, gain)[0]
        # Where the scale moves, gross shocks are part of the law, not exceptions to it.
        counts = self._ordinary + self.moving * (self._weights - self._ordinary)
        likelihoods = [
            student_fit(self._values, counts, scales, tail)[1]
            for tail in (0.0, *_TAILS)
        ]
        heavy, tail = self._weigh(np.array(likelihoods), _TAILS)
        share = max(self.moving, heavy)
        spreads = student_fit(self._values, counts, scales, tail)[0]
        deviations = spreads / np.sqrt((1 - 2 * tail) * self._spare)
        shocks = self._values / scales / deviations[:, None]
        recent = self._weights * np.exp2((self._recent - self._recent[-1]) / half_life)
        total = np.maximum(recent.sum(axis=1), 1)
        skew = (recent * shocks.clip(-_CLIP, _CLIP)).sum(axis=1) / total
        skew *= skew**2 / (skew**2 + 2 / total)  # Much of a small one is noise.
        typical = np.log(np.mean(scales**2, axis=1)) / 2
        realised = max(share, ramp(self.gross_shocks, 0.5, 1.5))
        return AdaptiveErrors(
            gaussian=sigma_u,
            share=share,
            gain=gain,
            tail=tail,
            units=self._units,
            deviations=self._units * deviations,
            correlation=_correlation(shocks, self._weights.min(axis=0), 3.0),
            typical=typical,
            skew=share * skew,
            real_cov=(1 - realised) * sigma_u + realised * self._real_cov()
            if realised
            else sigma_u,
        )

    @cached_property
    def _movement(self) -> tuple[float, float]:
        paths = (
            follow(self._values, self._weights, gain)[0] for gain in (0.0, *_GAINS)
        )
        likelihoods = [
            student_fit(self._values, self._ordinary, scales, _USUAL_TAIL)[1]
            for scales in paths
        ]
        return self._weigh(np.array(likelihoods), _GAINS)

    def _weigh(self, likelihoods: FloatArray, grid: FloatArray) -> tuple[float, float]:
        """How far the data reject row 0 of (1 + grid, k), and for what value."""
        ratios = likelihoods[1:] - likelihoods[0]
        # Correlated series repeat their evidence. One series alone may be enough.
        copies = (self._shocks.correlation**2).sum(axis=1)
        pooled = (ratios / copies).sum(axis=1)
        logs = np.maximum(pooled, ratios.max(axis=1) - 2 * np.log(len(copies)))
        odds = np.exp(logs - logs.max())
        share = float(ramp(logs.max() + np.log(odds.mean()), *_EVIDENCE))
        return share, share * float(odds @ grid / odds.sum())

    def _real_cov(self) -> FloatArray:
        """The covariance with the errors in the data left out, and the shocks in."""
        shocks, real = self._shocks, self._real
        clipped = shocks.values.clip(-shocks.limits, shocks.limits)
        total = np.maximum(real.sum(axis=1), 1) * self._spare
        deviations = np.sqrt((real * clipped**2).sum(axis=1) / total)
        rows = real.min(axis=0) / shocks.excess**2
        correlation = _correlation(shocks.values, rows, np.inf)
        return np.asarray(correlation * deviations * deviations[:, None])


def _correlation(values: FloatArray, weights: FloatArray, limit: float) -> FloatArray:
    """Whole rows are shrunk to the limit, which keeps a near-identity among them."""
    weights = weights / np.maximum(np.abs(values).max(axis=0) / limit, 1) ** 2
    products = (values * weights) @ values.T
    sizes = np.sqrt(products.diagonal()) + 1e-300
    correlation = (1 - 1e-10) * (products + products.T) / 2 / sizes / sizes[:, None]
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)
