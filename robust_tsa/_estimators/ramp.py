"""The one way in which the default passes from one view to another."""

from typing import Any

import numpy as np


def ramp(values: Any, low: Any, high: Any) -> Any:
    """0 up to ``low``, 1 from ``high`` on, and linear in between."""
    share = (values - low) / (high - low)
    if isinstance(share, float):  # NumPy is slow on one number.
        return min(max(share, 0.0), 1.0)
    return np.minimum(np.maximum(share, 0.0), 1.0)
