"""The saved forms of the results and their fit."""

from robust_tsa._inputs.specification import assemble_design
from robust_tsa._saving.labels import Record
from robust_tsa._saving.registry import fields_of, from_fields, record
from robust_tsa._varx.fit.record import Fit
from robust_tsa._varx.fit.removal import empty_design
from robust_tsa._varx.model import RobustVARX
from robust_tsa._varx.results.results import RobustVARXResults


def _fit_parts(fit: Fit) -> Record:
    """The design follows from the rest."""
    return {"fields": {k: v for k, v in fields_of(fit).items() if k != "design"}}


def _fit(kind: type[Fit], parts: Record) -> Fit:
    parts.pop("first_row", None)  # Earlier files hold it, though it too follows.
    build = empty_design if parts.get("remains") else assemble_design
    design = build(parts["dataset"], parts["specification"])
    return from_fields(kind, parts | {"design": design})


def _results_parts(results: RobustVARXResults) -> Record:
    kind = type(results.model)
    parts = {"fit": results._fit, "use_t": bool(results.use_t)}
    return parts | ({} if kind is RobustVARX else {"model_class": kind})


def _results(kind: type[RobustVARXResults], parts: Record) -> RobustVARXResults:
    model = parts.get("model_class", RobustVARX)(parts["fit"].dataset)
    results = kind(model, parts["fit"])
    results.use_t = parts.get("use_t", False)
    return results


record("fit", _fit_parts, _fit)(Fit)
record("varx results", _results_parts, _results)(RobustVARXResults)
