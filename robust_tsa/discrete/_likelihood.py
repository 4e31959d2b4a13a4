"""Maximum likelihood when the parameters are several probability distributions."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import xlogy

from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import warn

MAX_COVARIANCE = 5_000
"""Parameters."""
_NEAR_ZERO = 1e-5


class Maximum(NamedTuple):
    params: FloatArray
    """NaN in the distributions that the data say nothing about."""
    llf: float
    converged: bool = True
    n_iter: int = 0


class Likelihood(ABC):
    """A likelihood whose EM step is the parameters times the gradient, rescaled."""

    groups: IntArray
    """The distribution that each parameter belongs to."""
    start: FloatArray
    nobs: int

    @abstractmethod
    def evaluate(self, params: FloatArray) -> tuple[float, FloatArray]:
        """The log-likelihood and its gradient, which is 0 where ``start`` is kept."""

    def em_step(self, params: FloatArray) -> tuple[float, FloatArray]:
        """The log-likelihood at ``params``, and better parameters."""
        llf, gradient = self.evaluate(params)
        expected = params * gradient
        totals = self._totals(expected)
        return llf, np.divide(expected, totals, out=params.copy(), where=totals > 0)

    def maximise(
        self, maxiter: int, tol: float, start: FloatArray | None = None
    ) -> Maximum:
        params = self.start if start is None else start
        for n_iter in range(1, maxiter + 1):
            stepped = self.em_step(params)[1]
            change = stepped - params
            # A tiny probability that is still growing has not settled.
            if np.abs(change).max() < tol and (change <= tol**0.5 * params).all():
                return self._finish(stepped, True, n_iter)
            params = self._accelerate(params, stepped)
        return self._finish(params, False, maxiter)

    def variances(self, params: FloatArray) -> FloatArray:
        return np.diag(self.covariance(params)).copy()

    def covariance(self, params: FloatArray) -> FloatArray:
        """The inverse observed information; NaN for estimates of 0 or 1."""
        _check_covariance(len(params))
        inside = (params > 0) & (params < 1)
        params = np.where(np.isnan(params), self.start, params)
        # Each direction moves probability to a cell from its group's largest.
        ranked = np.flatnonzero(inside)[np.argsort(-params[inside], kind="stable")]
        largest = {self.groups[cell]: cell for cell in ranked[::-1]}
        cells = [cell for cell in ranked if largest[self.groups[cell]] != cell]
        directions = np.zeros((len(cells), len(params)))
        slopes = np.zeros_like(directions)
        for row, cell in enumerate(cells):
            directions[row, [cell, largest[self.groups[cell]]]] = 1, -1
            size = 1e-4 * params[cell]
            above = self.evaluate(params + size * directions[row])[1]
            below = self.evaluate(params - size * directions[row])[1]
            slopes[row] = (below - above) / (2 * size)
        inverse = _invert(slopes @ directions.T)
        return np.where(
            np.outer(inside, inside), directions.T @ inverse @ directions, np.nan
        )

    def _totals(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self.groups, values)[self.groups], np.float64)

    def _accelerate(self, params: FloatArray, once: FloatArray) -> FloatArray:
        """Extrapolate two EM steps (Varadhan and Roland 2008), if that is no worse."""
        llf, twice = self.em_step(once)
        first, second = once - params, twice - 2 * once + params
        length = np.linalg.norm(first) / max(float(np.linalg.norm(second)), 1e-16)
        while length > 1.5:
            guess = params + 2 * length * first + length**2 * second
            guess = np.maximum(guess, 0.01 * twice)
            guessed_llf, stepped = self.em_step(guess / self._totals(guess))
            if guessed_llf >= llf:
                return stepped
            length /= 3
        return twice

    def _finish(self, params: FloatArray, converged: bool, n_iter: int) -> Maximum:
        """EM only approaches a probability of zero; put it there."""
        llf, gradient = self.evaluate(params)
        vanishing = (params < _NEAR_ZERO) & (params * gradient < 0.5)
        rounded = np.where(vanishing, 0.0, params)
        rounded /= self._totals(rounded)
        with np.errstate(divide="ignore", invalid="ignore"):
            rounded_llf, rounded_gradient = self.evaluate(rounded)
        if rounded_llf >= llf - 1e-6:
            params, llf, gradient = rounded, rounded_llf, rounded_gradient
        informed = self._totals(params * gradient) > 0
        return Maximum(np.where(informed, params, np.nan), llf, converged, n_iter)


class Counts(Likelihood):
    """Next states counted by history, for which everything has a closed form."""

    def __init__(self, counts: IntArray) -> None:
        self._counts = counts
        self._visits = counts.sum(axis=1, keepdims=True)
        self.nobs = int(counts.sum())

    def evaluate(self, params: FloatArray) -> tuple[float, FloatArray]:
        seen = self._counts.ravel() > 0
        counts = self._counts.ravel()
        gradient = np.divide(counts, params, out=np.zeros(len(params)), where=seen)
        return float(xlogy(counts[seen], params[seen]).sum()), gradient

    def maximise(
        self, maxiter: int = 0, tol: float = 0, start: FloatArray | None = None
    ) -> Maximum:
        with np.errstate(invalid="ignore"):
            params = (self._counts / self._visits).ravel()
        return Maximum(params, self.evaluate(params)[0])

    def variances(self, params: FloatArray) -> FloatArray:
        table = self._inside(params)
        return np.asarray(table * (1 - table) / self._visits).ravel()

    def covariance(self, params: FloatArray) -> FloatArray:
        _check_covariance(len(params))
        table = self._inside(params)
        blocks = [
            (np.diag(row) - np.outer(row, row)) / visits
            for row, visits in zip(table, self._visits, strict=True)
        ]
        unknown = np.isnan(np.outer(table, table))
        return np.where(unknown, np.nan, block_diag(*blocks))

    def _inside(self, params: FloatArray) -> FloatArray:
        inside = (params > 0) & (params < 1)
        return np.where(inside, params, np.nan).reshape(self._counts.shape)


def _check_covariance(size: int) -> None:
    if size > MAX_COVARIANCE:
        raise ValueError(
            f"The covariance of {size:,} parameters is above the limit of "
            f"{MAX_COVARIANCE:,}. Merge states or use fewer lags. For bse alone, "
            "MarkovChain with missing='drop' has no limit."
        )


def _invert(information: FloatArray) -> FloatArray:
    information = (information + information.T) / 2
    diagonal = np.diag(information)
    if (diagonal > 0).all():
        scales = np.sqrt(np.outer(diagonal, diagonal))
        if (np.linalg.eigvalsh(information / scales) > 1e-7).all():
            return np.asarray(np.linalg.inv(information / scales) / scales)
    warn(
        "The standard errors are NaN: the likelihood is flat or not at a maximum, so "
        "the data do not identify the parameters. Merge states or use fewer lags.",
        RuntimeWarning,
    )
    return np.full_like(information, np.nan)
