"""Take a reading as plain JSON values, and compare it with a frozen one."""

import math
import re
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

# The iterative estimators stop within 1e-8 of a root, at a point that the CPU decides.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-8
_DIGITS = 10


class OpaqueError(TypeError):
    """The value is an object with no numbers, labels or text of its own."""


_PRIVATE_PATH = re.compile(r"robust_tsa\._[a-z_.]+")


def read(kind, subject, name):
    """One of the kind's readings, or else the attribute of that name."""
    with warnings.catch_warnings():
        # The samples hold outliers, and the replications are few, on purpose.
        warnings.simplefilter("ignore", UserWarning)
        reading = kind.readings.get(name)
        return plain(reading(subject) if reading else getattr(subject, name))


def plain(value):
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match value:
        case None | bool() | int() | str():
            return value
        case float():
            return float(f"{value:.{_DIGITS}g}")
        case complex():
            # Conjugate roots come in either order.
            return plain({"real": value.real, "abs_imag": abs(value.imag)})
        case pd.Period() | pd.Timestamp():
            return f"{type(value).__name__} {value}"
        case pd.Index():
            return plain({"labels": value.tolist(), "names": list(value.names)})
        case pd.Series():
            parts = {"name": value.name, "index": value.index}
            return plain(parts | {"values": value.to_numpy()})
        case pd.DataFrame():
            parts = {"index": value.index, "columns": value.columns}
            return plain(parts | {"values": value.to_numpy()})
        case Mapping():
            return {str(key): plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
    raise OpaqueError(type(value))


def differences(found, frozen, where):
    """Describe each place where ``found`` departs from ``frozen``."""
    if isinstance(frozen, dict) and isinstance(found, dict):
        if found.keys() != frozen.keys():
            yield f"{where}: keys {list(found)}, were {list(frozen)}"
            return
        for key in frozen:
            yield from differences(found[key], frozen[key], f"{where}[{key!r}]")
    elif isinstance(frozen, list) and isinstance(found, list):
        if len(found) != len(frozen):
            yield f"{where}: length {len(found)}, was {len(frozen)}"
            return
        for position, pair in enumerate(zip(found, frozen, strict=True)):
            yield from differences(*pair, f"{where}[{position}]")
    elif not _same(found, frozen):
        yield f"{where}: {found!r}, was {frozen!r}"


def _same(found, frozen):
    if isinstance(frozen, str) and isinstance(found, str):
        # statsmodels prints the private import path of a test's class.
        return _PRIVATE_PATH.sub("", found) == _PRIVATE_PATH.sub("", frozen)
    if isinstance(frozen, float) and isinstance(found, float):
        return (math.isnan(found) and math.isnan(frozen)) or math.isclose(
            found, frozen, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE
        )
    return type(found) is type(frozen) and found == frozen
