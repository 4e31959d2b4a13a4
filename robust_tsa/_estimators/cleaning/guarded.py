"""Regression on cleaned lags, which MM and weighted likelihood share."""

import os
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from robust_tsa._estimators.cleaning.probability import Cleaning
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.solving.standardised import Solution, Standardised, solve
from robust_tsa._estimators.solving.start import smooth_start
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.rules import ScaledBisquare
from robust_tsa._typing import FloatArray

T = dict(guard=4.0, power=2, gls=1.0, wide=1.0)
T.update(eval(os.environ.get("TUNE", "{}")))
_TRUSTED_LAG, _TRUSTED_INPUT = T["guard"], 8.0
"""In standard deviations. A regressor beyond these costs its row weight."""
_SWEEPS, _ROUGH_STEPS = T.get("sweeps", 2), 4


@dataclass(frozen=True)
class Guarded:
    """A regression whose lags hold no errors, and no value that outweighs the rest."""

    cleaning: Cleaning
    regression: Regression
    params: FloatArray
    """Those that it was cleaned by."""
    prior: FloatArray
    """(T,): each row's weight before its own residual is seen."""
    variances: FloatArray
    """(T,): the multiple of the scatter by which its residual is judged."""

    def minimise(self, psi: Psi, maxiter: int, tol: float) -> Solution:
        solver = ScaledBisquare(
            self.regression, self.prior, psi.tuning * T["wide"], self.variances
        )
        return solve(solver, self.params, self.cleaning.spread.cov, maxiter, tol)


def guard(data: Standardised, psi: Psi, moving: bool) -> Guarded:
    """Clean, refit and clean again. Going on to a fixed point would not be steady."""
    rough = guard_by(data, smooth_start(data).params, moving)
    params = rough.minimise(
        replace(psi, tuning=psi.tuning * T.get("tight", 0.7)), _ROUGH_STEPS, 0.0
    ).params
    return guard_by(data, params, moving, rough.cleaning)


def guard_by(
    data: Standardised,
    params: FloatArray,
    moving: bool,
    earlier: Cleaning | None = None,
) -> Guarded:
    cleaning, lags = Cleaning(data, params, _SWEEPS, earlier), data.design.lags
    overall, variances = cleaning.spread.overall[:, None], np.ones(len(data.usable))
    if moving:
        variances = cleaning.spread.row_variances ** T["gls"]
    prior = data.usable * (1 - cleaning.input_chances) ** 2
    if cleaning.extreme_inputs is not None:
        excess = np.abs(cleaning.extreme_inputs[0]).max(axis=0)
        prior /= np.maximum(excess / _TRUSTED_INPUT, 1) ** 3
    if lags:
        # A real shock stays in the lags, where a huge one would settle the fit alone.
        squares = (cleaning.resid**2 / (overall**2 + cleaning.doubt)).max(axis=0)
        recent = ndimage.maximum_filter1d(squares, lags, origin=(lags - 1) // 2)
        prior[1:] /= np.maximum(recent[:-1] / variances[1:] / _TRUSTED_LAG**2, 1) ** (
            T["power"] / 2
        )
    regression = data.with_lags_of(cleaning.series)
    return Guarded(cleaning, regression, params, prior, variances)
