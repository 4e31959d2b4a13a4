"""What a backtest does at each origin, and what it keeps of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw
from robust_tsa._forecasting.scoring import crps
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

RANDOM_WALK = "random_walk"
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
INTERVALS = {50: [2, 4], 80: [1, 5], 95: [0, 6]}
"""By percentage, the positions of an interval's limits among the levels."""
LAYERS = 5 + len(LEVELS)
"""What happened, the forecast, its two limits, its CRPS and its quantiles."""


@record("backtest plan")
@dataclass(frozen=True)
class Plan:
    dataset: Dataset
    steps: int
    window: int | None
    alpha: float
    origin: str
    fit_kwargs: dict[str, Any]
    random_walk: bool = False
    """Nothing is fitted."""
    model: Any = None
    """Makes the model of each window; None for a ``RobustVARX``."""

    def read(self, law: EllipticalLaw | MixtureLaw, actual: FloatArray) -> FloatArray:
        """(LAYERS, steps, k), with NaN at the horizons that the law does not reach."""
        values, reach = np.full((LAYERS, *actual.shape), np.nan), len(law.mean)
        values[0] = actual
        values[1:4, :reach] = law.mean, *law.limits(self.alpha)
        values[4, :reach] = crps(law, actual[:reach])
        values[5:, :reach] = law.quantiles(LEVELS)
        return values

    def describe(self) -> str:
        """The forecaster, as ``a random walk`` or ``fit(maxlags=2)``."""
        if self.random_walk:
            return "a random walk"
        arguments = (f"{name}={value!r}" for name, value in self.fit_kwargs.items())
        return f"fit({', '.join(arguments)})"


@dataclass(frozen=True)
class Outcome:
    values: FloatArray
    """As ``Plan.read`` returns them."""
    method: str | None = None
    converged: bool = False
    messages: str = ""
