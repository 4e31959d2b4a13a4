"""Huber's pseudo-values, which turn a step of an M-estimate into least squares.

Unlike weights on the residuals, they have the variance that the estimate does, which
the marginal likelihood needs, and they leave the regressors' moments as they are.
"""

import numpy as np

from robust_tsa._estimators.psi import Psi
from robust_tsa._typing import FloatArray

_LEAST_VARIANCE, _LEAST_ROBUST_VARIANCE = 1e-20, 0.05
"""In squared scales. The second serves a series that mostly stands still."""
_LEAST_SLOPE = 0.55
"""Below one half, the steps would overshoot for ever on a row that a dummy fits."""


class PseudoValues:
    """Of one equation. With no ``psi`` they are the targets themselves."""

    def __init__(self, psi: Psi | None, trust: FloatArray, scales: FloatArray) -> None:
        self.psi, self.weights = psi, trust / scales**2
        self._rows, self._scales = float(trust.sum()), scales
        self._shares = trust / self._rows

    def __call__(
        self, targets: FloatArray, fitted: FloatArray, spent: float
    ) -> tuple[FloatArray, float]:
        """The weighted pseudo-values, and their variance in squared scales."""
        errors, least = (targets - fitted) / self._scales, _LEAST_VARIANCE
        if self.psi is not None:
            sizes, least = np.abs(errors), _LEAST_ROBUST_VARIANCE
            slope = max(float(self._shares @ self.psi.derivative(sizes)), _LEAST_SLOPE)
            errors *= self.psi.weights(sizes) / slope
            targets = fitted + errors * self._scales
        variance = self._shares @ errors**2 * self._rows / max(self._rows - spent, 1)
        return self.weights * targets, max(float(variance), least)
