"""The shocks that a bootstrap draws."""

from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.cleaning.filtering import Filtered
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import method_of
from robust_tsa._estimators.solving.likelihood import likelihood_solver
from robust_tsa._estimators.solving.standardised import CAPPED, solve
from robust_tsa._kernels.regression import Regression
from robust_tsa._process.matrices import square_root
from robust_tsa._typing import FloatArray

RESIDUALS = ("weighted", "shrunk", "all")
_SMOOTHING = 6.0
"""Over the pool's size: the share of variance added to offset its short tails."""


@dataclass(frozen=True)
class Pool:
    """Rows of residuals, or the Gaussian law if there are none."""

    root: FloatArray
    """A square root of the covariance of the ordinary errors."""
    rows: FloatArray | None = None
    cumulative: FloatArray | None = None
    """The rows' cumulative probabilities; None if they are equally likely."""
    smoothing: float = 0.0

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        if self.rows is None:
            return self._gaussian(rng, shape)
        if self.cumulative is None:
            chosen = rng.integers(len(self.rows), size=shape)
        else:
            chosen = self.cumulative.searchsorted(rng.random(shape), side="right")
        return self.rows.take(chosen, axis=0, mode="clip")

    def draw_future(
        self, rng: np.random.Generator, shape: tuple[int, int]
    ) -> FloatArray:
        shocks = self.draw(rng, shape)
        shocks += self.smoothing**0.5 * self._gaussian(rng, shape)
        return shocks

    def _gaussian(self, rng: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        return rng.standard_normal((*shape, len(self.root))) @ self.root.T


def make_pool(
    design: Design, estimate: Estimate, verdict: Filtered | None, kind: str
) -> Pool:
    root = square_root(estimate.sigma_u)
    if kind == "gaussian":
        return Pool(root)
    usable, m = design.usable, design.n_regressors
    weights = _pool_weights(design, estimate, verdict)[usable]
    total = weights.sum()
    if total < m + design.k:
        raise ValueError(
            f"Only {total:.0f} rows of residuals can be resampled, too few for "
            f"{m} regressors. Use get_forecast, fewer lags or more data."
        )
    rows = estimate.resid[usable]
    if kind == "shrunk":
        rows = rows * weights[:, None]
        return Pool(root, (rows - rows.mean(axis=0)) * (1 - m / len(rows)) ** -0.5)
    rows = (rows - weights @ rows / total) * (1 - m / total) ** -0.5
    cumulative = np.cumsum(weights / total) if kind == "weighted" else None
    return Pool(root, rows, cumulative, _SMOOTHING / total)


def _pool_weights(
    design: Design, estimate: Estimate, verdict: Filtered | None
) -> FloatArray:
    """Near 1 for every ordinary row, and near 0 for outliers and their echoes.

    Huber's and the bisquare's own weights will not do: they fall off among the
    ordinary rows, and a pool drawn by them has too small a variance. Weighted
    likelihood's do not.
    """
    prior = design.usable.astype(float)
    method = method_of(estimate)
    if not method.robust or verdict is None:
        return prior
    if (own := method.resampling_weights(estimate)) is not None:
        return own
    sound = prior * ~verdict.spoiled(design.lags)
    if 2 * sound.sum() > prior.sum():
        prior = sound
    scales = np.sqrt(estimate.sigma_u.diagonal())
    resid = np.ascontiguousarray(np.clip(estimate.resid / scales, -CAPPED, CAPPED).T)
    regression = Regression(resid, resid, np.empty((0, len(prior))), prior, 0)
    scatter = estimate.sigma_u / scales / scales[:, None]
    solver = likelihood_solver(regression, prior)
    solution = solve(solver, np.empty((0, design.k)), scatter, 50, 1e-4)
    return prior if solution.broke_down else solution.weights
