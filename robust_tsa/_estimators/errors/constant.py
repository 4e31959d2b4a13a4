"""Gaussian errors of one covariance, as in the published intervals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robust_tsa._estimators.errors.base import ErrorModel
from robust_tsa._process.moving_average import innovation_cov
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("constant errors")
@dataclass(frozen=True)
class ConstantErrors(ErrorModel):
    cov: FloatArray

    @property
    def shock_cov(self) -> FloatArray:
        return self.cov

    def row_covs(self, start: int, stop: int) -> FloatArray:
        return np.tile(self.cov, (stop - start, 1, 1))

    def future_covs(self, steps: int) -> FloatArray:
        return self.row_covs(0, steps)

    def reordered(self, order: IntArray) -> Self:
        return replace(self, cov=self.cov[np.ix_(order, order)])

    def forecast_cov(self, coefs: FloatArray, steps: int) -> FloatArray:
        return innovation_cov(coefs, self.cov, steps)
