"""What an estimate makes of a sample: its outliers, cleaned values and volatility."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from robust_tsa._estimators.cleaning.gaps import masked_whiteners
from robust_tsa._estimators.cleaning.probability import Cleaning
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.errors.base import ErrorModel, Pending
from robust_tsa._estimators.errors.calibration import Calibration
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.psi import INLIER_TAIL
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._typing import BoolArray, FloatArray

_LIKELY, _LIKELY_AT_THE_END, _CONCEIVABLE = 0.5, 0.97, 0.2
"""Chances of an error. The last row has no echo yet, so it needs near-certainty."""
_STANDS_OUT = 3.0


@dataclass(frozen=True)
class Outliers:
    kinds: NDArray[np.str_]
    """(T,): "additive", "innovation", "undecided", "exog", or "" if ordinary."""
    culprits: BoolArray
    """(T, k): the cells that make a row outlying."""
    squares: FloatArray
    """(T,): squared distances from the one-step prediction, at the row's scale."""
    pvalues: FloatArray
    wrong_inputs: dict[int, int]
    """By row, the column of ``fixed`` with an extreme value that had no effect."""
    replaced: BoolArray
    """(T,): the rows that hold an error."""

    @property
    def outlying(self) -> BoolArray:
        return np.asarray(self.kinds != "")

    @property
    def cell_kinds(self) -> NDArray[np.str_]:
        return np.where(self.culprits, self.kinds[:, None], "")

    def spoiled(self, lags: int) -> BoolArray:
        """(T,): the rows with an additive outlier among their lags."""
        echoes = np.convolve(self.replaced, np.r_[0, np.ones(lags)])
        return np.asarray(echoes[: len(self.kinds)] > 0)


class Review:
    """Arrays are (T, k) in the data's units, and each is worked out when first read."""

    def __init__(
        self,
        design: Design,
        estimate: Estimate,
        robust: bool,
        data: Standardised | None = None,
    ) -> None:
        self.design, self.estimate, self.robust = design, estimate, robust
        if data is not None:
            self._data = data.levels

    @cached_property
    def cleaning(self) -> Cleaning:
        if self._first is not None:
            return self._first.cleaning
        # A third sweep lowers no forecast loss under a prior.
        return Cleaning(self._data, self._params, 2 if self.estimate.prior else 3)

    @cached_property
    def belief(self) -> Cleaning:
        """The cleaning that the method acts on: least squares trusts every value."""
        return self.cleaning if self.robust else self._trusting

    @cached_property
    def errors(self) -> ErrorModel:
        return self.estimate.errors.following(lambda: self.belief.shocks())

    @cached_property
    def expected(self) -> FloatArray:
        """The data less each cell's expected error, with the gaps filled."""
        return self._restored(self.cleaning.series, self.cleaning.chances > 0)

    @cached_property
    def cleaned(self) -> FloatArray:
        """The same, but a cell changes only once it is probably an error."""
        cleaning, least = self.cleaning, self._least_chances
        shares = ramp(cleaning.chances, least, (3 + least) / 4)
        series = cleaning.residuals.series - shares * cleaning.errors
        if not (observed := cleaning.residuals.observed).all():
            cov = self._data.standardise_scatter(self.estimate.errors.shock_cov)
            series = cleaning.residuals.fill(series, ~observed, cov)[0]
        return self._restored(series, shares > 0)

    def last_rows(
        self, wrong: BoolArray | None, length: int
    ) -> tuple[FloatArray, FloatArray | None]:
        """The p rows before ``length``, and their covariance, newest first, if unknown.

        The cells ``wrong`` (p, k) count as missing. With None, all values are trusted.
        """
        lags, k = self.design.lags, self.design.k
        recent = slice(length - lags, length)
        values = self.design.endog[recent]
        unknown = np.isnan(values) | (False if wrong is None else wrong)
        if not unknown.any():
            return values, None
        cleaning = self._trusting if wrong is None else self.cleaning
        residuals, series = cleaning.residuals, cleaning.series.copy()
        missing = ~residuals.observed
        series[:, recent], missing[:, recent] = residuals.series[:, recent], unknown.T
        cov = self._data.standardise_scatter(self.errors.future_covs(1)[0])
        series, filling = residuals.fill(series[:, :length], missing[:, :length], cov)
        values = np.where(unknown, self._data.restore_series(series[:, recent]), values)
        units = np.tile(self._data.scales, lags)
        return values, filling.last_cov(length, lags, k) * units * units[:, None]

    def outliers(self, alpha: float = INLIER_TAIL) -> Outliers:
        cleaning, (sizes, squares) = self.cleaning, self._distances
        seen = cleaning.residuals.observed.sum(axis=0)
        seen = np.maximum(seen, 1)
        # A scale that is seen from both sides takes up most of the heavy tails.
        tail = self.errors.tails(self.estimate.coefs, 1)[0] / 4
        pvalues = special.chdtrc(seen, squares)
        if tail > 1e-6:
            pvalues = special.fdtrc(seen, 1 / tail, squares / seen / (1 - 2 * tail))
        errors = (cleaning.chances > self._least_chances).T
        chance, far = cleaning.chances.max(axis=0), pvalues < alpha
        unsure = (chance > _CONCEIVABLE) | (self._least_chances > _LIKELY)
        unsure[: self.design.lags] = True
        wrong = cleaning.input_chances > _LIKELY
        kinds = np.select(
            [errors.any(axis=1), wrong, far & unsure, far],
            ["additive", "exog", "undecided", "innovation"],
            "",
        )
        large = sizes >= np.minimum(sizes.max(axis=1, keepdims=True), _STANDS_OUT)
        culprits = np.where(
            errors.any(axis=1, keepdims=True), errors, large & (far & ~wrong)[:, None]
        )
        inputs = {}
        if cleaning.extreme_inputs is not None:
            slopes = np.abs(self._params[: len(self._data.fixed)]).max(axis=1)
            blame = np.abs(cleaning.extreme_inputs[0]).T * slopes
            inputs = {t: int(blame[t].argmax()) for t in np.flatnonzero(wrong).tolist()}
        return Outliers(
            kinds, culprits, squares, pvalues, inputs, np.asarray(errors.any(axis=1))
        )

    @cached_property
    def usual_outliers(self) -> Outliers:
        return self.outliers()

    @property
    def undecided(self) -> BoolArray:
        """(T, k): the outlying cells that may or may not be errors."""
        return np.asarray(self.usual_outliers.cell_kinds == "undecided")

    @cached_property
    def _distances(self) -> tuple[FloatArray, FloatArray]:
        """Each cell's size (T, k) and each row's squared distance (T,)."""
        cleaning, errors = self.cleaning, self.errors
        sigma = self._data.standardise_scatter(self.estimate.sigma_u)
        steady = np.sqrt(sigma.diagonal())[:, None]
        share = errors.departure
        correlation = (1 - share) * sigma / steady / steady.T
        correlation += share * cleaning.spread.correlation
        scales = (1 - share) * steady + share * cleaning.spread.local
        if share:
            expected = (
                errors.row_scales(0, len(scales.T)).T / self._data.scales[:, None]
            )
            scales = np.maximum(scales, share * expected)
        # A wrong input shows as the distance that it would cause.
        doubt = np.where(cleaning.input_chances > 0, 0, cleaning.doubt)
        surprises = cleaning.resid + cleaning.errors - cleaning.input_effects
        surprises += self._data.endog - cleaning.residuals.series
        shocks = (
            surprises * cleaning.residuals.observed / np.sqrt(scales**2 + doubt)
        ).T
        whiteners = masked_whiteners(correlation, cleaning.masks)
        whitened = shocks @ whiteners[0].T
        gappy = np.flatnonzero(cleaning.patterns)
        whitened[gappy] = np.einsum(
            "tij,tj->ti", whiteners[cleaning.patterns[gappy]], shocks[gappy]
        )
        vague = cleaning.doubt.any(axis=0) & (cleaning.input_chances == 0)
        whitened[vague] = shocks[vague]
        return np.abs(shocks), np.einsum("ti,ti->t", whitened, whitened)

    @cached_property
    def _least_chances(self) -> FloatArray:
        """(T,): beyond which a cell is called an error."""
        least = np.full(len(self.design.usable), _LIKELY)
        if self.design.lags:
            least[self.cleaning.length - 1] = _LIKELY_AT_THE_END
        return least

    @cached_property
    def _trusting(self) -> Cleaning:
        return Cleaning(self._data, self._params, sweeps=0)

    @cached_property
    def _first(self) -> "Review | None":
        """The review that calibrates the errors, if it is of the same sample."""
        source = self.estimate.error_model
        if (
            isinstance(source, PendingCalibration)
            and source.review.design is self.design
        ):
            return source.review
        return None

    @property
    def widened(self) -> BoolArray:
        """(q,): the regressors whose far values proved real."""
        return np.asarray((self._data.coarse != self._data.fixed).any(axis=1))

    @cached_property
    def _data(self) -> Standardised:
        if self._first is not None:
            return self._first._data
        return Standardised(self.design, self.estimate.spent).levels

    @cached_property
    def _params(self) -> FloatArray:
        return self._data.standardise_params(self.estimate.level_params)

    def _restored(self, series: FloatArray, changed: BoolArray) -> FloatArray:
        """Trusted values are returned to the bit."""
        endog = self.design.endog
        return np.where(
            changed.T | np.isnan(endog), self._data.restore_series(series), endog
        )


@dataclass(frozen=True)
class PendingCalibration(Pending):
    review: Review
    """Of the sample that was fitted."""

    @cached_property
    def model(self) -> ErrorModel:
        estimate = self.review.estimate
        half_life = (estimate.prior and estimate.prior.half_life) or np.inf
        calibration = Calibration(self.review.belief.shocks())
        return calibration.errors(estimate.sigma_u, half_life)
