"""Warning classes, and a way to point a warning at the user's own line."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class OutlierWarning(UserWarning):
    """Outliers affect the origin of a forecast, or cast doubt on a fit.

    Examples
    --------
    >>> import warnings
    >>> from robust_tsa import OutlierWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", OutlierWarning)
    """

    __module__ = "robust_tsa"


class FallbackWarning(UserWarning):
    """Huber's psi was asked for, but ``method="auto"`` used MM's bisquare.

    Examples
    --------
    >>> import warnings
    >>> from robust_tsa import FallbackWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", FallbackWarning)
    """

    __module__ = "robust_tsa"


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather our warnings in a list. Unlike ``catch_warnings``, it is thread-safe."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the first frame outside the package."""
    if (messages := _collector.get()) is not None:
        messages.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in ("robust_tsa", "functools"):
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
