"""Weight functions of a Mahalanobis distance, and their Gaussian constants."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import optimize, special

from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

DEFAULT_EFFICIENCY = 0.95
INLIER_TAIL = 0.001
"""A Gaussian row has this chance of lying beyond the inlier cutoff."""


@lru_cache(maxsize=256)
def chi_cutoff(k: int, tail: float) -> float:
    """The distance that a Gaussian row of k series exceeds with chance ``tail``."""
    return math.sqrt(special.chdtri(k, tail))


def caution(regressors: int, rows: float) -> float:
    """The factor on a scatter matrix by which rows may be rejected.

    A rejected row is predicted, not fitted, so its residual is larger by about
    regressors / rows. Once that is sizeable, rejection would feed on itself.
    """
    return 1 + 1.5 * max(regressors / rows - 0.06, 0)


def chi_moment(k: int, power: int, limit: float) -> float:
    """E[d**power; d < limit] for d ~ chi(k)."""
    half = (k + power) / 2
    whole = 2 ** (power / 2) * special.poch(k / 2, power / 2)
    return float(whole * special.gammainc(half, limit**2 / 2))


@record("psi")
@dataclass(frozen=True)
class Psi:
    """psi(d) = d w(d) on the distances of k series."""

    name: str
    """``"huber"``, ``"bisquare"``, or ``"rejection"`` for weights of 0 and 1.

    Weighted likelihood's weights depend on the sample. They go by the name of their
    adjustment function, and are taken for a rejection where a formula is needed.
    """
    tuning: float
    k: int

    def weights(self, distances: FloatArray) -> FloatArray:
        if self.name == "huber":
            return np.asarray(self.tuning / np.maximum(distances, self.tuning))
        if self.name == "bisquare":
            return np.asarray((1 - np.minimum(distances / self.tuning, 1) ** 2) ** 2)
        return (distances <= self.tuning).astype(float)

    def derivative(self, distances: FloatArray) -> FloatArray:
        if self.name == "bisquare":
            squares = np.minimum(distances / self.tuning, 1) ** 2
            return np.asarray((1 - squares) * (1 - 5 * squares))
        return (distances <= self.tuning).astype(float)

    def moment(self, weight_power: int, distance_power: int) -> float:
        """E[w(d)**weight_power d**distance_power] under Gaussian errors."""
        k, c = self.k, self.tuning
        if self.name == "bisquare":
            degree = 2 * weight_power
            return sum(
                math.comb(degree, j)
                * (-1 / c**2) ** j
                * chi_moment(k, distance_power + 2 * j, c)
                for j in range(degree + 1)
            )
        inside = chi_moment(k, distance_power, c)
        if self.name == "rejection":
            return inside
        power = distance_power - weight_power
        tail = chi_moment(k, power, math.inf) - chi_moment(k, power, c)
        return inside + c**weight_power * tail

    @cached_property
    def consistency(self) -> float:
        """The factor that makes the mean of r~ r~' a covariance."""
        return self.k / self.moment(2, 2)

    @cached_property
    def slope(self) -> float:
        """The mean derivative of r~ in r, by Stein's identity."""
        return self.moment(1, 2) / self.k

    @cached_property
    def efficiency(self) -> float:
        """The Gaussian efficiency of the location estimate."""
        return self.consistency * self.slope**2

    @cached_property
    def scatter_variance(self) -> tuple[float, float]:
        """Tyler's (1982) constants of the scatter estimate built on r~ r~'.

        Its asymptotic covariance is a (I + K)(S kron S) + b vec(S) vec(S)'. The
        bisquare takes its distances from Huber's scatter, and so part of its error.
        """
        k = self.k
        squares = special.chdtri(k, (np.arange(4000) + 0.5) / 4000)
        pilot = make_psi("huber", k) if self.name == "bisquare" else self
        own, borrowed = (psi._scatter_terms(squares) for psi in (self, pilot))
        shape, size = (
            term + (1 - gain) * pilot_term / pilot_gain
            for (term, gain), (pilot_term, pilot_gain) in zip(
                own, borrowed, strict=True
            )
        )
        a = float(np.mean(shape**2)) / (k * (k + 2))
        return a, float(np.var(size)) / k**2 - 2 * a / k

    @cached_property
    def scatter_gains(self) -> tuple[float, float]:
        """How the mean of c r~ r~' follows the true scatter, in shape and in size."""
        k, fourth = self.k, self.consistency * self.moment(2, 4)
        return fourth / (k * (k + 2)), (fourth - k**2) / (2 * k)

    def _scatter_terms(self, squares: FloatArray) -> list[tuple[FloatArray, float]]:
        term = self.consistency * self.weights(np.sqrt(squares)) ** 2 * squares
        return [(term, gain) for gain in self.scatter_gains]


@lru_cache(maxsize=256)
def make_psi(
    name: str, k: int, tuning: float | None = None, efficiency: float | None = None
) -> Psi:
    """The weight function with this constant, or else with this efficiency."""
    if tuning is not None:
        return Psi(name, tuning, k)
    target = DEFAULT_EFFICIENCY if efficiency is None else efficiency

    def shortfall(constant: float) -> float:
        return Psi(name, constant, k).efficiency - target

    # With many series even a tiny Huber constant is efficient, but it would
    # leave the size of the scatter matrix almost unidentified.
    median = chi_cutoff(k, 0.5)
    lowest = median / 4 if name == "huber" and efficiency is not None else median
    if shortfall(lowest) >= 0:
        return Psi(name, median, k)
    return Psi(name, float(optimize.brentq(shortfall, lowest, 1e5 * median)), k)
