"""The covariance of coefficients that a prior has shrunk, equation by equation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.covariance.summed import smallest
from robust_tsa._estimators.ridge import Regressors, Ridge
from robust_tsa._limits import check_size
from robust_tsa._process.matrices import invert, square_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray

_BATCH = 2048


@record("posterior")
@dataclass(frozen=True, repr=False)
class Posterior(Covariance):
    """Equation i misses by inv(P[i]) (X W[i] e[i] + its prior's own miss).

    Its covariance is the posterior's, inv(P[i]). Two equations are related through
    their errors e, as under least squares. The bread only holds the coordinates.
    """

    bread: Bread
    regressors: Regressors
    weights: FloatArray
    """(k, n): the precision of each row, times its equation's ``factors``."""
    factors: FloatArray
    tightness: FloatArray
    """(k, 3)."""
    correlation: FloatArray

    def variances(self) -> FloatArray:
        basis = self.bread.basis
        found = [np.einsum("ij,ji->i", basis, r.solve(basis.T)) for r in self._ridges()]
        return np.asarray(np.transpose(found) * self.bread.scales**2)

    def of(self, rows: FloatArray) -> FloatArray:
        (k, n), (count, m) = self.weights.shape, rows.shape
        check_size((k * count) ** 2, "The posterior covariance", "Ask for fewer steps.")
        mapped, solved, from_prior = (
            rows @ self.bread.basis,
            np.empty((count, k, m)),
            [],
        )
        for i, ridge in enumerate(self._ridges()):
            solved[:, i] = own = ridge.solve(mapped.T).T * self.bread.scales[i]
            from_prior.append((own * ridge.precisions) @ own.T)
        cov = np.zeros((count * k, count * k))
        for start in range(0, n, _BATCH):
            batch = slice(start, start + _BATCH)
            effects = solved.reshape(count * k, m) @ self.regressors.values[:, batch]
            effects.reshape(count, k, effects.shape[1])[:] *= self._roots[:, batch]
            cov += effects @ effects.T
        blocks = cov.reshape(count, k, count, k)
        blocks *= self.correlation[:, None]
        blocks[:, range(k), :, range(k)] += from_prior
        return cov

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        (count, m), k = rows.shape, len(self.weights)
        if count <= m:
            yield from _root(self.of(rows)).reshape(count, k, -1)
            return
        root = _root(self.of(invert(self.bread.basis)))
        for row in rows @ self.bread.basis:
            yield np.tensordot(row, root.reshape(m, k, root.shape[1]), 1)

    def draws(self, rng: np.random.Generator, reps: int) -> FloatArray:
        """(reps, m, k): of the errors in params."""
        (k, n), values = self.weights.shape, self.regressors.values
        errors = square_root(self.correlation) @ rng.standard_normal((k, n * reps))
        found = np.empty((reps, len(values), k))
        for i, ridge in enumerate(self._ridges()):
            pull = values * self._roots[i] @ errors[i].reshape(n, reps)
            pull += np.sqrt(ridge.precisions)[:, None] * rng.standard_normal(pull.shape)
            found[..., i] = (self.bread.basis @ ridge.solve(pull)).T
        return found * self.bread.scales

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        old, groups = self.regressors, self.regressors.groups[np.ix_(order, rows)]
        constraints = tuple(
            old.constraints[j][:, rows] for j in order if old.constraints
        )
        return replace(
            self,
            bread=self.bread.reordered(rows, order),
            regressors=Regressors(old.values[rows], groups, constraints),
            weights=self.weights[order],
            factors=self.factors[order],
            tightness=self.tightness[order],
            correlation=self.correlation[np.ix_(order, order)],
        )

    def without_rows(self) -> Covariance:
        return smallest(self, self.regressors.values.nbytes + self.weights.nbytes)

    def with_factors(self, ridges: list[Ridge]) -> Self:
        """Spares the work of making them again, if the fit kept them."""
        if ridges:
            vars(self)["_kept"] = ridges
        return self

    @cached_property
    def _roots(self) -> FloatArray:
        return np.sqrt(self.weights / self.factors[:, None])

    def _ridges(self) -> Iterator[Ridge]:
        return iter(self._kept) if self.regressors.are_few else self._factored()

    @cached_property
    def _kept(self) -> list[Ridge]:
        return list(self._factored())

    def _factored(self) -> Iterator[Ridge]:
        for i, weights in enumerate(self.weights):
            ridge = self.regressors.ridge(i, weights)
            ridge.factor(
                self.regressors.precisions(i, self.tightness[i]), self.factors[i]
            )
            yield ridge


def _root(cov: FloatArray) -> FloatArray:
    """By pivoted Cholesky, which is far faster than eigenvectors for many series."""
    if not cov.any():
        return np.zeros((len(cov), 1))
    scales = np.sqrt(cov.diagonal()) + 1e-300
    cov /= scales
    cov /= scales[:, None]
    factor, pivots, rank, _ = lapack.dpstrf(cov.T, lower=1, overwrite_a=1)
    return np.asarray(np.tril(factor[:, :rank])[pivots.argsort()] * scales[:, None])
