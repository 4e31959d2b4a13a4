"""Fits and datasets as dictionaries, and back.

Dataclasses are saved field by field. A new field needs only a default; renaming or
redefining one needs a new format number, and a migration in ``robust_tsa._saved``.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
import patsy.builtins

from robust_tsa._estimators.covariance.base import Bread
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.covariance.outer_product import OuterProductSandwich
from robust_tsa._estimators.covariance.pairwise import PairwiseSandwich
from robust_tsa._estimators.covariance.summed import SummedSandwich
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi
from robust_tsa._forecasting.origin import Origin
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.formula.reading import Formula
from robust_tsa._inputs.specification import Specification, assemble_design
from robust_tsa._saving.labels import (
    Record,
    decode_column,
    decode_index,
    decode_value,
    encode_column,
    encode_index,
    encode_value,
)
from robust_tsa._saving.placeholder import Removed
from robust_tsa._varx.fit.record import Fit, Remains, SampleFacts
from robust_tsa._varx.fit.removal import empty_design

_CLASSES: dict[str, Any] = {
    "bread": Bread,
    "dataset": Dataset,
    "estimate": Estimate,
    "facts": SampleFacts,
    "kronecker": KroneckerSandwich,
    "options": Options,
    "origin": Origin,
    "outer product": OuterProductSandwich,
    "pairwise": PairwiseSandwich,
    "psi": Psi,
    "remains": Remains,
    "removed": Removed,
    "specification": Specification,
    "summed": SummedSandwich,
}
"""The keys are in users' files, and must never change."""
_TAGS = {kind: tag for tag, kind in _CLASSES.items()}
UPGRADE = "Upgrade robust_tsa to load it."


def encode(value: Any) -> Any:
    if type(value) in _TAGS:
        return {"type": _TAGS[type(value)], "fields": _encode_fields(value)}
    match value:
        case Fit():
            return _encode_fit(value)
        case Formula():
            return _encode_formula(value)
        case pd.Index():
            return {"type": "index", "index": encode_index(value)}
        case dict():
            return {"type": "table", "items": {k: encode(v) for k, v in value.items()}}
        case tuple():
            return tuple(map(encode, value))
        case None | int() | float() | str() | np.ndarray() | np.generic():
            return encode_value(value)
    raise TypeError(f"{type(value).__name__} has no saved form.")


def decode(saved: Any) -> Any:
    if isinstance(saved, tuple):
        return tuple(map(decode, saved))
    if not isinstance(saved, dict):
        return saved
    match saved["type"]:
        case "fit":
            return _decode_fit(saved)
        case "formula":
            return _decode_formula(saved)
        case "index":
            return decode_index(saved["index"])
        case "table":
            return {key: decode(value) for key, value in saved["items"].items()}
        case tag if tag not in _CLASSES:
            raise ValueError(f"The file holds an unknown record, {tag!r}. {UPGRADE}")
    kind = _CLASSES[saved["type"]]
    record = kind(**_decode_fields(kind, saved["fields"]))
    if kind is Dataset:
        for values in (record.endog, record.exog):
            if isinstance(values, np.ndarray):
                values.setflags(write=False)
    return record


def _encode_fields(record: Any, omitted: str | None = None) -> Record:
    names = [field.name for field in fields(record) if field.name != omitted]
    return {name: encode(getattr(record, name)) for name in names}


def _decode_fields(kind: Any, saved: Record) -> Record:
    if unknown := saved.keys() - {field.name for field in fields(kind)}:
        raise ValueError(
            f"The file was saved by a newer version, which added {min(unknown)!r}. "
            f"{UPGRADE}"
        )
    return {name: decode(value) for name, value in saved.items()}


def _encode_fit(fit: Fit) -> Record:
    """The design follows from the rest, but for the rows that it was told to skip."""
    first = None if fit.remains else int(fit.design.usable.argmax())
    return {"type": "fit", "fields": _encode_fields(fit, "design"), "first_row": first}


def _decode_fit(saved: Record) -> Fit:
    parts = _decode_fields(Fit, saved["fields"])
    dataset, specification = parts["dataset"], parts["specification"]
    if saved["first_row"] is None:
        design = empty_design(dataset, specification)
    else:
        design = assemble_design(dataset, specification, saved["first_row"])
    return Fit(design=design, **parts)


def _encode_formula(formula: Formula) -> Record:
    training = formula.training
    return {
        "type": "formula",
        "text": formula.text,
        "variables": _encode_frame(formula.variables),
        "training": None if training is None else _encode_frame(training),
        "order": formula.order,
        "outside": {
            name: _encode_name(name, value) for name, value in formula.outside.items()
        },
    }


def _encode_name(name: str, value: Any) -> Any:
    # Pickle cannot find patsy's transforms, which bear the names of their classes.
    for own in patsy.builtins.__all__:
        if value is getattr(patsy.builtins, own):
            return {"type": "patsy", "name": own}
    return encode_value(value, f"{name!r} of the formula")


def _decode_formula(saved: Record) -> Formula:
    outside = {
        name: getattr(patsy.builtins, value["name"])
        if isinstance(value, dict) and value["type"] == "patsy"
        else decode_value(value)
        for name, value in saved["outside"].items()
    }
    variables = _decode_frame(saved["variables"])
    formula = Formula(saved["text"], variables, outside, order=saved["order"])
    if saved["training"] is None:
        return formula
    return replace(formula, training=_decode_frame(saved["training"]))


def _encode_frame(frame: pd.DataFrame) -> Record:
    """Leading rows of NaN, which is what ``remove_data`` leaves, are not stored."""
    first = 0
    if all(dtype == np.float64 for dtype in frame.dtypes):
        first = int(np.append(frame.notna().any(axis=1), True).argmax())
    columns = {name: encode_column(frame[name].iloc[first:]) for name in frame.columns}
    return {"index": encode_index(frame.index), "first": first, "columns": columns}


def _decode_frame(saved: Record) -> pd.DataFrame:
    index, first = decode_index(saved["index"]), saved["first"]
    columns = {name: decode_column(column) for name, column in saved["columns"].items()}
    frame = pd.DataFrame(columns, pd.RangeIndex(len(index) - first))
    return frame.reindex(range(-first, len(frame))).set_axis(index)
