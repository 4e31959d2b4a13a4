"""Sizes that are refused at once, because they would exhaust memory or time."""

import mmap
from collections.abc import Iterator

MAX_LAGS = 1_000
MAX_REGRESSORS = 5_000
"""Per equation."""
MAX_PARAMETERS = 1_000_000
MAX_STEPS = 100_000
MAX_REPLICATIONS = 1_000_000
MAX_VALUES = 250_000_000
"""In any one array that a result holds: 2 GB."""
MAX_BYTES = 3_700_000_000
"""That one request holds at a time: 4 GiB, less Python and its libraries."""
_BATCH_VALUES = 2_000_000


def check_size(values: int, subject: str, remedy: str) -> None:
    if values > MAX_VALUES:
        raise ValueError(
            f"{subject} would hold {values:,} numbers, above the limit of "
            f"{MAX_VALUES:,}, and take {_gigabytes(8 * values)}. {remedy}"
        )


def check_memory(values: float, subject: str, remedy: str, held: int = 0) -> None:
    """``values`` will be allocated at the peak, beside those ``held`` already."""
    size = 8 * (values + held)
    if size > MAX_BYTES:
        reason = f"above the limit of {_gigabytes(MAX_BYTES)}"
    elif values > 10 * _BATCH_VALUES and not _can_reserve(int(8 * values)):
        reason = "more than this process can get"
    else:
        return
    raise ValueError(
        f"{subject} would need about {_gigabytes(size)} of memory, {reason}. {remedy}"
    )


def batches(count: int, width: int) -> Iterator[slice]:
    """Runs of ``count`` items, of ``width`` numbers each, that are cheap to copy."""
    step = max(_BATCH_VALUES // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _can_reserve(size: int) -> bool:
    """Pages that are never touched cost nothing, but count against ``ulimit -v``."""
    try:
        mmap.mmap(-1, size).close()
    except (OSError, OverflowError):
        return False
    return True


def _gigabytes(size: float) -> str:
    # In integers, as a request may be too large for a float.
    whole, tenths = divmod((int(size) + 50_000_000) // 100_000_000, 10)
    return f"{whole:,}.{tenths} GB"
