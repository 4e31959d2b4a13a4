"""The function that rebuilds saved results and models.

Such a file names ``robust_tsa._saved.restore`` and nothing else of this package,
so that function must never move, nor change its name or its argument.
"""

from typing import Any

from robust_tsa._saving.labels import decode_value, encode_value
from robust_tsa._saving.placeholder import is_removed
from robust_tsa._varx.model import RobustVARX
from robust_tsa._varx.records import UPGRADE, decode, encode
from robust_tsa._varx.results.results import RobustVARXResults
from robust_tsa._varx.results.updating import model_without_data
from robust_tsa._version import __version__

FORMAT = 1


def restore(saved: dict[str, Any]) -> Any:
    """Rebuild what ``reduce`` saved, without estimating anything. Never move this."""
    if saved["format"] > FORMAT:
        raise ValueError(
            f"The file has format {saved['format']}, from robust_tsa "
            f"{saved.get('version', 'of a later version')}, but robust_tsa "
            f"{__version__} reads formats up to {FORMAT}. {UPGRADE}"
        )
    if saved.get("kind") == "regression":
        from robust_tsa.regression._saving import rebuild  # It imports this module.

        return rebuild(saved)
    if saved.get("kind") == "discrete":
        from robust_tsa.discrete import _saving  # It imports this module.

        return _saving.rebuild(saved, decode_value(saved["contents"]))
    fit = decode(saved["fit"]) if "fit" in saved else None
    dataset = decode(saved["dataset"]) if fit is None else fit.dataset
    model_class = saved.get("model_class", RobustVARX)
    if is_removed(dataset.endog):
        model = model_without_data(model_class, dataset)
    else:
        model = model_class(dataset)
    if fit is None:
        return model
    results_class: type[RobustVARXResults] = saved.get("class", RobustVARXResults)
    return results_class(model, fit)


def reduce(subject: Any) -> tuple[Any, ...]:
    """The ``__reduce__`` of results and models."""
    saved: dict[str, Any] = {"format": FORMAT, "version": __version__}
    if isinstance(subject, RobustVARX):
        model, saved["dataset"] = subject, encode(subject._dataset)
    else:
        model, saved["fit"] = subject.model, encode(subject._fit)
        if type(subject) is not RobustVARXResults:
            saved["class"] = type(subject)
    # Only a user's own subclass is named.
    if type(model) is not RobustVARX:
        saved["model_class"] = type(model)
    return restore, (saved,)


def reduce_contents(
    header: dict[str, Any], contents: dict[str, Any]
) -> tuple[Any, ...]:
    """The ``__reduce__`` of what consists of plain values, arrays and labels alone."""
    saved = {"format": FORMAT, "version": __version__, **header}
    return restore, (saved | {"contents": encode_value(contents)},)


def unknown_record(name: str) -> ValueError:
    return ValueError(f"The file holds an unknown record, {name!r}. {UPGRADE}")
