"""An autoregression, its forecast and the moments that every formula draws on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from robust_tsa._arguments import finite_array
from robust_tsa._limits import check_size
from robust_tsa._process.companion import companion, largest_root
from robust_tsa._process.moving_average import ma_weights
from robust_tsa._process.stationary import state_covariance
from robust_tsa._typing import FloatArray

Curve = Callable[[float], FloatArray]
MAX_RISK_STEPS = 1_000
_LONGEST_MEMORY = 100_000


@dataclass(frozen=True)
class Quadratic:
    """A risk of ``clean + slope * level + curvature * level**2``, by horizon."""

    clean: FloatArray
    slope: FloatArray
    curvature: FloatArray

    def at(self, level: float | FloatArray) -> FloatArray:
        return self.clean + level * (self.slope + level * self.curvature)

    def __call__(self, level: float) -> FloatArray:
        """The largest risk at any level up to this one."""
        peak = np.full(len(self.clean), np.inf)
        np.divide(-self.slope, 2 * self.curvature, out=peak, where=self.curvature < 0)
        return np.maximum(self.clean, self.at(np.clip(peak, 0, level)))


@dataclass(frozen=True)
class Assessment:
    """What a formula hands to ``ForecastRisk``."""

    guaranteed: Curve
    risk: FloatArray | None = None
    max_level: float = np.inf
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Process:
    """The state is the last p rows, newest first; s of the k series are scored."""

    coefs: FloatArray
    """(p, k, k), with p at least 1."""
    used: FloatArray
    """The coefficients of the forecast, in the same shape."""
    sigma_u: FloatArray
    steps: int
    series: list[int]
    nobs: int | None = None
    """The length of the sample, if there is one."""

    def __post_init__(self) -> None:
        values = self.steps * self.k * self.k * len(self.coefs)
        check_size(values, "The forecast weights", "Ask for fewer steps.")

    @property
    def k(self) -> int:
        return len(self.sigma_u)

    @property
    def is_exact(self) -> bool:
        return np.array_equal(self.coefs, self.used)

    @cached_property
    def transition(self) -> FloatArray:
        return companion(self.coefs)

    @cached_property
    def selector(self) -> FloatArray:
        """(s, p k): picks the scored series from the state."""
        return np.eye(len(self.transition))[self.series]

    @cached_property
    def responses(self) -> FloatArray:
        """(h, s, k): the moving-average weights."""
        return ma_weights(self.coefs, self.steps)[:, self.series]

    @cached_property
    def baseline(self) -> FloatArray:
        return np.cumsum(mean_square(self.responses, self.sigma_u))

    def weights(self, transition: FloatArray) -> FloatArray:
        """(h, ..., s, p k): the forecasts' weights on the state, for each matrix."""
        rows = [self.selector @ transition]
        for _ in range(1, self.steps):
            rows.append(rows[-1] @ transition)
        return np.array(rows)

    @cached_property
    def true_weights(self) -> FloatArray:
        return self.weights(self.transition)

    @cached_property
    def used_weights(self) -> FloatArray:
        return self.weights(companion(self.used))

    @cached_property
    def undistorted(self) -> FloatArray:
        """(h,): the baseline, plus the price of forecasting with ``used``."""
        if self.is_exact:
            return self.baseline
        errors = self.used_weights - self.true_weights
        return self.baseline + mean_square(errors, self.state_cov)

    @cached_property
    def shock_cov(self) -> FloatArray:
        """(p k, p k): what one shock adds to the covariance of the state."""
        return np.pad(self.sigma_u, (0, len(self.transition) - self.k))

    @cached_property
    def scales(self) -> FloatArray:
        """(p k,): units in which the state is well conditioned."""
        scales = np.tile(np.sqrt(self.sigma_u.diagonal()), len(self.coefs))
        return np.where(scales > 0, scales, 1.0)

    @cached_property
    def state_cov(self) -> FloatArray:
        if (root := largest_root(self.coefs)) >= 1 - 1e-8:
            raise ValueError(
                "This risk depends on the variance of the series, but the process is "
                f"not stable: its largest root is {root:.4g}. Difference the series."
            )
        return state_covariance(self.coefs, self.sigma_u)

    def past_responses(self, count: int = _LONGEST_MEMORY) -> FloatArray:
        """(h, n, s, k): the forecast errors' response to past shocks, newest first.

        It stops short of ``count`` once they have died out.
        """
        errors = self.true_weights - self.used_weights
        units = self.scales / self.scales[self.series, None]
        negligible = 1e-14 * np.abs(errors * units).max()
        rows: list[FloatArray] = []
        while len(rows) < count and np.abs(errors * units).max() > negligible:
            rows.append(errors[..., : self.k].copy())
            errors = errors @ self.transition
            check_size(
                len(rows) * rows[0].size, "The responses", "Ask for fewer steps."
            )
        if len(rows) == _LONGEST_MEMORY:
            raise ValueError(
                "The process is too close to a unit root for this risk. Difference "
                "the series."
            )
        return np.reshape(rows, (-1, *self.responses.shape)).swapaxes(0, 1)

    def split(self, shape: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The past and the future of a path, both oldest first."""
        past = len(shape) - self.steps
        if past < 0 or (self.nobs is not None and past not in (0, self.nobs)):
            sample = "" if self.nobs is None else f" ({self.nobs})"
            raise ValueError(
                f"shape has {len(shape)} rows. Give one per step ahead ({self.steps}), "
                f"alone or after one per date of the sample{sample}."
            )
        return shape[:past], shape[past:]

    def direction(self, direction: FloatArray) -> FloatArray:
        """(p k, p k): a change of the coefficients, as one of the transition."""
        matrices = as_lag_matrices(direction, "direction")
        if matrices.shape != self.coefs.shape:
            raise ValueError(
                f"direction must be shaped like coefs, {self.coefs.shape}; got "
                f"{direction.shape}."
            )
        return companion(matrices) - companion(0 * matrices)


def mean_square(weights: FloatArray, cov: FloatArray) -> FloatArray:
    """tr(W cov W') for each matrix W on the last two axes."""
    return np.asarray(np.sum(weights @ cov * weights, axis=(-2, -1)))


def as_lag_matrices(values: Any, name: str) -> FloatArray:
    """(p, k, k), from the lags of one series, one matrix or a stack of them."""
    array = finite_array(values, name, 1, 2, 3)
    if array.ndim == 1:
        return array.reshape(-1, 1, 1)
    if array.shape[-1] != array.shape[-2] or not array.shape[-1]:
        raise ValueError(
            f"{name} must have the shape (p,) for one series, (k, k) for one lag, or "
            f"(p, k, k); got {array.shape}."
        )
    return array if array.ndim == 3 else array[None]


def padded(coefs: FloatArray, lags: int) -> FloatArray:
    return np.pad(coefs, [(0, max(lags, 1) - len(coefs)), (0, 0), (0, 0)])


def as_covariance(values: Any, name: str, k: int) -> FloatArray:
    matrix = np.atleast_2d(finite_array(values, name, 0, 2))
    if matrix.shape != (k, k):
        raise ValueError(f"{name} must be {k} by {k}; got the shape {matrix.shape}.")
    scales = np.sqrt(np.abs(matrix.diagonal()))
    scales[scales == 0] = 1
    unitless = matrix / scales / scales[:, None]
    if not np.allclose(unitless, unitless.T) or linalg.eigvalsh(unitless)[0] < -1e-8:
        raise ValueError(f"{name} must be symmetric and positive semi-definite.")
    return matrix
