"""A design in robust z-scores, where the kernels work, and the way back."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.far_inputs import FAR, widenings
from robust_tsa._estimators.solving.odd_inputs import OddInputs, odd_inputs
from robust_tsa._kernels.dummies import Dummies
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.screening import count_ties, screen, standardise
from robust_tsa._kernels.solver import Solver, Status
from robust_tsa._process.form import PLAIN
from robust_tsa._typing import BoolArray, FloatArray

CAPPED = 1e100
"""The kernel caps z-scores here, so that their squares cannot overflow."""
LARGEST = 1e7
"""Cleaning clips z-scores here, or subtracting an error would leave only rounding."""
_NEAR = 0.25
_DOUBTED = 1e-6
_MOST_PERIODS = 4
_BROKEN = Status.COLLAPSED, Status.DIVERGED


class Solution(NamedTuple):
    """Where an iteration ended, in standardised units."""

    params: FloatArray
    scatter: FloatArray
    status: Status
    n_iter: int
    weights: FloatArray
    squares: FloatArray
    """The squared distances."""
    gram: FloatArray | None = None
    """The weighted mean moments of the regressors, after reweighted least squares."""

    @property
    def converged(self) -> bool:
        return self.status == Status.CONVERGED

    @property
    def broke_down(self) -> bool:
        return self.status in _BROKEN


def solve(
    solver: Solver, params: FloatArray, scatter: FloatArray, maxiter: int, tol: float
) -> Solution:
    params, scatter, status = solver.solve(params, scatter, maxiter, tol)
    gram = solver.mean_moments() if isinstance(solver, Reweighting) else None
    return Solution(
        params, scatter, status, solver.iterations, solver.weights, solver.squares, gram
    )


class Standardised:
    """The differenced series as rows: endog is (k, T) and fixed (q, T), 0 for NaN."""

    def __init__(self, design: Design, spent: float | None = None) -> None:
        self._source, self.design, self.form = design, design.working, design.form
        self.spent = design.spent if spent is None else spent
        """The degrees of freedom that a fit uses up, which a prior lowers."""
        kept = design.form.kept
        # Centring would give an equation back the constant that it leaves out.
        self.centered = design.k_trend > 0 and (kept is None or bool(kept[0].all()))
        self.endog, self.centers, self.scales = standardise(
            np.ascontiguousarray(self.design.endog), self.centered
        )
        self.fixed, self._fixed_centers, self._fixed_scales = standardise(
            np.ascontiguousarray(design.fixed), self.centered
        )
        self.largest = LARGEST
        self.usable = design.usable.astype(float)
        self.regression = regression_of(
            self.design, self.endog, self.endog, self.fixed, self.usable
        )
        self.nobs = int(self.regression.nobs)
        self.widening = 1.0
        """The most by which an input's scale grew, since its far values are real."""
        self.coarse = self.fixed
        """``fixed``, but a widened input holds one value in all its ordinary rows."""
        inputs = self.fixed[design.k_trend :]
        if self.nobs and inputs.size and max(inputs.max(), -inputs.min()) > FAR:
            self._widen_inputs()

    @property
    def levels(self) -> "Standardised":
        """The VAR in levels, at the same scales. There a typo is one wrong cell."""
        if self.form.is_dense:
            return self
        self._levels.spent = self.spent
        return self._levels

    def in_levels(self, params: FloatArray) -> FloatArray:
        if self.form.is_dense:
            return params
        restored = self.form.in_levels(self.restore_params(params), self._source.lags)
        return self.levels.standardise_params(restored)

    def given_cleaned(self, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The responses and the lagged series, if earlier rows are these ``levels``."""
        form = self.form
        if form.is_dense:
            return self.endog, levels
        sums = 1 if form.filters is None else form.filters.sum(axis=1)
        offsets = self.levels.centers * sums - self.centers
        lagged = np.nan_to_num(form.differenced(levels.T) + offsets / self.scales)
        lagged = np.ascontiguousarray(lagged.T)
        return lagged + (self.levels.endog - levels), lagged

    @cached_property
    def basis(self) -> FloatArray:
        """A row of regressors in the data's units, times this, is standardised."""
        centers, scales = self._placement
        basis, inverse = np.zeros((len(scales), len(scales))), 1 / scales
        basis.flat[:: len(scales) + 1] = inverse
        if self.centered:
            basis[0] -= centers * inverse
        return basis

    @cached_property
    def screens(self) -> FloatArray:
        """(2, T): 1 where no value in a row stands out. The second falls gradually."""
        design, k, taken = self.design, self.design.k, self.design.taken
        weights = screen(
            np.ascontiguousarray(design.endog),
            np.ascontiguousarray(self.coarse_inputs),
            self.usable,
            np.array(taken, dtype=np.intp),
            design.k_trend,
            _screen_cutoff(k * (2 * len(taken) + 1)),
            max(self.nobs // 4, 2 * design.n_regressors + 2 * k),
            self.dummies,
        )
        return weights if self.odd_inputs is None else weights * self.input_trust

    @cached_property
    def unknown_inputs(self) -> BoolArray | None:
        """(T,): the rows that lack a value of exog; None if the sample is complete."""
        design = self.design
        complete = design.nobs >= len(design.usable) - design.lags
        if complete or len(self.fixed) == design.k_trend:
            return None
        return np.asarray(np.isnan(design.fixed).any(axis=1))

    @cached_property
    def odd_inputs(self) -> OddInputs | None:
        """None if no value stands out, in the rows that have them all."""
        first, unknown = self.design.k_trend, self.unknown_inputs
        if len(self.fixed) == first:
            return None
        known = slice(None) if unknown is None else ~unknown
        found = odd_inputs(self.coarse[first:, known].clip(-LARGEST, LARGEST))
        if not found.doubt.any():
            return None
        excess, doubt = np.zeros_like(self.fixed), np.zeros_like(self.usable)
        excess[first:, known], doubt[known] = found
        return OddInputs(excess, doubt)

    @property
    def input_trust(self) -> FloatArray | float:
        """(T,): what a first fit leaves of the weight of a row with odd inputs."""
        if (odd := self.odd_inputs) is None:
            return 1.0
        # Among very many inputs some value is odd in most rows, and half must be left.
        return np.asarray(_DOUBTED ** np.maximum(odd.doubt - np.median(odd.doubt), 0))

    @property
    def coarse_inputs(self) -> FloatArray:
        """(T, q): ``coarse``, in units of its own and with NaN where missing."""
        if self.coarse is self.fixed:
            return self.design.fixed
        return np.where(np.isnan(self.design.fixed), np.nan, self.coarse.T)

    @cached_property
    def dummies(self) -> Dummies | None:
        """Of the inputs, and of the seasons that lags after a skipped one stand for."""
        design = self.design
        periods = [lag for j, lag in enumerate(design.form.subset or (), 1) if lag > j]
        if len(self.fixed) == design.k_trend and not periods:
            return None
        inputs = self.coarse_inputs[:, design.k_trend :]
        return Dummies(inputs, self.usable, tuple(periods[:_MOST_PERIODS]))

    @cached_property
    def ties(self) -> tuple[int, float]:
        """The series that most often repeats its last or median value; how often."""
        return count_ties(self.endog, self.usable, self.design.lags > 0)

    @cached_property
    def least_scales(self) -> FloatArray:
        """(k,): a floor for a series that mostly stands still, with no median error."""
        floors = np.full(self.design.k, 1e-9)
        if self.ties[1] < 0.2 * self.nobs:
            return floors
        for j, column in enumerate(self.design.endog.T):
            series = self.endog[j, ~np.isnan(column)]
            ordered = np.sort(series)
            centre = ordered[(len(series) - 1) // 2] / 2 + ordered[len(series) // 2] / 2
            changes = series[1:] - series[:-1]
            for moves in (changes, series - centre):
                share = np.count_nonzero(moves) / max(moves.size, 1)
                if share and (still := ramp(1 - share, 0.25, 0.5)):
                    typical = _typical_size(moves)
                    # With lags, the errors are hardly larger than the changes.
                    if self.design.lags and changes.any():
                        typical = min(typical, 1.25 * _typical_size(changes))
                    floors[j] = max(floors[j], typical * share**0.5 * still)
        return floors

    def regressors(self) -> FloatArray:
        """The usable rows of the standardised design matrix."""
        rows = np.flatnonzero(self.design.usable)
        lagged = [self.endog[:, rows - lag] for lag in self.design.taken]
        return np.vstack([self.fixed[:, rows], *lagged]).T

    def restore_params(self, params: FloatArray) -> FloatArray:
        restored = self.basis @ params * self.scales
        if self.centered:
            restored[0] += self.centers
        return restored

    def restore_series(self, series: FloatArray, overwrite: bool = False) -> FloatArray:
        restored = np.multiply(
            series, self.scales[:, None], out=series if overwrite else None
        )
        restored += self.centers[:, None]
        return restored.T

    def restore_scatter(self, scatter: FloatArray) -> FloatArray:
        return (scatter + scatter.T) / 2 * (self.scales[:, None] * self.scales)

    def standardise_params(self, params: FloatArray) -> FloatArray:
        centers, scales = self._placement
        found = params * scales[:, None]
        if self.centered:
            found[0] += (centers @ params - self.centers) * scales[0]
        return np.ascontiguousarray(found / self.scales)

    def standardise_scatter(self, scatter: FloatArray) -> FloatArray:
        return np.asarray(scatter / self.scales / self.scales[:, None])

    def _widen_inputs(self) -> None:
        fixed, first = self.fixed, self.design.k_trend
        usual = np.median(fixed[:, self.design.usable], axis=1, keepdims=True)
        deviations = (fixed - usual) * self.usable
        deviations[:first] = 0
        factors, sound = widenings(
            self.regression,
            self.endog,
            self.design.fixed.T,
            deviations,
            self.screens[1],
        )
        self.widening = float(factors.max())
        if self.widening == 1:
            return
        factors = factors[:, None]
        near = np.abs(fixed - usual) < _NEAR * (factors - 1)
        self.coarse = np.where(near, usual, fixed) / factors
        fixed /= factors  # In place, for the regression.
        self._fixed_scales = self._fixed_scales * factors[:, 0]
        del self.screens, self.dummies, self.odd_inputs
        np.maximum(self.screens, sound, out=self.screens)

    @cached_property
    def _placement(self) -> tuple[FloatArray, FloatArray]:
        """The centre and the scale of each regressor."""
        count = len(self.design.taken)
        return (
            np.concatenate([self._fixed_centers, *[self.centers] * count]),
            np.concatenate([self._fixed_scales, *[self.scales] * count]),
        )

    @cached_property
    def _levels(self) -> "Standardised":
        source, q = self._source, len(self.fixed)
        lagged = [
            f"L{lag}.{name}"
            for lag in range(1, source.lags + 1)
            for name in source.series_names
        ]
        names = (*source.regressor_names[:q], *lagged)
        levels = Standardised(replace(source, regressor_names=names, form=PLAIN))
        ratios = levels.scales / self.scales
        levels.endog *= ratios[:, None]
        levels.scales, levels.least_scales = self.scales, self.least_scales
        levels.largest *= max(ratios.max(), 1)
        return levels


def regression_of(
    design: Design,
    endog: FloatArray,
    lagged: FloatArray,
    fixed: FloatArray,
    usable: FloatArray,
) -> Regression:
    """The kernels' view of these arrays, with the lags and zeros of ``design``."""
    form = design.form
    lags = design.lags - form.depth
    return Regression(endog, lagged, fixed, usable, lags, form.subset, form.kept)


@lru_cache(maxsize=256)
def _screen_cutoff(values_per_row: int) -> float:
    """Rises with the length of a row, so that about 95% of clean rows pass."""
    return max(2.7, -float(special.ndtri(0.025 / values_per_row)))


def _typical_size(moves: FloatArray) -> float:
    """The 68% quantile of those that are not 0, without the overhead of NumPy's."""
    sizes = np.sort(np.abs(moves[moves != 0]))
    return float(np.interp(0.68 * (len(sizes) - 1), np.arange(len(sizes)), sizes))
