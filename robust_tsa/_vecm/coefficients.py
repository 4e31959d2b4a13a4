"""The VAR in levels, read as relations, loadings and short-run coefficients."""

from functools import cached_property

import numpy as np

from robust_tsa._estimators.covariance.reduced_rank import ReducedRankCovariance
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._limits import check_size
from robust_tsa._process.matrices import lower_factor, solve_linear
from robust_tsa._typing import FloatArray

_SINGULAR = 1e-10


class Coefficients:
    """Like params, its arrays have a column for each equation or relation."""

    def __init__(self, estimate: Estimate, names: tuple[str, ...]) -> None:
        assert isinstance(estimate.sandwich, ReducedRankCovariance)
        self._estimate, self._names, self.sandwich = estimate, names, estimate.sandwich
        self.long_run, self.rank = self.sandwich.long_run, self.sandwich.rank
        (m, k), lags = estimate.params.shape, estimate.lags
        q, units = m - lags * k, np.eye(m)
        self.inside = self.long_run.rows[k:].argmax(axis=1)
        self.outside = np.flatnonzero(~self.long_run.rows[:, :q].any(axis=0))
        by_lag = units[q:].reshape(lags, k, m)
        changes = -by_lag[:0:-1].cumsum(axis=0)[::-1].reshape(-1, m)
        self.rows = np.vstack([self.long_run.rows, changes, units[self.outside]])
        """They take params to Pi', Gamma' and the terms outside, in that order."""
        self.values = self.rows @ estimate.params - np.eye(len(self.rows), k)
        self.width = len(self.long_run.rows)

    @cached_property
    def relations(self) -> FloatArray:
        """(l, r): beta over the terms inside, with the identity on top."""
        rank, factor = self.rank, self.long_run.factors[1]
        spans = factor.T @ np.linalg.svd(self.long_run.whitened)[0][:, :rank]
        top = spans[:rank] / np.linalg.norm(factor, axis=0)[:rank, None]
        if rank and np.linalg.svd(top, compute_uv=False)[-1] < _SINGULAR:
            raise ValueError(
                f"The relations cannot be normalised on {quoted(self._names[:rank])}, "
                "which do not enter them independently. Put other series first."
            )
        found = solve_linear(spans[:rank].T, spans.T).T.copy()
        found[:rank] = np.eye(rank)
        return found

    @property
    def loadings(self) -> FloatArray:
        """(k, r): alpha."""
        return np.transpose(self.values[: self.rank])

    @cached_property
    def cov(self) -> FloatArray:
        """Of ``values.ravel()``, for known relations (Lütkepohl 2005, 7.2.21)."""
        check_size(self.values.size**2, "The covariance", "Use fewer lags or series.")
        return self.sandwich.given_relations(self.rows)

    @cached_property
    def errors(self) -> FloatArray:
        """The standard errors of ``values``."""
        found = [
            self.sandwich.given_relations(row[None]).diagonal() for row in self.rows
        ]
        return np.sqrt(np.maximum(found, 0))

    @cached_property
    def relation_errors(self) -> FloatArray:
        """Those of ``relations``, for known loadings (Lütkepohl 2005, 7.2.4)."""
        rank, errors = self.rank, np.zeros((self.width, self.rank))
        if not 0 < rank < self.width:
            return errors
        whitener = solve_linear(self.long_run.factors[1].T, np.eye(self.width))
        rows = _left_inverse(whitener[:, rank:]) @ whitener @ self.long_run.rows
        root = lower_factor(self._estimate.sigma_u)
        weights = _left_inverse(solve_linear(root, self.loadings))
        weights = solve_linear(root.T, weights.T).T
        for j, row in enumerate(rows, rank):
            cov = self.sandwich.free.of(row[None])
            errors[j] = np.sqrt((weights @ cov * weights).sum(axis=1))
        return errors

    @cached_property
    def inflation(self) -> float:
        """The sandwich's variance of Pi, over what a likelihood ratio assumes."""
        long_run, free = self.long_run, self.sandwich.free
        rows = solve_linear(long_run.factors[1].T, long_run.rows)
        root = lower_factor(self._estimate.sigma_u)
        total = np.sum(
            [(solve_linear(root, x) ** 2).sum() for x in free.loadings(rows)]
        )
        return float(total * free.bread.nobs / long_run.effects.size)


def _left_inverse(columns: FloatArray) -> FloatArray:
    """Unlike ``pinv``, it cuts off nothing, whatever the columns' units."""
    axes, factor = np.linalg.qr(columns)
    return solve_linear(factor, axes.T)
