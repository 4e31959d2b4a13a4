"""RA equations for one series in which psi bounds the product of two residuals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import integrate, optimize, special
from scipy.linalg import blas

from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import (
    DEFAULT_EFFICIENCY,
    INLIER_TAIL,
    Psi,
    chi_cutoff,
    make_psi,
)
from robust_tsa._estimators.solving.ra import Root
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._process.companion import lag_matrices, largest_root
from robust_tsa._typing import FloatArray

_NEGLIGIBLE = 1e-10
"""The sums stop where the moving-average weights have decayed to this."""
_MOST_PRODUCTS = 2e8
"""Of pairs of residuals, in one evaluation of the equations."""
_LONGEST_STEP = 0.5
"""In error standard deviations: a longer step may jump to another root."""
_PAIRINGS = 10
_BLOCK = 2**13


def hampel_psi(options: Options) -> Psi:
    name = options.psi or "huber"
    efficiency = options.efficiency or DEFAULT_EFFICIENCY
    return make_psi(name, 1, options.tuning or _tuning(name, efficiency))


@lru_cache(maxsize=64)
def _tuning(name: str, efficiency: float) -> float:
    """The constant at which the lags of a Gaussian autoregression are this efficient.

    The other coefficients, whose equations hold single residuals, are more so.
    """

    def shortfall(constant: float) -> float:
        return _lag_efficiency(Psi(name, constant, 1)) - efficiency

    # However small its constant, Huber's psi is as efficient as signs: 4 / pi**2.
    lowest = 0.1
    if shortfall(lowest) >= 0:
        return lowest
    return float(optimize.brentq(shortfall, lowest, 1e5))


def _lag_efficiency(psi: Psi) -> float:
    """E[psi(x) x]**2 / E[psi(x)**2], for x the product of two standard normals."""

    def moment(power: int) -> float:
        def term(x: float) -> float:
            weight = psi.weights(np.asarray(x))
            return float(weight**power * x**2 * special.k0(x) * 2 / math.pi)

        bend = min(psi.tuning, 40)
        return float(
            integrate.quad(term, 0, bend)[0] + integrate.quad(term, bend, 50)[0]
        )

    return moment(1) ** 2 / moment(2)


def _bounded(psi: Psi, values: FloatArray) -> FloatArray:
    return values * psi.weights(np.abs(values))


@dataclass(frozen=True)
class HampelEquations:
    """Bou-Hamad's (2004) system (1.2) with eta(u, v) = psi(u v), standardised."""

    data: Standardised
    psi: Psi
    anchor: FloatArray
    scale_of: Callable[[FloatArray], float]
    """The standard deviation of the errors, given the residuals (T,)."""

    def __call__(self, params: FloatArray) -> FloatArray:
        """(m,): the means that vanish at the estimate."""
        data, lags = self.data, self.data.design.lags
        resid = data.regression.residuals(params)[0]
        scale = self.scale_of(resid)
        errors = resid / scale
        bounded = _bounded(self.psi, errors)
        drift = data.regression.rebuild(params, np.zeros_like(data.endog), self.anchor)
        by_lag = [bounded[j:] @ drift[0, :-j] for j in range(1, lags + 1)]
        by_lag += scale * self._products(params, errors)
        return np.asarray(np.concatenate([data.fixed @ bounded, by_lag]) / data.nobs)

    def _products(self, params: FloatArray, errors: FloatArray) -> FloatArray:
        """(p,): the sums of psi(e[t] e[s]) times the response of y[t - j] to e[s]."""
        lags = self.data.design.lags
        sums = np.zeros(lags)
        if not lags:
            return sums
        coefs = lag_matrices(params, lags)
        horizon = self._horizon(coefs)
        padded = np.hstack([[errors, self.data.usable], np.zeros((2, horizon))])
        ahead, usable = sliding_window_view(padded, horizon + 1, axis=1)
        block = max(_BLOCK // (horizon * lags), 1)
        for first in range(0, len(errors), block):
            rows = slice(first, first + block)
            products = _bounded(self.psi, errors[rows, None] * ahead[rows])
            responses = _responses(coefs.ravel(), usable[rows])
            for j in range(1, lags + 1):
                sums[j - 1] += np.einsum("sd,sd", products[:, j:], responses[:, :-j])
        return sums

    def _horizon(self, coefs: FloatArray) -> int:
        length, lags = len(self.data.usable), len(coefs)
        root, horizon = largest_root(coefs), length - 1
        if root < 1:
            decay = math.log(_NEGLIGIBLE) / math.log(max(root, _NEGLIGIBLE))
            horizon = min(horizon, math.ceil(decay) + lags)
        if horizon * length > _MOST_PRODUCTS:
            raise ValueError(
                f"eta='hampel' would pair each of {length:,} residuals with "
                f"{horizon:,} others, as the series is long and persistent. "
                "Difference it, or use eta='mallows'."
            )
        return horizon


def _responses(phi: FloatArray, usable: FloatArray) -> FloatArray:
    """[s, d]: the response of y[s + d] to a shock at s, given usable[s + d].

    An unusable row takes its observed value, so it does not respond. All the
    recursions together are one banded triangular system.
    """
    lags = len(phi)
    bands = np.zeros((*usable.shape, lags + 1))
    for j in range(1, lags + 1):
        bands[:, j:, lags - j] = -phi[j - 1] * usable[:, j:]
    shocks = np.zeros(usable.shape)
    shocks[:, 0] = usable[:, 0]
    solved = blas.dtbsv(
        lags, bands.reshape(-1, lags + 1).T, shocks.ravel(), trans=1, diag=1
    )
    return np.asarray(solved).reshape(usable.shape)


def solve_hampel(
    equations: HampelEquations, mallows: Root, maxiter: int, tol: float
) -> tuple[FloatArray, bool, int]:
    """Newton's method from the Mallows fit: params, convergence and steps taken."""
    data, origin = equations.data, mallows.solution.params
    if not origin.size:
        return origin, True, 0
    # In these coordinates a unit step moves the fit by one standard deviation, and
    # the Jacobian is near minus the identity.
    series = mallows.instrument
    gram = data.regression.gram(series, data.usable) / data.nobs
    whitener = np.linalg.inv(np.linalg.cholesky(gram))
    scale = math.sqrt(mallows.solution.scatter[0, 0])

    def params_at(point: FloatArray) -> FloatArray:
        return np.asarray(origin + scale * (point @ whitener)[:, None])

    def imbalance(point: FloatArray) -> FloatArray:
        return np.asarray(whitener @ equations(params_at(point)))

    with np.errstate(over="ignore", invalid="ignore"):
        point, converged, steps = _newton(imbalance, len(origin), maxiter, tol)
    return params_at(point), converged, steps


def _newton(
    function: Callable[[FloatArray], FloatArray], size: int, maxiter: int, tol: float
) -> tuple[FloatArray, bool, int]:
    """Damped Newton steps from 0. A Jacobian is kept for as long as it works well."""
    point = np.zeros(size)
    value, jacobian, setbacks = function(point), None, 0
    for steps in range(maxiter + 1):
        length = float(np.linalg.norm(value))
        if length < tol or steps == maxiter or setbacks > 20:
            break
        if jacobian is None:
            nudged = [function(point + 1e-6 * unit) for unit in np.eye(size)]
            jacobian = (np.array(nudged) - value).T / 1e-6
        if not np.isfinite(jacobian).all():
            break
        step = -np.linalg.lstsq(jacobian, value, rcond=None)[0]
        step *= _LONGEST_STEP / max(float(np.linalg.norm(step)), _LONGEST_STEP)
        for share in (1, 1 / 2, 1 / 4, 1 / 16):
            trial = function(point + share * step)
            if np.linalg.norm(trial) < length:
                break
        else:
            # Stuck at a kink or a fold: follow the equations' own direction out.
            setbacks += 1
            share, step = 1, value * min(1, _LONGEST_STEP / length)
            trial = function(point + step)
        point, value = point + share * step, trial
        if not np.linalg.norm(value) < length / 10:
            jacobian = None
    return point, length < tol, steps


def hampel_sandwich(data: Standardised, root: Root) -> KroneckerSandwich:
    """A and B of Bou-Hamad's section 2.2, in sample form.

    Each is the moment matrix of the exog's part of the regressors plus that of the
    errors' part, with constants of its own. So each comes from series rebuilt with
    the shocks at a suitable size.
    """
    psi, params, n = root.psi, root.solution.params, data.nobs
    resid = data.regression.residuals(params)
    scale = math.sqrt(root.solution.scatter[0, 0])
    errors = resid[0, data.design.usable] / scale
    a_star = np.mean(_bounded(psi, errors) ** 2)
    b_star = np.mean(psi.derivative(np.abs(errors)))

    # Residuals more than p rows apart do not share an additive outlier.
    offsets = data.design.lags + 1 + np.arange(_PAIRINGS)
    earlier = np.array([np.roll(errors, shift) for shift in offsets if shift % n])
    products = errors * earlier
    a = np.mean(_bounded(psi, products) ** 2)
    # The terms of b are unbounded, so one gross outlier could dominate them.
    inliers = np.abs(earlier) < chi_cutoff(1, INLIER_TAIL)
    b = np.mean(psi.derivative(np.abs(products)) * (earlier * inliers) ** 2)

    shocks = resid * root.solution.weights / a_star**0.5
    size = (a / a_star) ** 0.5
    instrument = data.regression.rebuild(params, size * shocks, root.anchor)
    response = data.regression.rebuild(params, b / b_star / size * shocks, root.anchor)
    gram = data.regression.gram(instrument, data.usable) / n
    cross = data.regression.gram(instrument, data.usable, response) / n
    bread = Bread(cross, np.array([[b_star]]), data.basis, data.scales, n)
    variance = a_star * scale**2 * n / (n - data.design.n_regressors)
    return KroneckerSandwich(bread, gram, np.array([[variance]]))
