"""Sizes that are refused at once, because they would exhaust memory or time."""

MAX_LAGS = 1_000
MAX_REGRESSORS = 5_000
"""Per equation."""
MAX_PARAMETERS = 1_000_000
MAX_STEPS = 100_000
MAX_REPLICATIONS = 1_000_000
MAX_VALUES = 250_000_000
"""In any one array that a result holds: 2 GB."""


def check_size(values: int, subject: str, remedy: str) -> None:
    if values > MAX_VALUES:
        raise ValueError(
            f"{subject} would hold {values:,} numbers, above the limit of "
            f"{MAX_VALUES:,}. {remedy}"
        )
