"""Checks of scalar arguments, with messages that name the argument."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from robust_tsa._typing import FloatArray, Seed


def check_choice(value: object, name: str, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    listed = ", ".join(map(repr, options))
    raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_integer(
    value: object, name: str, minimum: int = 0, limit: int | None = None
) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be an integer; got {value!r}.")
    number = int(value)
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {number}.")
    if limit is not None and number > limit:
        raise ValueError(
            f"{name}={number:,} is above the limit of {limit:,}. Ask for fewer."
        )
    return number


def check_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite; got {value!r}.")
    return float(value)


def check_positive(value: object, name: str) -> float:
    number = check_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive; got {value!r}.")
    return number


def check_probability(value: object, name: str) -> float:
    number = check_number(value, name)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return number


def check_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def make_generator(rng: Seed) -> np.random.Generator:
    if isinstance(rng, np.random.RandomState):
        return np.random.default_rng(rng.randint(2**31, size=4))
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise TypeError(
            "rng must be None, a non-negative integer or a numpy Generator; "
            f"got {rng!r}."
        ) from error


def finite_array(values: object, name: str, *ndims: int) -> FloatArray:
    """A read-only copy, with one of the given numbers of dimensions."""
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of real numbers.") from error
    if array.ndim not in ndims:
        allowed = " or ".join(map(str, ndims))
        raise ValueError(f"{name} must have {allowed} dimensions; got {array.ndim}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, with no missing value.")
    array.flags.writeable = False
    return array
