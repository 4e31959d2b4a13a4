"""The ``steps`` argument of every forecast, and the names of its future exog."""

from datetime import date
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.arguments import check_periods
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.forecast.future import future_length


def is_date(value: Any) -> bool:
    return isinstance(value, str | date | pd.Period | np.datetime64)


def read_steps(dataset: Dataset, steps: Any, exog_future: Any, start: int) -> int:
    """The number of rows to forecast from position ``start``."""
    if steps is None:
        steps = 1 if exog_future is None else future_length(exog_future)
    elif is_date(steps):
        last = dataset.position(steps, "steps")
        if last < start:
            raise ValueError(
                f"steps={steps!r} lies before {dataset.describe(start)}, the first "
                "date to forecast. Use predict or fittedvalues for dates in the sample."
            )
        steps = last - start + 1
    elif not isinstance(steps, Integral):
        raise TypeError(
            f"steps must be an integer or a date; got {steps!r}. Give future exog by "
            "name: exog_future=."
        )
    return check_periods(steps, "steps", len(dataset.series_names) ** 2, minimum=1)


def sole_exog(exog_future: Any, **aliases: Any) -> Any:
    """The future exog, under whichever of its names it came."""
    for name, value in aliases.items():
        if value is not None and exog_future is not None:
            raise TypeError(f"{name} is another name for exog_future. Give only one.")
        exog_future = exog_future if value is None else value
    return exog_future
