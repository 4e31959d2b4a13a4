"""Each equation's posterior, at the tightness with the best marginal likelihood.

As in Giannone, Lenza and Primiceri (2015), the tightness has a mild prior of its own.
MacKay's (1992) updates search for it, so the result is continuous in the data.
"""

import math

import numpy as np

from robust_tsa._estimators.covariance.posterior import Posterior
from robust_tsa._estimators.prior import Prior, given_or
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.ridge import CROSS, EXOG, FLAT, OWN, Regressors, Ridge
from robust_tsa._estimators.shrinkage.coordinates import Coordinates
from robust_tsa._estimators.shrinkage.pseudo_values import PseudoValues
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._kernels.scales import median_scales
from robust_tsa._typing import FloatArray

_USUAL, _DOUBTS = (0.3, 0.1, 1.0), (1.0, 1.0, 2.0)
"""Each group's tightness before the data: its median, and its log's deviation."""
_FIXED_EXOG = 100
"""Over a fixed tightness of the own lags: the customary loose prior."""
_TIGHTEST, _LOOSEST = 1e-12, 1e100
_CREEP = 0.01
_MOST_STEPS, _STRIDE = 200, 0.75
"""MacKay's stride is 0.5, which is slow where many coefficients are barely seen."""


class Equations:
    """Arrays have a row for each equation, and each fit starts from the last."""

    resid: FloatArray
    """(k, T), in the units of ``data``; 0 on the rows that are not used."""

    def __init__(self, data: Standardised, prior: Prior) -> None:
        self.coordinates, k = Coordinates(data, prior), data.design.k
        self._asked = prior
        exog = given_or(prior.exog, _FIXED_EXOG * prior.own)
        given = np.column_stack([prior.own, prior.cross, exog])
        self._present = (
            np.bincount(self.coordinates.groups[0], minlength=FLAT)[:FLAT] > 0
        )
        self._free = [
            np.flatnonzero(row).tolist() for row in np.isnan(given) & self._present
        ]
        self._usual = list(_USUAL)
        # Many other series would add up to more noise, so each gets less room.
        self._usual[CROSS] /= math.sqrt(max(k - 1, 1))
        start = list(self._usual)
        start[EXOG] *= _wandering(
            data.fixed[self.coordinates.groups[0, : len(data.fixed)] == EXOG]
        )
        self._tightness = given_or(given, start).clip(_TIGHTEST, _LOOSEST)
        self._coefficients = np.zeros((k, data.design.n_regressors))
        self.steps, self.converged, self.variances = 0, True, np.ones(k)
        """Of the errors, in the squared scales of the last fit."""
        self.spent = np.zeros(k)
        """How many of an equation's coefficients the data decide."""

    @property
    def params(self) -> FloatArray:
        return self.coordinates.params(self._coefficients)

    def fit(
        self,
        responses: FloatArray,
        lagged: FloatArray,
        trust: FloatArray,
        scales: FloatArray,
        tolerance: float,
        psi: Psi | None = None,
    ) -> None:
        """On the lags of ``lagged``. Residuals are judged by ``scales`` and ``psi``.

        ``trust`` (k, T) weighs each row before its residual is seen.
        """
        coordinates, rows = self.coordinates, self.coordinates.rows
        units, trust = coordinates.units[:, None], trust[:, rows]
        regressors, targets = coordinates.regression(responses, lagged)
        # Unequal weights tell as much as fewer rows of equal weight.
        trust = (
            trust * (trust.sum(axis=1) / np.einsum("it,it->i", trust, trust))[:, None]
        )
        scales = np.broadcast_to(scales, lagged.shape)[:, rows] / units
        weights, ridges, self.steps, self.converged = trust / scales**2, [], 0, True
        for i in range(len(targets)):
            ridge = regressors.ridge(i, weights[i])
            pseudo = PseudoValues(psi, trust[i], scales[i])
            self._search(i, regressors, ridge, targets[i], pseudo, tolerance)
            ridges += [ridge] if regressors.are_few else []
        errors = targets - self._coefficients @ regressors.values
        self.resid = np.zeros_like(lagged)
        self.resid[:, rows] = errors * units
        if psi is not None:
            errors *= psi.weights(np.abs(errors / scales))
        self._parts = regressors, weights, errors * np.sqrt(weights), ridges

    def posterior(self) -> Posterior:
        regressors, weights, shocks, ridges = self._parts
        bread, correlation = self.coordinates.bread(), _correlation(shocks)
        return Posterior(
            bread, regressors, weights, self.variances, self._tightness, correlation
        ).with_factors(ridges)

    def chosen(self, half_life: float) -> Prior:
        """With NaN for a group that the model lacks."""
        coordinates, tightness = (
            self.coordinates,
            np.where(self._present, self._tightness, np.nan),
        )
        tightness[tightness == _TIGHTEST] = 0
        baseline = coordinates.baseline
        seasonal = baseline.seasonality > 0
        return Prior(
            own=tightness[:, OWN],
            cross=tightness[:, CROSS],
            exog=tightness[:, EXOG],
            persistent=baseline.persistent,
            seasonality=baseline.seasonality
            if seasonal.any()
            else self._asked.seasonality,
            period=np.where(seasonal, baseline.period, np.nan),
            scale=coordinates.units * coordinates.data.scales,
            half_life=half_life,
        )

    def _search(
        self,
        i: int,
        regressors: Regressors,
        ridge: Ridge,
        targets: FloatArray,
        pseudo: PseudoValues,
        tolerance: float,
    ) -> None:
        """Each step moves the variance, the tightness and the fit at once."""
        values, groups = regressors.values, regressors.groups[i]
        tightness, fitted = self._tightness[i].tolist(), self._coefficients[i] @ values
        pulls, following = pseudo(targets, fitted, self.spent[i])
        count = 0
        while count < _MOST_STEPS:
            count += 1
            self._tightness[i], variance = tightness, following
            precisions = regressors.precisions(i, self._tightness[i])
            ridge.factor(precisions, variance)
            self._coefficients[i] = found = ridge.solve(values @ pulls / variance)
            determined = np.bincount(groups, ridge.determined(), FLAT).tolist()
            sizes = np.bincount(groups, precisions * found**2, FLAT).tolist()
            self.spent[i], before, fitted = sum(determined), fitted, found @ values
            pulls, following = pseudo(targets, fitted, self.spent[i])
            moved = abs(math.log(following / variance))
            if pseudo.psi is not None:
                # The coefficients' mean move, in units of four standard errors.
                shift = pseudo.weights @ (fitted - before) ** 2 / max(self.spent[i], 1)
                moved = max(moved, math.sqrt(shift / variance) / 4)
            for group in self._free[i]:
                offset = math.log(tightness[group] / self._usual[group])
                step = _step(offset, sizes[group], determined[group], _DOUBTS[group])
                tightness[group] *= math.exp(step)
                moved = max(moved, abs(step))
            if moved < tolerance:
                break
        self.variances[i], self.steps = variance, max(self.steps, count)
        # Where the likelihood is flat the search creeps, and any stop will do.
        self.converged &= moved < max(tolerance, _CREEP)


def _wandering(inputs: FloatArray) -> float:
    """The most by which an input's spread exceeds that of its changes, from 1 up.

    An effect of these changes needs so loose a prior, which a search from the usual
    tightness would not find.
    """
    if not inputs.size:
        return 1.0
    changes = np.diff(inputs)
    steps = median_scales(changes, np.ones_like(changes))
    return float(1 / steps[steps > 1e-6].min(initial=1))


def _correlation(shocks: FloatArray) -> FloatArray:
    products = shocks @ shocks.T
    sizes = np.sqrt(products.diagonal()) + 1e-150
    # The series may obey an identity.
    correlation = (1 - 1e-12) * products / sizes / sizes[:, None]
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)


def _step(offset: float, size: float, determined: float, doubt: float) -> float:
    """In log tightness, whose posterior has the slope size - determined - pull."""
    pull, damping = offset / doubt**2, 0.5 / doubt**2
    up = size + max(-pull, 0) + damping
    return _STRIDE * math.log(up / (max(determined, 0) + max(pull, 0) + damping))
