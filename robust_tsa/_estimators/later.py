"""Fields of a frozen dataclass that are worked out when first read.

They read like any other, so ``replace`` and saving settle them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

T = TypeVar("T")


class _Later:
    def __init__(self, work: Callable[[], Any], **known: Callable[[], Any]) -> None:
        self.work, self.known = work, known

    def __call__(self) -> Any:
        value = self.work()
        # Copies share the value, and what the work held is let go.
        self.work, self.known = lambda: value, {}
        return value


def later(work: Callable[[], T], **known: Callable[[], Any]) -> T:
    """Stands for ``work()`` in a ``Deferrable`` field; ``known`` for its attributes."""
    return cast(T, _Later(work, **known))


def once(work: Callable[[], T]) -> Callable[[], T]:
    """As ``functools.cache``, which takes longer to set up than much work does."""
    return _Later(work)


def part_of(instance: object, field: str, attribute: str) -> Any:
    """An attribute of a field, without settling the field if it can be known sooner."""
    value = vars(instance)[field]
    if isinstance(value, _Later) and (sooner := value.known.get(attribute)):
        return sooner()
    return getattr(getattr(instance, field), attribute)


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
