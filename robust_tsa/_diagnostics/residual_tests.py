"""The auxiliary regressions of the tests for serial correlation, ARCH and exog.

A robust fit runs them on the cleaned series, with weights on the rows.
"""

from dataclasses import replace

import numpy as np

from robust_tsa._diagnostics.added_columns import Addition
from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.psi import chi_cutoff, make_psi
from robust_tsa._estimators.solving.weighted import squared_distances
from robust_tsa._typing import FloatArray

_TRUSTED = 3.5
"""In standard deviations. A regressor beyond this costs its row weight."""
_CLIPPED = 0.03
"""For each series, the share of Gaussian rows that the test of ARCH shortens. More
would cost it power, and with fewer the echoes of small typos would pass for ARCH."""


class Errors:
    """A fit's one-step errors. Arrays have all T rows, and are zero where unusable."""

    def __init__(self, review: Review) -> None:
        design, real = review.design, np.ones(1)
        self._sound = design.usable.astype(float)
        if review.robust:
            design = replace(design, endog=review.expected)
            real = 1 - review.cleaning.input_chances
            self._sound *= real * (1 - review.cleaning.chances.max(axis=0))
        errors = design.endog - design.predict(review.estimate.params)
        self._values = np.where(design.usable[:, None], errors * real[:, None], 0)
        self._design, self._review = design, review

    def serial(self, nlags: int) -> Addition:
        """Breusch and Godfrey's regression. An absent residual is zero as a lag."""
        return self._against(_lagged(self._values, nlags), self._sound, nlags)

    def against(self, inputs: FloatArray) -> Addition:
        """The regression on more columns (T, h), in the rows that have them."""
        weights = self._sound * ~np.isnan(inputs).any(axis=1)
        if self._review.robust and weights.any():
            weights *= _trust(_sizes(inputs))
        return self._against(inputs, weights, 0)

    def arch(self, nlags: int) -> Addition:
        """Engle's regression, of the errors' squares and products on their lags."""
        sigma, weights = self._review.estimate.sigma_u, self._sound
        shocks = self._values / np.sqrt(sigma.diagonal())
        if self._review.robust:
            # One scale for all dates, or the test would not see it move.
            cutoff = chi_cutoff(len(sigma), 1 - (1 - _CLIPPED) ** len(sigma))
            distances = np.sqrt(squared_distances(self._values.T, sigma))
            shocks /= np.maximum(distances / cutoff, 1)[:, None]
        shocks -= np.average(shocks, axis=0, weights=weights)
        i, j = np.triu_indices(len(sigma))
        products = shocks[:, i] * shocks[:, j]
        products -= np.average(products, axis=0, weights=weights)
        products *= weights[:, None]
        rows = np.flatnonzero(weights)
        rows = rows[rows >= self._design.usable.argmax() + nlags]
        past = _lagged(products, nlags)[rows]
        return Addition.of(np.ones((len(rows), 1)), products[rows], past)

    def _against(self, added: FloatArray, weights: FloatArray, nlags: int) -> Addition:
        design, response = self._design, self._values
        if self._review.robust:
            cleaning = self._review.cleaning
            local, lags = cleaning.shocks().local.T, max(nlags, design.lags)
            response = response / local
            squares = squared_distances(response.T, cleaning.spread.correlation)
            response *= make_psi("huber", design.k).weights(np.sqrt(squares))[:, None]
            past = np.abs(_lagged(self._values, lags)) / np.tile(local, lags)
            inputs = _sizes(design.fixed[:, design.k_trend :])
            weights = weights * _trust(np.hstack([past, inputs]))
            weights /= np.sqrt(cleaning.spread.row_variances)
        rows = weights > 0
        weights, old = weights[rows, None], design.regressors()[rows[design.usable]]
        if design.form.kept is not None:
            # With the same columns in every equation, the null law is the usual one.
            old = old[:, design.form.kept.any(axis=1)]
        return Addition.of(weights * old, response[rows], weights * added[rows])


def _lagged(values: FloatArray, nlags: int) -> FloatArray:
    """(T, nlags k): lags 1 to nlags side by side, with zeros before the first row."""
    length, k = values.shape
    columns = np.zeros((length, nlags, k))
    for lag in range(1, nlags + 1):
        columns[lag:, lag - 1] = values[:-lag]
    return columns.reshape(length, nlags * k)


def _trust(sizes: FloatArray) -> FloatArray:
    return np.asarray((_TRUSTED / sizes.max(axis=1, initial=_TRUSTED)) ** 2)


def _sizes(columns: FloatArray) -> FloatArray:
    """Absolute robust z-scores; zero where missing, and in a dummy."""
    sizes = np.abs(columns - np.nanmedian(columns, axis=0))
    scales = np.nanmedian(sizes, axis=0) / 0.6745
    return np.nan_to_num(sizes / np.where(scales > 0, scales, np.inf))
