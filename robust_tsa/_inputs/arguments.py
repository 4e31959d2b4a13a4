"""The arguments that impulse responses, multipliers and simulations share."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from robust_tsa._arguments import (
    check_integer,
)
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._typing import FloatArray, IntArray, Seed


def check_periods(value: object, name: str, width: int) -> int:
    """A last horizon, with ``width`` numbers held for each."""
    periods = check_integer(value, name, 0, MAX_STEPS)
    check_size(periods * width, f"{name}={periods:,}", "Ask for fewer.")
    return periods


def either_seed(rng: Seed, seed: Seed) -> Seed:
    if rng is not None and seed is not None:
        raise TypeError("seed is another name for rng. Give only one.")
    return seed if rng is None else rng


def locate(key: Any, names: Sequence[str], argument: str) -> int:
    """The position of a name. As in ``VAR``, an integer is a position."""
    if isinstance(key, Integral) and -len(names) <= int(key) < len(names):
        return int(key) % len(names)
    if label_text(key) not in names:
        raise ValueError(
            f"{argument} must be a position or one of {quoted(names)}; got {key!r}."
        )
    return names.index(label_text(key))


def read_factor(factor: Any, k: int) -> FloatArray:
    matrix = np.array(factor, dtype=np.float64, ndmin=2)
    if matrix.shape != (k, k) or not np.isfinite(matrix).all():
        raise ValueError(
            f"The factor of sigma_u must be a finite matrix of shape {(k, k)}."
        )
    return matrix


def read_order(order: Any, names: Sequence[str]) -> IntArray:
    if order is None:
        return np.arange(len(names))
    keys = [order] if np.isscalar(order) else order
    positions = [locate(key, names, "var_order") for key in keys]
    if sorted(positions) != list(range(len(names))):
        raise ValueError(f"var_order must list each of {quoted(names)} once.")
    return np.array(positions)
