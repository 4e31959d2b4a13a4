"""How much each row counts in each equation. Arrays are (k, T) or (T,)."""

import math

import numpy as np

from robust_tsa._estimators.cleaning.probability import Cleaning, input_weights
from robust_tsa._estimators.shrinkage.coordinates import Coordinates
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._typing import FloatArray

_ORDINARY = 2.5
"""In a series' AR(1) scales: the largest surprise that costs no weight."""
_MEMORY = 1 / 3
"""The half-life of a row in rough times, as a share of the sample."""


def first_trust(coordinates: Coordinates, series: FloatArray) -> FloatArray:
    """Before there is a model: less for whatever surprises a series' own AR(1)."""
    data, surprises = coordinates.data, coordinates.baseline.surprises(series)
    trust = lag_weights(surprises, data.design.lags) ** 1.5
    trust *= input_weights(data.fixed[data.design.k_trend :]) * data.input_trust
    kept = (_ORDINARY / np.maximum(surprises, _ORDINARY)) ** 3
    return np.asarray(trust * kept)


def lag_weights(surprises: FloatArray, lags: int) -> FloatArray:
    """Less after a large surprise, which would otherwise settle the fit alone."""
    squares = (surprises.max(axis=0) / _ORDINARY) ** 2
    recent = np.ones_like(squares)
    for lag in range(1, lags + 1):
        np.maximum(recent[lag:], squares[:-lag] / lag, out=recent[lag:])
    return np.asarray(1 / recent)


def usual_half_life(cleaning: Cleaning) -> float:
    """Where the variance moves, the coefficients tend to drift too."""
    roughness = cleaning.spread.roughness
    return _MEMORY * cleaning.data.nobs / roughness if roughness else math.inf


def discounts(data: Standardised, half_life: float) -> FloatArray:
    ages = data.usable[::-1].cumsum()[::-1] - data.usable
    return np.asarray(np.exp2(-ages / half_life))


def cell_scales(cleaning: Cleaning, moving: bool) -> FloatArray:
    """The scale by which each residual is judged."""
    spread = cleaning.spread
    steady = spread.overall[:, None]
    return np.asarray(steady + moving * spread.roughness * (spread.local - steady))
