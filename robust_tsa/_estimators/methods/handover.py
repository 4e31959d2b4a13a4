"""How far the data speak against RA, from 0 to 1.

RA assumes a stationary process, one variance and sound exog, and it takes every large
residual for an error. Each sign against these is a ramp, so the default is continuous
in the data, and has left RA before its root becomes erratic.

The signs are read twice. The screened starts, which are needed anyway, give a cheap and
cautious ``suspicion``. Only if there is any does MM run, and settle the ``objection``.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.mm import CleanedFit
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.ra import find_root, ra_estimate, ra_psi
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.solving.start import Start, robust_start, smooth_start
from robust_tsa._estimators.soundness import tied_series
from robust_tsa._kernels.scales import symptoms
from robust_tsa._kernels.stability import roots_within
from robust_tsa._process.companion import lag_matrices, largest_root
from robust_tsa._typing import FloatArray

# For each sign: where suspicion begins, where it is full and the objection begins, and
# where that is full.
_ROOT = 0.92, 0.94, 0.98
_TIED = 0.2, 0.25, 0.45
_SHOCKS = 2.0, 4.0, 7.0
"""The number of gross real shocks."""
_JUMP = 2.5, 3.5, 5.0
"""A residual beside a dummy's change, in standard deviations."""
_RARE = 0.05
"""The share of the rows in which a dummy changes, at most."""
_WIDENING = 1.0, 1.3, 2.0
_GAP = 1.0, 2.5, 3.5
"""Of a coefficient from the other fit's, in standard errors."""
_INFLATION = 2.0, 2.5, 3.5
"""RA's error variance over the other fit's."""
_MASKED = 0.005, 0.015, 0.03
"""The share of rows that RA trusts, though they hold an error."""
_HUBER_BIAS = (2, 5), (3.0, 0.0)
"""What Huber's psi may add to the gap, by the number of series. It accepts some bias
by design, but among many series a row's distance hardly bounds an error in one cell."""
_MOST_ROWS = 1000
"""A bias that only a longer sample would show is too small to matter."""
_SHORT = 2000


class Trial:
    def __init__(self, data: Standardised, options: Options) -> None:
        self.data, self.options = data, options
        # MM begins with this, and most short samples need MM and nothing else.
        self.smooth = smooth_start(data) if data.nobs <= _SHORT else None
        self.tied_name, self.tied = tied_series(data)

    @cached_property
    def start(self) -> Start:
        return robust_start(self.data)

    @cached_property
    def ra(self) -> Estimate | None:
        """None if RA has no root."""
        psi = ra_psi(self.options, self.data.design.k)
        root = find_root(self.data, psi, self.options, self.start)
        return ra_estimate(self.data, root) if root.solution.converged else None

    def suspicion(self) -> float:
        strongest = 0.0
        for sign in self._suspicions():
            if (strongest := max(strongest, float(sign))) == 1:
                break
        return strongest

    def objection(self, cleaned: CleanedFit, mm: Estimate) -> tuple[float, str]:
        """The strongest, and its reason."""
        strongest, reason = 0.0, ""
        for sign, text in self._objections(cleaned, mm):
            if sign > strongest:
                strongest, reason = float(sign), text
            if strongest == 1:
                break
        return strongest, reason

    def _suspicions(self) -> Iterator[float]:
        data, design = self.data, self.data.design
        yield ramp(self.tied, *_TIED[:2])
        yield ramp(data.widening, *_WIDENING[:2])
        if (smooth := self.smooth) is not None and not smooth.broke_down:
            resid = data.regression.residuals(smooth.params)
            yield ramp(symptoms(resid, data.usable, smooth.scatter)[0], 2.0, 2.5)
        start = self.start.solution
        yield start.broke_down
        resid = data.regression.residuals(start.params)
        clustering, shocks = symptoms(resid, data.usable, start.scatter)
        yield ramp(clustering, 1.5, 2.5)
        if data.form.filters is not None:
            yield ramp(_largest(resid, start.scatter), 3.5, 4.5)
        yield ramp(shocks * min(_MOST_ROWS / data.nobs, 1), *_SHOCKS[:2])
        yield ramp(self._jump(resid, start.scatter), *_JUMP[:2])
        # The largest of many ordinary values grows with their number.
        usual = max(5, 1 + math.sqrt(2 * math.log(data.nobs)))
        largest = np.abs(data.fixed[design.k_trend :]).max(initial=0)
        yield ramp(largest, usual, usual + 2)
        yield self._persistence(start.params, *_ROOT[:2])
        if (ra := self.ra) is None:
            yield 1
            return
        scatter = data.restore_scatter(start.scatter)
        yield ramp((ra.sigma_u.diagonal() / scatter.diagonal()).max(), *_INFLATION[:2])
        far = ramp(np.abs(data.endog).max(axis=0), 3.5, 4.5)
        yield ramp(self._trusted(ra, far), *_MASKED[:2])
        # The start is less efficient, so some gap to it is chance.
        chance = 0.6 * math.sqrt(2 * math.log(2 * ra.params.size + 1))
        gap = self._gap(ra, data.restore_params(start.params), ra.sandwich.variances())
        yield ramp(gap - chance, *_GAP[:2])

    def _objections(
        self, cleaned: CleanedFit, mm: Estimate
    ) -> Iterator[tuple[float, str]]:
        data, cleaning = self.data, cleaned.guarded.cleaning
        yield cleaned.moving, "the variance of the errors moves"
        yield (
            ramp(cleaned.calibration.gross_shocks, *_SHOCKS[1:]),
            "RA would take large real shocks for errors",
        )
        yield (
            ramp(self.tied, *_TIED[1:]),
            f"{self.tied_name!r} repeats a value in {self.tied:.0%} of the rows",
        )
        if data.form.filters is not None:
            yield (
                ramp(cleaning.chances.sum(), 0.5, 1),
                "RA would take an error in a level for several outliers",
            )
        yield (
            ramp(self._jump(mm.resid.T, mm.sigma_u), *_JUMP[1:]),
            "RA would take the jump at a dummy for an error",
        )
        yield ramp(data.widening, *_WIDENING[1:]), "an input has far values"
        if cleaning.extreme_inputs is not None:
            excess = np.abs(cleaning.extreme_inputs[0]) * data.usable
            outweighs = ramp(excess / data.nobs**0.5, 1.5, 3)
            doubts = np.maximum(outweighs, ramp(excess, 3, 6) * cleaning.input_chances)
            name = data.design.regressor_names[int(doubts.max(axis=1).argmax())]
            yield doubts.max(), f"RA does not resist the extreme value in {name!r}"
        yield (
            self._persistence(cleaned.solution.params, *_ROOT[1:]),
            "the series are too persistent for RA",
        )
        if (ra := self.ra) is None:
            yield 1, "RA found no root"
            return
        # A far smaller error than MM's means that RA trusts a value that it should not.
        variances = np.minimum(9 * ra.sandwich.variances(), mm.sandwich.variances())
        inflation = (ra.sigma_u.diagonal() / mm.sigma_u.diagonal()).max()
        yield ramp(self._gap(ra, mm.params, variances), *_GAP[1:]), "outliers bias RA"
        yield ramp(inflation, *_INFLATION[1:]), "outliers inflate RA's variance"
        masked = self._trusted(ra, cleaning.chances.max(axis=0))
        yield ramp(masked, *_MASKED[1:]), "RA takes runs of errors for ordinary rows"

    def _jump(self, resid: FloatArray, scatter: FloatArray) -> float:
        """The largest of resid (k, T) while the lags straddle a dummy's change.

        The series have then moved at once, and not as the dummy says.
        """
        design = self.data.design
        inputs = design.fixed[:, design.k_trend :]
        if not inputs.size or not design.lags:
            return 0.0
        steps = inputs[1:] - inputs[:-1]
        rare = np.count_nonzero(np.abs(steps) > 0, axis=0) <= _RARE * len(steps) + 2
        changes = np.flatnonzero((steps[:, rare] != 0).any(axis=1))
        rows = np.add.outer(changes + 1, np.arange(design.lags)).ravel()
        return _largest(resid.take(rows, axis=1, mode="clip"), scatter)

    def _trusted(self, ra: Estimate, rows: FloatArray) -> float:
        """Inside a patch each wrong value predicts the next, so RA sees nothing."""
        if self.options.psi != "bisquare":
            return 0.0  # Huber's psi never claims to reject a value.
        return float(rows @ ramp(ra.weights, 0.4, 0.7)) / self.data.nobs

    def _persistence(self, params: FloatArray, low: float, high: float) -> float:
        lags, params = self.data.design.lags, self.data.form.with_all_lags(params)
        if roots_within(params[None], lags, low)[0]:
            return 0.0
        return float(ramp(largest_root(lag_matrices(params, lags)), low, high))

    def _gap(self, ra: Estimate, other: FloatArray, variances: FloatArray) -> float:
        errors = np.sqrt(variances * max(self.data.nobs / _MOST_ROWS, 1))
        gap = float((np.abs(ra.params - other) / (errors + 1e-300)).max(initial=0))
        if self.options.psi == "bisquare":
            return gap
        return gap - float(np.interp(self.data.design.k, *_HUBER_BIAS))


def _largest(resid: FloatArray, scatter: FloatArray) -> float:
    """Of resid (k, n), in its series' standard deviations."""
    return math.sqrt((resid.T**2 / scatter.diagonal()).max(initial=0))
