"""Cleaning by probability: each cell loses its chance of error times the error.

The size of an error comes from its echo, as in Tsay, Peña and Pankratz (2000).
"""

import numpy as np
from scipy import special

from robust_tsa._estimators.cleaning.gaps import gap_patterns, masked_whiteners
from robust_tsa._estimators.cleaning.residuals import Residuals
from robust_tsa._estimators.cleaning.spread import Spread, measure_spread
from robust_tsa._estimators.errors.base import Shocks
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._kernels.cleaning import Cleaner
from robust_tsa._kernels.scales import core_scales
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_TAILS = 6
_TRUSTED_INPUT = 8.0
_WRONG_INPUT = -3.0
"""The log odds that an extreme value of exog is an error."""


class Cleaning:
    """What a VAR makes of its sample. Arrays are (k, T), like ``data.levels``.

    Each sweep learns the rates of errors from the one before, and the scales from it or
    from an ``earlier`` cleaning. With no sweep, every value is trusted. Many errors
    hide behind the scale that they inflate, so a first look at calm series may take the
    share ``strictness`` off it.
    """

    residuals: Residuals
    series: FloatArray
    """The data less their expected errors, with the gaps filled."""
    errors: FloatArray
    chances: FloatArray
    """That a cell is an error."""
    resid: FloatArray
    """The residuals of ``series``."""
    spread: Spread
    counts: FloatArray
    """1 on the cells whose residuals show the size of the shocks."""
    doubt: FloatArray
    """The variance that an unknown exog or past adds to a residual."""
    masks: BoolArray
    patterns: IntArray
    """The distinct sets of observed series, and which each row has."""
    input_chances: FloatArray
    """(T,): that the row's exog is wrong."""

    def __init__(
        self,
        data: Standardised,
        params: FloatArray,
        sweeps: int = 2,
        earlier: "Cleaning | None" = None,
        strictness: float = 0.0,
    ) -> None:
        data, params = data.levels, data.in_levels(params)
        if earlier is None:
            residuals = Residuals(data, params)
            self.counts = _counted(data, residuals.observed)
            self.masks, self.patterns = gap_patterns(residuals.observed)
        else:
            residuals, self.counts = earlier.residuals.under(params), earlier.counts
            self.masks, self.patterns = earlier.masks, earlier.patterns
        self.data, self.residuals, self.floors = data, residuals, data.least_scales
        observed = residuals.observed
        self.extreme_inputs = residuals.extreme_inputs()
        self.input_chances, self.input_effects = (
            np.zeros(len(data.usable)),
            np.zeros(()),
        )
        self._filled, self._guide = residuals.series, residuals.series
        if gaps := len(self.masks) > 1:
            self._guide = residuals.without_spikes() if sweeps else residuals.series
            self._fill(np.eye(data.design.k))
        self.resid = residuals.of(self._filled)
        self._cleaner = Cleaner(self.resid, residuals.echoes, observed.view(np.uint8))
        if earlier is not None:
            self._cleaner.learn_from(earlier._cleaner)
        self.spread = self._measure() if earlier is None else earlier.spread
        if not sweeps:
            self.doubt = residuals.guess_variances()
        for sweep in range(sweeps):
            if gaps:
                self._fill(self.spread.cov)
                self.resid[:] = residuals.of(self._filled - self._cleaner.errors)
                self.resid += self.input_effects
            last = sweep == sweeps - 1
            self._sweep(strictness, jointly=last)
            if gaps:
                self._guide = self._filled - self._cleaner.errors
            if last or earlier is None:
                self.spread = self._measure()
        self.chances, self.errors, self.series = self._cleaner.outcome(
            data.endog, np.ascontiguousarray(self._filled)
        )

    def shocks(self) -> Shocks:
        """In the data's units."""
        units = self.data.scales[:, None]
        known = self.counts * (1 - self.input_chances)
        return Shocks(
            values=(self.resid + self.errors) * units,
            counts=known,
            real=1 - self.chances,
            local=self.spread.local * units,
            correlation=self.spread.correlation,
            roughness=self.spread.roughness,
            regressors=self.data.spent,
            length=self.length,
        )

    @property
    def input_weights(self) -> FloatArray:
        """(T,): less for the rows whose exog is extreme, or may be wrong."""
        weights = (1 - self.input_chances) ** 2
        if self.extreme_inputs is not None:
            weights *= input_weights(self.extreme_inputs[0])
        return weights

    @property
    def length(self) -> int:
        """The number of rows up to the last that has a value."""
        filled = np.asarray(self.residuals.observed.any(axis=0))
        return len(filled) - int(filled[::-1].argmax())

    def _measure(self) -> Spread:
        return measure_spread(self.resid, self.counts, self.floors, self.data.spent)

    def _fill(self, cov: FloatArray) -> None:
        observed = self.residuals.observed
        filled = self.residuals.fill(self._guide, ~observed, cov)[0]
        self._filled = np.where(observed, self._filled, filled)

    def _sweep(self, strictness: float, jointly: bool) -> None:
        residuals, local, lags = self.residuals, self.spread.local, self.residuals.lags
        share = 1 - strictness * (1 - self.spread.roughness)
        scales = core_scales(self.resid, self.counts, local, self.floors, share)
        self.doubt = residuals.guess_variances()
        if self.extreme_inputs is not None:
            self._doubt_inputs(*self.extreme_inputs, np.sqrt(scales**2 + self.doubt))
        self.doubt[:, :lags] = residuals.first_scales(local[:, lags]) ** 2
        whiteners = self.spread.whitener[None]
        if len(self.masks) > 1:
            whiteners = masked_whiteners(self.spread.correlation, self.masks)
        self._cleaner.sweep(
            scales, self.doubt, whiteners, self.patterns, self.spread.roughness, jointly
        )

    def _doubt_inputs(
        self, excess: FloatArray, effects: FloatArray, scales: FloatArray
    ) -> None:
        """Or else a sound row would be replaced by what a typo in exog predicts."""
        self.resid -= self.input_effects
        guess, seen = self.residuals.guess_scales(), self.residuals.observed
        wrong = _wrong_inputs(
            self.resid + self._cleaner.errors, effects * seen, scales, guess
        )
        wrong[: self.residuals.lags] = 0
        self.input_chances, self.input_effects = wrong, wrong * effects
        self.resid += self.input_effects
        self.doubt += wrong * (guess**2 + (1 - wrong) * effects**2)
        # If the value is real, its effect is an extrapolation.
        reach = (excess**2).sum(axis=0) / max(self.data.nobs, 1)
        self.doubt += (1 - wrong) * reach * scales**2


def input_weights(excess: FloatArray) -> FloatArray:
    """(T,): from how far each regressor (q, T) lies out, in standard deviations."""
    largest = np.abs(excess).max(axis=0, initial=0)
    return np.asarray(np.maximum(largest / _TRUSTED_INPUT, 1) ** -3.0)


def _counted(data: Standardised, observed: BoolArray) -> FloatArray:
    """The complete rows, as filling a gap shrinks the residuals beside it."""
    design = data.design
    if data.nobs >= min(data.spent + 10, observed.shape[1] - design.lags):
        return data.usable[None].repeat(design.k, axis=0)
    counts = observed.astype(float)
    counts[:, : design.lags] = 0
    return counts


def _wrong_inputs(
    resid: FloatArray, effects: FloatArray, scales: FloatArray, guess: FloatArray
) -> FloatArray:
    """(T,): the chance that the series did not follow an extreme value of exog.

    Each series votes alone, so that a typo in one cannot outweigh the others.
    """
    wider = np.sqrt(scales**2 + guess**2)
    followed = _TAILS + (resid / scales) ** 2
    ignored = _TAILS + ((resid + effects) / wider) ** 2
    evidence = (_TAILS + 1) / 2 * np.log(followed / ignored) - np.log(wider / scales)
    chances = ramp(special.expit(_WRONG_INPUT + evidence.sum(axis=0)), 0.1, 0.9)
    return np.asarray(chances * ramp(np.abs(effects / scales).max(axis=0), 1, 3))
