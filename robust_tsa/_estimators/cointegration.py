"""A VAR in levels whose long-run matrix has a reduced rank (Johansen 1995).

The estimate is the VAR of that rank which lies nearest to a free fit, in the metric of
that fit's own covariance. For least squares this is exactly maximum likelihood.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robust_tsa._process.form import Cointegration
from robust_tsa._process.matrices import lower_factor, solve_linear
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("long-run fit")
@dataclass(frozen=True, eq=False)
class LongRunFit:
    """What a free fit says of Pi', the effect of the levels and the terms inside."""

    effects: FloatArray
    """(l, k): Pi', for the k levels and then those terms."""
    rows: FloatArray
    """(l, m): ``effects`` is ``rows @ params``, less the identity."""
    spread: FloatArray
    """(m, m): F, with F F' the inverse of the regressors' mean moments."""
    root: FloatArray
    """(k, k): a square root of the errors' covariance."""

    @classmethod
    def of(
        cls,
        params: FloatArray,
        spread: FloatArray,
        cov: FloatArray,
        relations: Cointegration,
        lags: int,
    ) -> Self:
        m, k = params.shape
        rows = relations.rows(m, k, lags)
        effects = rows @ params - np.eye(len(rows), k)
        return cls(effects, rows, spread, lower_factor(cov))

    @cached_property
    def factors(self) -> tuple[FloatArray, FloatArray]:
        """Q (m, l) and R (l, l): the errors of ``effects`` have the root R'."""
        axes, factor = np.linalg.qr((self.rows @ self.spread).T)
        return axes, factor

    @cached_property
    def whitened(self) -> FloatArray:
        """``effects`` with independent errors of variance 1 / n."""
        by_row = solve_linear(self.factors[1].T, self.effects)
        return solve_linear(self.root, by_row.T).T

    def surplus(self, rank: int) -> tuple[FloatArray, FloatArray]:
        """M (m, m) and E (k, k): the rank forbids the part M d E' of a change d."""
        moves, left, right = self._beyond(rank)
        by_row = solve_linear(self.factors[1], left).T @ self.rows
        return moves @ by_row, self.root @ right @ solve_linear(self.root.T, right).T

    def correction(self, rank: int) -> tuple[FloatArray, FloatArray]:
        """What params lose, and what the errors' mean products gain."""
        moves, left, _ = self._beyond(rank)
        lost = left.T @ self.whitened @ self.root.T
        return moves @ lost, lost.T @ lost

    def gain(
        self, rank: int, beta: FloatArray | None = None, fixed: FloatArray | None = None
    ) -> float:
        """Twice the log-likelihood per row that these relations add to none.

        They lie in the span of ``beta`` (l, s), and do not move the combinations of
        series in the columns of ``fixed`` (k, f).
        """
        whitened, k = self.whitened, len(self.root)
        axes = np.eye(len(whitened))
        if beta is not None:
            axes = np.linalg.qr(solve_linear(self.factors[1].T, beta))[0]
        # With these, the free fit's regressors and errors have the identity as moments.
        levels = np.vstack([np.eye(len(whitened)), np.zeros((k, len(whitened)))]) @ axes
        changes = np.vstack([whitened, np.eye(k)])
        if fixed is not None:
            order = np.linalg.qr(self.root.T @ fixed, mode="complete")[0]
            given, changes = np.hsplit(changes @ order, [fixed.shape[1]])
            given = np.linalg.qr(given)[0]
            levels, changes = (x - given @ (given.T @ x) for x in (levels, changes))
        first, second = (np.linalg.qr(x)[0] for x in (levels, changes))
        correlations = np.linalg.svd(first.T @ second, compute_uv=False)[:rank]
        return float(-np.log1p(-(correlations**2)).sum())

    def reordered(self, rows: IntArray, order: IntArray) -> Self:
        levels = np.append(order, np.arange(len(order), len(self.rows)))
        return replace(
            self,
            effects=self.effects[np.ix_(levels, order)],
            rows=self.rows[np.ix_(levels, rows)],
            spread=self.spread[rows],
            root=self.root[order],
        )

    def _beyond(self, rank: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The directions of params, ``whitened`` rows and its columns past the rank."""
        left, _, right = np.linalg.svd(self.whitened)
        left = left[:, rank:]
        return self.spread @ (self.factors[0] @ left), left, right[rank:].T
