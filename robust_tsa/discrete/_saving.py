"""Discrete models and results as dictionaries, and back.

A model or its results returns ``reduce(model, contents)`` from ``__reduce__``.
The public model class rebuilds either in its class method ``_restore(contents)``.
"""

from importlib import import_module
from typing import Any

from robust_tsa._saved import reduce_contents, unknown_record

_PACKAGE = "robust_tsa.discrete"


def reduce(model: Any, contents: dict[str, Any]) -> tuple[Any, ...]:
    """``contents`` holds plain values, arrays, indexes, and lists or dicts of them."""
    package = import_module(_PACKAGE)
    name = next(n for n in package.__all__ if isinstance(model, getattr(package, n)))
    header: dict[str, Any] = {"kind": "discrete", "model": name}
    # Only a user's own subclass is named.
    if type(model) is not getattr(package, name):
        header["model_class"] = type(model)
    return reduce_contents(header, contents)


def rebuild(saved: dict[str, Any], contents: dict[str, Any]) -> Any:
    package = import_module(_PACKAGE)
    if saved["model"] not in package.__all__:
        raise unknown_record(saved["model"])
    return saved.get("model_class", getattr(package, saved["model"]))._restore(contents)
