"""Errors whose scale follows the data, with tails as heavy as the data show."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import signal

from robust_tsa._estimators.errors.base import ErrorModel, Shocks
from robust_tsa._kernels.scales import FAST_MEMORY, follow
from robust_tsa._process.moving_average import accumulated_cov, ma_weights
from robust_tsa._saving.placeholder import Removed, required
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray

_SLOW_MEMORY, _CRISIS_MEMORY = 0.99, 0.25
_CRISIS_GAIN, _CRISIS_ONSET = 0.3, 3.0
_LASTING_TAIL = 0.7
"""The share of the tails that a moving scale keeps at every horizon."""
_LARGEST_SHOCK, _LARGEST_ERROR = 150.0, 10.0
"""In standard deviations: the most that either counts for in a crisis."""


@record("adaptive errors")
@dataclass(frozen=True)
class AdaptiveErrors(ErrorModel):
    """Student's errors at a score-driven scale, in so far as the data ask for them.

    A row's covariance is ``gaussian`` for a ``share`` of 0, and that of the moving
    scale for a share of 1. Two gross rows running add a crisis to either.
    """

    gaussian: FloatArray
    """(k, k): the estimator's own covariance."""
    share: float
    gain: float
    """How fast the scale moves; 0 if it does not."""
    tail: float
    """One over Student's degrees of freedom."""
    units: FloatArray
    """(k,): the scale that the filter starts from."""
    deviations: FloatArray
    """(k,): the standard deviations at that scale."""
    correlation: FloatArray
    typical: FloatArray
    """(k,): the log of the scale in the long run, in ``units``."""
    skew: FloatArray
    """(k,): the mean error, in standard deviations."""
    real_cov: FloatArray
    state: FloatArray | None = None
    """(3, k): the slow and fast log scale and the crisis; None for typical times."""
    path: FloatArray | None = None
    """(T, 2, k): the variance at the moving scale, and that of a crisis."""

    @property
    def shock_cov(self) -> FloatArray:
        return self.real_cov

    @property
    def departure(self) -> float:
        return self.share

    def row_covs(self, start: int, stop: int) -> FloatArray:
        return self._covs(self._rows(start, stop))

    def row_scales(self, start: int, stop: int) -> FloatArray:
        moving, crisis = self._rows(start, stop).swapaxes(0, 1)
        steady = (1 - self.share) * self.gaussian.diagonal()
        return np.asarray(np.sqrt(steady + self.share * moving + crisis))

    def future_covs(self, steps: int) -> FloatArray:
        return self._covs(self._future(steps))

    def forecast_cov(self, coefs: FloatArray, steps: int) -> FloatArray:
        return accumulated_cov(coefs, self.future_covs(steps))

    def means(self, steps: int) -> FloatArray:
        return np.asarray(self.skew * np.sqrt(self._future(steps)[:, 0]))

    @property
    def typical_mean(self) -> FloatArray:
        return np.asarray(self.skew * self.deviations * np.exp(self.typical))

    def tails(self, coefs: FloatArray, steps: int) -> FloatArray:
        """A sum of shocks has lighter tails than one, unless their scale moves."""
        responses = (
            ma_weights(coefs, steps) * self.deviations / self.deviations[:, None]
        )
        parts = (responses**2).sum(axis=2)
        concentration = ((parts**2).cumsum(axis=0) / parts.cumsum(axis=0) ** 2).mean(
            axis=1
        )
        lasting = min(self.gain, 1) * _LASTING_TAIL
        return np.asarray(self.tail * (lasting + (1 - lasting) * concentration))

    def following(self, shocks: Callable[[], Shocks]) -> Self:
        sample = shocks()
        values, counts, real = (
            np.ascontiguousarray(each[:, : sample.length])
            for each in (sample.values, sample.counts, sample.real)
        )
        scales, logs = follow(values / self.units[:, None], counts * real, self.gain)
        scales *= self.deviations[:, None]
        excess = counts * np.maximum(np.abs(values) / scales - _CRISIS_ONSET, 0)
        excess = scales * (
            real * excess.clip(max=_LARGEST_SHOCK)
            + (1 - real) * excess.clip(max=_LARGEST_ERROR)
        )
        # One gross row may be a typo. The product of two is not moved by one alone.
        pairs = np.zeros((len(excess), sample.length + 1))
        pairs[:, 2:] = excess[:, 1:] * excess[:, :-1]
        pairs[:, 2:] *= np.maximum(real[:, 1:], real[:, :-1])
        # Where the scale moves, a real shock counts as if another had its size.
        pairs[:, 1:] += self.share * (real * excess) ** 2
        crisis = signal.lfilter([_CRISIS_GAIN], [1, -_CRISIS_MEMORY], pairs)
        path = np.stack([scales.T**2, crisis.T[:-1]], axis=1)
        return replace(self, state=np.vstack([logs, crisis[:, -1]]), path=path)

    def without_rows(self) -> Self:
        if self.path is None:
            return self
        return replace(self, path=Removed(self.path.shape))  # type: ignore[arg-type]

    def reordered(self, order: IntArray) -> Self:
        both = np.ix_(order, order)
        return replace(
            self,
            gaussian=self.gaussian[both],
            units=self.units[order],
            deviations=self.deviations[order],
            correlation=self.correlation[both],
            typical=self.typical[order],
            skew=self.skew[order],
            real_cov=self.real_cov[both],
        )

    def describe(self) -> str:
        scale = "a moving scale" if self.gain else "a constant scale"
        tails = "Gaussian tails"
        if self.tail > 0.01:
            tails = f"Student's tails with {1 / self.tail:.0f} degrees of freedom"
        return f"Volatility is adaptive: the data show {scale} and {tails}."

    def _rows(self, start: int, stop: int) -> FloatArray:
        path = np.empty((0, 2, len(self.units))) if self.path is None else self.path
        later = self._future(max(stop - len(path), 0))
        return np.concatenate([required(path), later])[start:stop]

    def _future(self, steps: int) -> FloatArray:
        """(steps, 2, k), like ``path``."""
        nothing = np.zeros_like(self.typical)
        slow, fast, crisis = (
            (self.typical, nothing, nothing) if self.state is None else self.state
        )
        ahead = np.arange(steps)[:, None]
        logs = self.typical + (slow - self.typical) * _SLOW_MEMORY**ahead
        logs = logs + fast * FAST_MEMORY**ahead
        moving = (self.deviations * np.exp(logs)) ** 2
        return np.array([moving, crisis * _CRISIS_MEMORY**ahead]).swapaxes(0, 1)

    def _covs(self, variances: FloatArray) -> FloatArray:
        roots = np.sqrt(self.share * variances[:, 0] + variances[:, 1])
        moving = self.correlation * roots[:, :, None] * roots[:, None]
        return np.asarray((1 - self.share) * self.gaussian + moving)
