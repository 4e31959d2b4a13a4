"""A Kalman filter that rejects outliers outright, for one series' correlations."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from robust_tsa._estimators.cleaning.exog_effects import guess_drift
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.solving.standardised import CAPPED
from robust_tsa._kernels import viterbi
from robust_tsa._kernels.kalman import Action, Kalman
from robust_tsa._typing import BoolArray, FloatArray

_NEIGHBOURS = 10
_STANDS_OUT = 4.0
"""In error standard deviations: a first row this far off may be the outlier."""


@dataclass(frozen=True)
class Filtered:
    """What the filter made of a sample, in the data's units."""

    filtered: FloatArray
    """(T, k): gaps and additive outliers estimated from the rows up to their own."""
    cleaned: FloatArray
    """(T, k): likewise, from the p rows after them too."""
    actions: NDArray[np.uint8]
    doubtful: BoolArray
    """(T,): the other action explains the sample about as well."""
    squares: FloatArray
    """(T,): squared distances from the one-step prediction."""
    culprits: BoolArray
    """(T, k): the cells that make a row outlying."""
    state_cov: FloatArray | None
    """(p k, p k) of the last p cleaned rows, newest first; None if they are known."""

    @property
    def struck(self) -> BoolArray:
        """(T,): the rows with an outlier in the series themselves."""
        return np.asarray(self.actions != Action.REGULAR)

    @property
    def replaced(self) -> BoolArray:
        return np.asarray(self.actions == Action.REPLACE)


@lru_cache(maxsize=64)
def _gates(k: int, alpha: float) -> FloatArray:
    return np.concatenate([[0.0], special.chdtri(np.arange(1, k + 1), alpha)])


class Filter:
    """Works in units of each series' error standard deviation."""

    def __init__(self, design: Design, params: FloatArray, sigma_u: FloatArray) -> None:
        q, self._lags = design.fixed.shape[1], design.lags
        self._data = design.endog
        self._scales = scales = np.sqrt(sigma_u.diagonal())
        self._endog = np.clip(
            np.ascontiguousarray(design.endog) / scales, -CAPPED, CAPPED
        )
        self._lag_params = np.ascontiguousarray(
            params[q:] * np.tile(scales, design.lags)[:, None] / scales
        )
        self._sigma = np.ascontiguousarray(sigma_u / scales / scales[:, None])
        slopes = params[:q] / scales
        effects = np.clip(design.fixed @ slopes, -CAPPED, CAPPED)
        self._drift = guess_drift(effects, np.isnan(effects[:, 0]))

    def run(self, alpha: float, penalty: float = 0.0, since: int = 0) -> Filtered:
        """Filter, flagging the rows whose p-value is below alpha (none if it is 0).

        ``penalty`` is -2 log of the prior odds that an outlier from row ``since``
        on is additive.
        """
        lags, k = self._lags, len(self._scales)
        kalman = self._kalman(alpha, len(self._endog))
        doubted = np.zeros((lags, k), dtype=bool)
        first_rows = self._first_rows(doubted)
        actions, doubtful, _ = viterbi.decide(kalman, *first_rows, penalty, since)
        if actions[lags : 2 * lags].any() and (doubted := self._bad_start(alpha)).any():
            first_rows = self._first_rows(doubted)
            actions, doubtful, _ = viterbi.decide(kalman, *first_rows, penalty, since)
        filtered, cleaned, squares, culprits, cells, cov = viterbi.replay(
            kalman, *first_rows, actions
        )
        # Until the series has come back, nothing shows that it will.
        doubtful[::-1] |= np.logical_and.accumulate(actions[::-1] == Action.REPLACE)
        culprits[:lags] = doubted
        for row in np.flatnonzero(doubted.any(axis=1)):
            actions[row] = Action.REPLACE
            errors = np.where(doubted[row], self._endog[row] - cleaned[row], 0)
            squares[row] = max(errors @ errors, _gates(k, alpha)[k])

        state_cov = None
        if cells:
            state_cov = np.zeros((lags * k, lags * k))
            scales = np.tile(self._scales, lags)[cells]
            state_cov[np.ix_(cells, cells)] = cov * scales * scales[:, None]
        # Trusted values are returned to the bit.
        estimated = np.isnan(self._data)
        estimated |= culprits & (actions == Action.REPLACE)[:, None]
        filtered, cleaned = (
            np.where(estimated, values * self._scales, self._data)
            for values in (filtered, cleaned)
        )
        return Filtered(
            filtered, cleaned, actions, doubtful, squares, culprits, state_cov
        )

    def _kalman(self, alpha: float, stop: int) -> Kalman:
        return Kalman(
            self._endog[:stop],
            self._drift.values[:stop],
            self._lag_params,
            self._sigma,
            self._drift.vagueness[:stop],
            self._drift.guess_cov,
            _gates(len(self._scales), alpha),
        )

    def _first_rows(self, doubted: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Their values and variances, newest first, as the kernel takes them."""
        values = self._endog[: self._lags].copy()
        variances = np.zeros_like(values)
        unknown = doubted | np.isnan(values)
        for j in np.flatnonzero(unknown.any(axis=0)):
            observed = self._endog[~np.isnan(self._endog[:, j]), j]
            center = np.median(observed[: self._lags + _NEIGHBOURS])
            spread = 3 * np.median(np.abs(observed - center))
            values[unknown[:, j], j] = center
            variances[unknown[:, j], j] = np.clip(spread**2, 4, 1e6)
        return np.append(values[::-1], 0), np.append(variances[::-1], 0)

    def _bad_start(self, alpha: float) -> BoolArray:
        """The cells of the first p rows, which nothing predicts, that are wrong."""
        lags, k = self._lags, len(self._scales)
        head = self._endog[: lags + _NEIGHBOURS]
        centers = np.nanmedian(np.where(np.isnan(head).all(axis=0), 0, head), axis=0)
        deviations = np.nan_to_num(np.abs(head[:lags] - centers))
        far = deviations > max(_STANDS_OUT, deviations.max() / 4)
        worst_row = np.arange(lags) == deviations.max(axis=1).argmax()
        choices = [np.zeros_like(far), far & worst_row[:, None], far]
        kalman = self._kalman(alpha, 3 * lags + _NEIGHBOURS)
        # A later outlier that the series shows no trace of is no cheaper this way.
        costs = [
            viterbi.decide(kalman, *self._first_rows(cells), 0.0, 0)[2]
            + cells.any(axis=1).sum() * _gates(k, alpha)[1] / 2
            for cells in choices
        ]
        return np.asarray(choices[int(np.argmin(costs))])
