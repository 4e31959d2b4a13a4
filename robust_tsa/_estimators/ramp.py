"""The one way in which the default passes from one view to another."""

from typing import Any

import numpy as np


def ramp(values: Any, low: float, high: float) -> Any:
    """0 up to ``low``, 1 from ``high`` on, and linear in between."""
    return np.minimum(np.maximum((values - low) / (high - low), 0.0), 1.0)
