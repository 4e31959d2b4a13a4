"""An estimate carried over to rows that it was not fitted to."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.fit import METHODS
from robust_tsa._estimators.methods.mm import LAG_ALPHA
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._estimators.solving.standardised import CAPPED
from robust_tsa._estimators.solving.weighted import squared_distances
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._inputs.specification import (
    assemble_design,
    fixed_regressors,
    term_name,
)
from robust_tsa._inputs.terms import as_exog_lags
from robust_tsa._kernels.regression import Regression
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.record import Fit
from robust_tsa._varx.results.summary import sample_facts
from robust_tsa._warnings import warn


def carry(fit: Fit, dataset: Dataset, shared: int) -> Fit:
    """The fit over ``dataset``, whose first ``shared`` rows are its own sample."""
    if len(dataset.index) <= fit.specification.longest_lag:
        _refuse_short(fit)
    design = assemble_design(dataset, fit.specification)
    observed = (~np.isnan(dataset.endog)).any(axis=0).all()
    if not (design.nobs or (fit.estimate.nobs is not None and observed)):
        _refuse_short(fit)
    _warn_of_unknown_effects(fit, dataset, design, shared)
    facts = sample_facts(fit)
    span = " - ".join(map(fit.dataset.describe, (facts.first, facts.last)))
    new = replace(
        fit,
        dataset=dataset,
        design=design,
        estimated_on=fit.estimated_on or span,
        remains=None,
    )
    return replace(new, estimate=replace(fit.estimate, **_rows(new, shared)))


def refit_arguments(fit: Fit, changes: dict[str, Any]) -> dict[str, Any]:
    """The arguments of ``fit`` that gave these results, with the user's changes."""
    specification, defaults = fit.specification, Options()
    method = changes.get("method", fit.options.method)
    applicable = METHODS[method].options if method in METHODS else frozenset()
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
    ones = [(column, 0) for column in specification.ones_columns]
    terms = [*specification.exog_terms, *specification.zero_terms, *ones]
    return {
        "maxlags": specification.lags,
        "method": method,
        "trend": specification.trend,
        "exog_lags": as_exog_lags(fit.dataset, terms),
        **arguments,
        **changes,
    }


def _psi_name(psi: str | None, method: str) -> str:
    return psi or ("bisquare" if method == "mm" else "huber")


def _rows(fit: Fit, shared: int) -> dict[str, Any]:
    """The estimate's arrays over time. The shared rows keep their own values."""
    estimate, design = fit.estimate, fit.design
    lagged = design.endog
    if "filter_lags" in METHODS[estimate.method].options and fit.options.filter_lags:
        verdict = fit.filter.run(LAG_ALPHA)
        lagged = np.where(verdict.replaced[:, None], verdict.filtered, lagged)
    errors = design.endog - replace(design, endog=lagged).predict(estimate.params)
    bound = CAPPED * np.sqrt(estimate.sigma_u.diagonal())
    resid = np.where(design.usable[:, None], errors.clip(-bound, bound), 0)
    distances = np.sqrt(squared_distances(resid.T, estimate.sigma_u))
    weights = design.usable.astype(float)
    if estimate.psi is not None:
        weights *= estimate.psi.weights(distances)
    rows = {"resid": resid, "weights": weights, "distances": distances}
    _keep_shared(fit, rows, shared)
    series = {"instrument": lagged.copy(), "sensitivity": lagged.copy()}
    if estimate.method == "ra":
        scores = weights[:, None] * resid
        inliers = distances < chi_cutoff(design.k, INLIER_TAIL)
        projection = np.linalg.lstsq(scores, resid * inliers[:, None], rcond=None)[0]
        series["instrument"] = _rebuilt(fit, scores)
        series["sensitivity"] = _rebuilt(fit, scores @ projection)
    _keep_shared(fit, series, shared)
    return rows | series


def _keep_shared(fit: Fit, arrays: dict[str, FloatArray], shared: int) -> None:
    for name, values in arrays.items() if shared else ():
        values[:shared] = getattr(fit.estimate, name)


def _rebuilt(fit: Fit, shocks: FloatArray) -> FloatArray:
    """The series that the model generates from ``shocks``, as RA modifies it."""
    design = fit.design
    anchor, fixed, by_series = (
        np.ascontiguousarray(np.nan_to_num(values.T))
        for values in (fit.filtered.cleaned, design.fixed, shocks)
    )
    usable = design.usable.astype(float)
    regression = Regression(anchor, anchor, fixed, usable, design.lags)
    params = np.ascontiguousarray(fit.estimate.params)
    return regression.rebuild(params, by_series, anchor).T.copy()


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
    left_out = replace(fit.specification, trend="n", exog_terms=terms)
    values = fixed_regressors(left_out, dataset.exog, start, len(dataset.exog))
    active = np.flatnonzero((np.abs(values[design.usable[start:]]) > 0).any(axis=0))
    if active.size:
        warn(
            f"The new rows have values of "
            f"{quoted([term_name(dataset, terms[j]) for j in active.tolist()])}, which "
            "was zero on every row of the fit. Its effect is unknown, and is ignored. "
            "Pass refit=True to estimate it.",
            UserWarning,
        )
