"""An estimate carried over to rows that it was not fitted to."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.fit import METHODS, UNDER_A_PRIOR
from robust_tsa._estimators.methods.base import Method
from robust_tsa._estimators.options import Options
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._inputs.specification import (
    Specification,
    assemble_design,
    term_name,
    unknown_effects,
)
from robust_tsa._inputs.terms import as_exog_lags
from robust_tsa._inputs.time import timeline
from robust_tsa._varx.fit.record import Fit
from robust_tsa._varx.fit.summary import sample_facts
from robust_tsa._warnings import warn


def carry(fit: Fit, dataset: Dataset, shared: int) -> Fit:
    """The fit over ``dataset``, whose first ``shared`` rows are its own sample."""
    if len(dataset.index) <= fit.specification.longest_lag:
        _refuse_short(fit)
    specification = _moved_to(fit, dataset)
    design = assemble_design(dataset, specification)
    observed = (~np.isnan(dataset.endog)).any(axis=0).all()
    if not (design.nobs or (not fit.method.by_rows and observed)):
        _refuse_short(fit)
    _warn_of_unknown_effects(fit, dataset, design, shared)
    facts = sample_facts(fit)
    span = " - ".join(map(fit.dataset.describe, (facts.first, facts.last)))
    return replace(
        fit,
        estimate=fit.method.extend(design, fit.estimate, fit.options, shared),
        dataset=dataset,
        specification=specification,
        design=design,
        estimated_on=fit.estimated_on or span,
        remains=None,
    )


def rows_moved(fit: Fit, dataset: Dataset) -> int | None:
    """How much later each date lies on the new axis, if the two can be matched."""
    old, new = fit.dataset.index, dataset.index
    if getattr(old, "freq", None) != getattr(new, "freq", None):
        return None
    if (rows := timeline.locate(new, old[0])) is not None:
        return rows
    return None if (rows := timeline.locate(old, new[0])) is None else -rows


def _moved_to(fit: Fit, dataset: Dataset) -> Specification:
    """Seasons and breaks keep their dates on another axis."""
    if not fit.specification.dummies and not fit.specification.idle_breaks:
        return fit.specification
    if (rows := rows_moved(fit, dataset)) is not None:
        return fit.specification.moved(rows)
    raise ValueError(
        f"The seasons or breaks cannot be placed, as {dataset.describe(0)} is not on "
        f"the time axis of the fit, which starts at {fit.dataset.describe(0)}. Give "
        "the new data an index of the same kind, or fit them anew."
    )


def refit_arguments(
    fit: Fit, dataset: Dataset, changes: dict[str, Any]
) -> dict[str, Any]:
    """The arguments of ``fit`` that gave these results, with the user's changes."""
    terms = _specification_arguments(fit, dataset, changes)
    return terms | option_arguments(fit, changes)


def option_arguments(fit: Fit, changes: dict[str, Any]) -> dict[str, Any]:
    """Those that choose and tune the estimator, and all the changes."""
    defaults = Options()
    method = changes.get("method", fit.options.method)
    shrunk = changes.get("prior", fit.options.prior) is not None
    methods = UNDER_A_PRIOR if shrunk and method in UNDER_A_PRIOR else METHODS
    applicable = methods[method].options if method in methods else frozenset()
    if shrunk:
        applicable |= {"prior"}
    if shrunk != (fit.options.prior is not None):
        # A constant is for a row's distance without a prior, and for one cell under it.
        applicable -= {"tuning"}
    if changes.get("cov_type", "HAC") != "HAC":
        applicable -= {"cov_kwds"}
    psi = changes.get("psi") or fit.options.psi
    if changes.keys() & {"tuning", "efficiency"} or not isinstance(psi, str | None):
        applicable -= {"tuning", "efficiency"}
    elif _psi_name(psi, method) != _psi_name(fit.options.psi, fit.options.method):
        # A constant belongs to the psi that it was chosen for.
        applicable -= {"tuning"}
    arguments = {
        name: value
        for name in applicable
        if (value := getattr(fit.options, name)) != getattr(defaults, name)
    }
    return {"method": method, **arguments, **changes}


def _specification_arguments(
    fit: Fit, dataset: Dataset, changes: dict[str, Any]
) -> dict[str, Any]:
    specification = fit.specification
    # Without restrictions, it does not matter which season comes first.
    if specification.breaks or specification.idle_breaks or specification.excluded:
        specification = _moved_to(fit, dataset)
    ones = [(column, 0) for column in specification.ones_columns]
    terms = [*specification.exog_terms, *specification.zero_terms, *ones]
    breaks = [
        row for row in specification.breaks + specification.idle_breaks if row > 0
    ]
    found: dict[str, Any] = {
        "maxlags": specification.subset or specification.lags,
        "trend": specification.trend,
        "exog_lags": as_exog_lags(fit.dataset, terms),
        "seasonal": specification.seasonal,
        "diff": {name: order for name, order, _ in specification.differences},
        "seasonal_diff": {name: n for name, _, n in specification.differences if n},
        "breaks": breaks or None,
        "exclude": specification if specification.excluded else None,
    }
    if any((found | changes)[name] for name in ("seasonal", "seasonal_diff")):
        found["period"] = specification.period or None
    return found


def _psi_name(psi: str | None, method: str) -> str:
    return psi or METHODS.get(method, Method).default_psi


def _refuse_short(fit: Fit) -> NoReturn:
    raise ValueError(
        "Too few rows: the new data need at least "
        f"{fit.specification.longest_lag + 1} in succession without a missing value. "
        "To forecast from the last few rows alone, use forecast(y, steps)."
    )


def _warn_of_unknown_effects(
    fit: Fit, dataset: Dataset, design: Design, start: int
) -> None:
    terms = fit.specification.zero_terms
    values = unknown_effects(fit.specification, dataset.exog, start)
    active = np.flatnonzero(values[design.usable[start:]].any(axis=0))
    if active.size:
        warn(
            f"The new rows have values of "
            f"{quoted([term_name(dataset, terms[j]) for j in active.tolist()])}, which "
            "was zero on every row of the fit. Its effect is unknown, and is ignored. "
            "Pass refit=True to estimate it."
        )
