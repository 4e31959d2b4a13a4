"""What stands in for an array over time after ``remove_data``."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


def refuse_removed(*args: Any, **kwargs: Any) -> NoReturn:
    raise ValueError(
        "This needs the data, which remove_data() or save(remove_data=True) took out "
        "of these results. Use results that have their data, or fit the model again."
    )


@record("removed")
@dataclass(frozen=True, eq=False)
class Removed:
    """Knows the array's shape, and refuses any use of its values."""

    shape: tuple[int, ...]
    tail: FloatArray | None = None
    """The last rows, if forecasts read them."""

    def __len__(self) -> int:
        return self.shape[0]

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        refuse_removed()

    __array__ = __array_ufunc__ = __array_function__ = __buffer__ = refuse_removed
    __getitem__ = __iter__ = __invert__ = __neg__ = __abs__ = refuse_removed
    __add__ = __sub__ = __mul__ = __truediv__ = __matmul__ = __pow__ = refuse_removed
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __and__ = __or__ = refuse_removed
    __lt__ = __le__ = __gt__ = __ge__ = refuse_removed
    __eq__ = __ne__ = refuse_removed


def is_removed(values: object) -> bool:
    return isinstance(values, Removed)


def required(values: FloatArray) -> FloatArray:
    """The array, for handing to the user."""
    if is_removed(values):
        refuse_removed()
    return values


def surviving(values: FloatArray | Removed) -> FloatArray:
    """The array, with NaN in the rows that were removed."""
    if not isinstance(values, Removed):
        return values
    padded = np.full(values.shape, np.nan)
    if values.tail is not None:
        padded[len(padded) - len(values.tail) :] = values.tail
    return padded
