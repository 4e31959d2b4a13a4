"""The modules, functions and other objects of the user's that a model refers to."""

import io
import pickle
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
import patsy.builtins


def encode_object(value: object, name: str) -> dict[str, Any]:
    if isinstance(value, ModuleType):
        return {"type": "module", "name": value.__name__}
    # Pickle cannot find patsy's transforms, which bear the names of their classes.
    for own in patsy.builtins.__all__:
        if value is getattr(patsy.builtins, own):
            return {"type": "patsy", "name": own}
    try:
        # What can be imported is stored by name, exactly as plain pickle would.
        pickled = cloudpickle.dumps(value)
    except (AttributeError, TypeError, ValueError, pickle.PicklingError) as error:
        raise TypeError(
            f"The model cannot be saved, as {name} cannot be pickled: {error}. "
            "Compute the column before fitting, or define it in a module."
        ) from error
    holds_code = b"cloudpickle" in pickled and b"CodeType" in pickled
    python = _python_version() if holds_code else None
    return {"type": "object", "name": name, "pickle": pickled, "python": python}


def decode_object(saved: dict[str, Any]) -> Any:
    if saved["type"] == "module":
        return import_module(saved["name"])
    if saved["type"] == "patsy":
        return getattr(patsy.builtins, saved["name"])
    # Another version's bytecode can crash the interpreter.
    if saved["python"] not in (None, _python_version()):
        raise ValueError(
            f"The saved model holds {saved['name']} as bytecode of Python "
            f"{saved['python']}, which Python {_python_version()} cannot run. Load it "
            "with that version. A function that is imported from a module has no such "
            "limit."
        )
    return pickle.loads(saved["pickle"])


def pickled_contents(value: object) -> tuple[int, int]:
    """The bytes that saving it would take, and the rows of its longest array."""
    file, rows = io.BytesIO(), [0]

    class Counter(cloudpickle.Pickler):
        def reducer_override(self, part: object) -> Any:
            if isinstance(part, np.ndarray | pd.Series | pd.DataFrame) and part.ndim:
                rows.append(len(part))
            return super().reducer_override(part)

    # What cannot be pickled is refused when it is saved.
    with suppress(AttributeError, TypeError, ValueError, pickle.PicklingError):
        Counter(file).dump(value)
    return file.tell(), max(rows)


def _python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"
