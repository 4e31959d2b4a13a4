"""The saved forms of a model, its results and their fit."""

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.specification import assemble_design
from robust_tsa._saving.labels import Record
from robust_tsa._saving.placeholder import is_removed
from robust_tsa._saving.registry import fields_of, from_fields, record
from robust_tsa._varx.fit.record import Fit
from robust_tsa._varx.fit.removal import empty_design
from robust_tsa._varx.model import RobustVARX
from robust_tsa._varx.results.results import RobustVARXResults
from robust_tsa._varx.results.updating import model_without_data


def _fit_parts(fit: Fit) -> Record:
    """The design follows from the rest, but for the rows that it was told to skip."""
    fields = fields_of(fit)
    del fields["design"]
    first = None if fit.remains else int(fit.design.usable.argmax())
    return {"fields": fields, "first_row": first}


def _fit(kind: type[Fit], parts: Record) -> Fit:
    dataset, specification = parts["dataset"], parts["specification"]
    if (first := parts.pop("first_row")) is None:
        design = empty_design(dataset, specification)
    else:
        design = assemble_design(dataset, specification, first)
    return from_fields(kind, parts | {"design": design})


def _model(kind: type[RobustVARX], parts: Record) -> RobustVARX:
    dataset: Dataset = parts["dataset"]
    if is_removed(dataset.endog):
        return model_without_data(kind, dataset)
    return kind(dataset)


def _results_parts(results: RobustVARXResults) -> Record:
    kind = type(results.model)
    return {"fit": results._fit} | ({} if kind is RobustVARX else {"model_class": kind})


def _results(kind: type[RobustVARXResults], parts: Record) -> RobustVARXResults:
    fit = parts["fit"]
    return kind(
        _model(parts.get("model_class", RobustVARX), {"dataset": fit.dataset}), fit
    )


record("fit", _fit_parts, _fit)(Fit)
record("varx model", from_record=_model)(RobustVARX)
record("varx results", _results_parts, _results)(RobustVARXResults)
