"""Regression models and results as dictionaries, and back."""

from dataclasses import fields
from typing import Any

from robust_tsa._saved import FORMAT, restore
from robust_tsa._varx.records import UPGRADE, decode, encode
from robust_tsa._version import __version__
from robust_tsa.regression._huber import HuberForecast, HuberResults
from robust_tsa.regression._local_median import (
    LocalFits,
    LocalMedianRegression,
    LocalMedianResults,
)
from robust_tsa.regression._model import Regression
from robust_tsa.regression._rlm import HuberFit

_METHODS: dict[str, tuple[Any, Any, Any]] = {
    "huber": (HuberForecast, HuberResults, HuberFit),
    "local median": (LocalMedianRegression, LocalMedianResults, LocalFits),
}
"""The keys are in users' files, and must never change."""


def reduce(subject: Any) -> tuple[Any, ...]:
    model = subject if isinstance(subject, Regression) else subject.model
    method = next(key for key, own in _METHODS.items() if isinstance(model, own[0]))
    saved = {
        "format": FORMAT,
        "version": __version__,
        "kind": "regression",
        "method": method,
        "dataset": encode(model._dataset),
    }
    if subject is not model:
        saved["specification"] = encode(subject._specification)
        saved["estimate"] = encode(vars(subject._estimate))
    # Only a user's own subclass is named.
    if type(model) is not _METHODS[method][0]:
        saved["model_class"] = type(model)
    return restore, (saved,)


def rebuild(saved: dict[str, Any]) -> Any:
    if saved["method"] not in _METHODS:
        raise ValueError(
            f"The file holds an unknown regression, {saved['method']!r}. {UPGRADE}"
        )
    model_class, results_class, record = _METHODS[saved["method"]]
    model = saved.get("model_class", model_class)(decode(saved["dataset"]))
    if "estimate" not in saved:
        return model
    parts = decode(saved["estimate"])
    if unknown := parts.keys() - {field.name for field in fields(record)}:
        raise ValueError(
            f"The file was saved by a newer version, which added {min(unknown)!r}. "
            f"{UPGRADE}"
        )
    return results_class(model, decode(saved["specification"]), record(**parts))
