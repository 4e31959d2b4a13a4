"""The score test that the coefficients do not move along a given path."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, stats

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._kernels.recursion import recurse_many
from robust_tsa._process.companion import lag_matrices, largest_root
from robust_tsa._typing import FloatArray

_COLLINEAR = 1e-8
_REPS, _FEWEST_REPS = 500, 100
_WORK = 2e9
"""Multiplications beyond which a large model gets fewer replications."""
_BATCH_VALUES = 500_000
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 0.2, 30
"""A shock is drawn from this share of the rows, around its own date."""
_MOST_GROWTH = 20
"""The log of the factor by which a simulated sample may explode."""


def drift_test(
    design: Design, estimate: Estimate, path: FloatArray
) -> tuple[float, int, Any]:
    """The statistic, the number of restrictions and the statistic's null law.

    The fit makes the weighted residuals orthogonal to the regressors, with lags of
    its instrument. This asks if they are orthogonal to path times those, too.
    """
    path = path[design.usable]
    if not design.n_regressors or not len(path) or np.ptp(path) == 0:
        raise ValueError(
            "There is no drift to test: the model needs a coefficient, and shape "
            "must vary over the rows that were fitted."
        )
    path = ((path - path.mean()) / path.std())[:, None]
    regressors = _basis(design.regressors(estimate.instrument))
    vectors, lengths, _ = np.linalg.svd(
        _without(path * regressors, regressors), full_matrices=False
    )
    moving = vectors[:, lengths > _COLLINEAR]
    df_resid = len(path) - regressors.shape[1]
    if not moving.size:
        raise ValueError("The model's regressors already allow for this drift.")
    if df_resid < moving.shape[1] + design.k:
        raise ValueError(
            f"{len(path)} rows are too few to test {design.n_regressors} regressors "
            "for drift. Use fewer lags or more data."
        )
    shocks = _without(estimate.scores[design.usable], regressors)
    scores = _basis(shocks)
    # Pillai's trace, scaled so that its mean is near the degrees of freedom.
    value = df_resid * float(np.sum((moving.T @ scores) ** 2))
    null = _Null(design.working, estimate, shocks * np.sqrt(len(path) / df_resid))
    values = df_resid * null.traces(path, moving.shape[1])
    # A gamma law with the simulated moments gives p-values below 1 / reps, too.
    scale = values.var(ddof=1) / values.mean()
    law = stats.gamma(values.mean() / scale, scale=scale)
    return value, moving.shape[1] * scores.shape[1], law


class _Null:
    """Samples of the fitted process, with its exog and gaps and with no drift.

    The chi-square limit is far off for persistent series, whose slow swings pass
    for drift. The weighted residuals are bounded, so least squares on these samples
    stands in for a robust refit.
    """

    def __init__(self, design: Design, estimate: Estimate, shocks: FloatArray) -> None:
        self._design, self._estimate, self._shocks = design, estimate, shocks
        self._rng, self._own_rng = np.random.default_rng(0), np.random.default_rng(1)
        self._rows = rows = np.flatnonzero(design.usable)
        self._dates = np.arange(rows[0], rows[-1] + 1)
        self._fixed = _basis(design.fixed[rows])
        self._width = 2 * design.n_regressors + design.k
        affordable = max(_WORK // (len(rows) * self._width**2), _FEWEST_REPS)
        self._reps = int(min(_REPS, affordable))

    def traces(self, path: FloatArray, rank: int) -> FloatArray:
        """Pillai's trace in each sample, for ``rank`` independent moving columns."""
        traces, kept = [], None
        for lagged, shocks in self._samples(self._unbiased_params(), self._reps):
            fixed = np.broadcast_to(self._fixed, (len(lagged), *self._fixed.shape))
            regressors = np.concatenate([fixed, lagged], axis=2)
            if kept is None:
                first = regressors[0] / np.linalg.norm(regressors[0], axis=0)
                moving = _without(path * first, _basis(first))
                kept = linalg.qr(moving, mode="r", pivoting=True)[1][:rank]
            columns = [regressors, path * regressors[..., kept], shocks]
            factor: Any = np.linalg.qr(np.concatenate(columns, axis=2), mode="r")
            m = regressors.shape[2]
            scores = np.linalg.qr(factor[:, m:, m + rank :])[0]
            traces.append(np.sum(scores[:, :rank] ** 2, axis=(1, 2)))
        return np.concatenate(traces)

    def _unbiased_params(self) -> FloatArray:
        """The lag rows of params, less the bias that understates persistence."""
        params = self._tamed(self._estimate.params[self._design.fixed.shape[1] :])
        if not self._design.lags:
            return params
        errors = []
        for lagged, shocks in self._samples(params, self._reps // 4):
            vectors, factor = np.linalg.qr(lagged)
            errors.append(np.linalg.solve(factor, vectors.swapaxes(1, 2) @ shocks))
        return self._tamed(params - np.concatenate(errors).mean(axis=0))

    def _tamed(self, params: FloatArray) -> FloatArray:
        """Shrink all roots alike if the samples would overflow.

        A bound of 1 would understate the persistence of several random walks.
        """
        lags, k = self._design.lags, self._design.k
        bound = 1 + _MOST_GROWTH / len(self._dates)
        coefs = lag_matrices(self._design.form.with_all_lags(params), lags)
        ratio = bound / max(largest_root(coefs), bound)
        powers = np.repeat(self._design.taken, k)
        return np.ascontiguousarray(params * ratio ** powers[:, None])

    def _samples(
        self, params: FloatArray, reps: int
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Batches of the usable rows' lags, net of the fixed regressors, and shocks."""
        lags, k, start = self._design.lags, self._design.k, self._dates[0]
        rows, effect = self._rows - start, self._fixed_effect(params)
        taken = np.array(self._design.taken, dtype=np.intp)
        cells = (rows[:, None] + lags - taken).ravel()
        params = self._design.form.with_all_lags(params)
        batch = max(_BATCH_VALUES // (len(self._dates) * self._width), 1)
        for done in range(0, reps, batch):
            count = min(batch, reps - done)
            shocks = self._draw(count)
            initial = np.tile(
                self._estimate.instrument[start - lags : start], (count, 1, 1)
            )
            series = np.ascontiguousarray(effect + shocks)
            recurse_many(np.tile(params, (count, 1, 1)), series, initial)
            lagged = np.concatenate([initial, series], axis=1).take(cells, axis=1)
            lagged = lagged.reshape(count, len(rows), len(taken) * k)
            yield _without(lagged, self._fixed), shocks.take(rows, axis=1)

    def _fixed_effect(self, params: FloatArray) -> FloatArray:
        """What trend and exog add at each date, refitted for these lag rows."""
        design, estimate = self._design, self._estimate
        regressors = design.regressors(estimate.instrument)
        lagged = regressors[:, design.fixed.shape[1] :]
        change = regressors @ estimate.params - lagged @ params
        effect = self._fixed @ (self._fixed.T @ change)
        return np.column_stack(
            [np.interp(self._dates, self._rows, e) for e in effect.T]
        )

    def _draw(self, count: int) -> FloatArray:
        """Nearby rows keep slow changes of variance, and a row's own shock fast ones.

        Random signs erase any drift.
        """
        n = len(self._rows)
        width = min(max(int(_NEIGHBOURS * n), _FEWEST_NEIGHBOURS), n)
        places = np.searchsorted(self._rows, self._dates)
        firsts = places - width // 2
        size = (count, len(self._dates))
        drawn = firsts.clip(0, n - width) + self._rng.integers(width, size=size)
        signs = self._rng.choice([-1.0, 1.0], (*size, 1))
        nearby = signs * self._shocks.take(drawn, axis=0)
        own = self._own_rng.choice([-1.0, 1.0], (*size, 1)) * self._shocks[places]
        share = self._estimate.errors.departure
        return np.asarray((1 - share) ** 0.5 * nearby + share**0.5 * own)


def _without(columns: FloatArray, basis: FloatArray) -> FloatArray:
    return columns - basis @ (basis.T @ columns)


def _basis(columns: FloatArray) -> FloatArray:
    if not columns.size:
        return columns
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(linalg.orth(columns / np.where(lengths > 0, lengths, 1)))
