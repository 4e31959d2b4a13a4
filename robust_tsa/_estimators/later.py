"""Fields of a frozen dataclass that are worked out when first read.

They read like any other, so ``replace`` and saving settle them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

T = TypeVar("T")


class _Later:
    def __init__(self, work: Callable[[], Any]) -> None:
        self.work = work

    def __call__(self) -> Any:
        value = self.work()
        self.work = lambda: value  # Copies share it, and what it held is let go.
        return value


def later(work: Callable[[], T]) -> T:
    """Stands for ``work()`` in a field that is a ``Deferrable``."""
    return cast(T, _Later(work))


class Deferrable:
    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        value = vars(instance)[self.name]
        return value() if isinstance(value, _Later) else value

    def __set__(self, instance: object, value: Any) -> None:
        vars(instance)[self.name] = value
