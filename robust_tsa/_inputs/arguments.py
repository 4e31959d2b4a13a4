"""Arguments that name series, orders and horizons."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from robust_tsa._arguments import check_integer
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._typing import FloatArray, IntArray, Seed


class _NotAName(ValueError, TypeError):
    """Of a key that is neither text nor a position. ``VAR`` raises ``TypeError``."""


def check_periods(value: object, name: str, width: int, minimum: int = 0) -> int:
    """A last horizon, with ``width`` numbers held for each."""
    periods = check_integer(value, name, minimum, MAX_STEPS)
    check_size(periods * width, f"{name}={periods:,}", "Ask for fewer.")
    return periods


def either_seed(rng: Seed, seed: Seed) -> Seed:
    if rng is not None and seed is not None:
        raise TypeError("seed is another name for rng. Give only one.")
    return seed if rng is None else rng


def read_factor(factor: Any, k: int) -> FloatArray:
    matrix = np.array(factor, dtype=np.float64, ndmin=2)
    if matrix.shape != (k, k) or not np.isfinite(matrix).all():
        raise ValueError(
            f"The factor of sigma_u must be a finite matrix of shape {(k, k)}."
        )
    return matrix


def find(key: Any, names: Sequence[str]) -> int | None:
    """The position of a name. As in ``VAR``, an integer is a position."""
    if isinstance(key, Integral) and -len(names) <= int(key) < len(names):
        return int(key) % len(names)
    return names.index(label_text(key)) if label_text(key) in names else None


def locate(key: Any, names: Sequence[str], argument: str) -> int:
    if (position := find(key, names)) is None:
        error = ValueError if isinstance(key, str | Integral) else _NotAName
        raise error(
            f"{argument} must be a position or one of {quoted(names)}; got {key!r}."
        )
    return position


def as_list(keys: Any, argument: str) -> list[Any]:
    listed = [keys] if isinstance(keys, str) or not np.iterable(keys) else list(keys)
    if not listed:
        raise ValueError(f"{argument} is empty. Name at least one variable.")
    return listed


def locate_all(keys: Any, names: Sequence[str], argument: str) -> list[int]:
    positions = (locate(key, names, argument) for key in as_list(keys, argument))
    return list(dict.fromkeys(positions))


def read_order(order: Any, names: Sequence[str], argument: str) -> IntArray:
    keys = as_list(order, argument)
    # Integer labels that are no permutation of the positions are names.
    for reading in (keys, map(label_text, keys)):
        positions = [find(key, names) for key in reading]
        if len(keys) == len(names) and set(positions) == set(range(len(names))):
            return np.array(positions, dtype=np.intp)
    raise ValueError(
        f"{argument} must list each of {quoted(names)} once, by name or by position; "
        f"got {order!r}."
    )


def check_nlags(nlags: int, nobs: int, k: int, minimum: int = 0) -> int:
    nlags = check_integer(nlags, "nlags", minimum)
    if nlags >= nobs:
        raise ValueError(f"nlags must be below the {nobs} observations; got {nlags}.")
    check_size(nlags * k**2, "The autocovariances", "Lower nlags.")
    return nlags
