"""The sample that is drawn before a regression's forecast."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import special

from robust_tsa._estimators.psi import INLIER_TAIL
from robust_tsa._figures.series import Marked
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


@record("regression.history")
@dataclass(frozen=True, eq=False)
class RegressionHistory:
    """The ``Past`` of a regression."""

    index: pd.Index
    observed: FloatArray
    """(T, k)."""
    scores: FloatArray
    """(T, k): standardised residuals."""
    weights: FloatArray
    """The linear combinations that were forecast, one per row."""
    origin: FloatArray = field(default_factory=lambda: np.empty(0))
    """Without lags, the forecast starts from no row."""

    def combine(self, weights: FloatArray) -> "RegressionHistory":
        return replace(self, weights=weights @ self.weights)

    def last(self, rows: int) -> Marked:
        recent = self.observed[-rows:]
        # A gap in a series of weight 0 is no gap in the combination.
        values = np.column_stack([recent[:, w != 0] @ w[w != 0] for w in self.weights])
        outlying = np.abs(self.scores[-rows:]) > -special.ndtri(INLIER_TAIL / 2)
        kinds = np.where(outlying @ (self.weights != 0).T, "additive", "")
        return Marked(self.index[-rows:], values, values, kinds)

    def _migrated(self, format: int) -> "RegressionHistory":
        """Format 1 holds the results' method that computes the scores."""
        return replace(self, scores=self.scores()) if callable(self.scores) else self
