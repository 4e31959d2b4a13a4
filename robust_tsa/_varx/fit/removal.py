"""A fit without its data."""

from dataclasses import replace
from typing import Any

import numpy as np

from robust_tsa._estimators.design import Design
from robust_tsa._forecasting.origin import ORIGINS
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.specification import Specification, form_of, regressor_names
from robust_tsa._saving.code import pickled_contents
from robust_tsa._saving.placeholder import Removed
from robust_tsa._varx.fit.origins import choose_origin, origin_warning
from robust_tsa._varx.fit.record import Fit, Remains
from robust_tsa._varx.fit.summary import sample_facts
from robust_tsa._warnings import warn

_CODE_BYTES = 20_000
"""A function that pickles to more than this holds data."""


def without_data(fit: Fit) -> Fit:
    if fit.remains is not None:
        return fit
    origins = {choice: choose_origin(fit, choice).without_rows() for choice in ORIGINS}
    estimate = fit.estimate.settled()
    dataset = _empty_dataset(fit.dataset, fit.specification)
    arrays: dict[str, Any] = {
        name: Removed(values.shape) for name, values in estimate.over_time().items()
    }
    return replace(
        fit,
        dataset=dataset,
        design=empty_design(dataset, fit.specification),
        estimate=replace(estimate, sandwich=estimate.sandwich.without_rows(), **arrays),
        remains=Remains(
            origins, origin_warning(fit), sample_facts(fit), fit.fourth_moments
        ),
    )


def empty_design(dataset: Dataset, specification: Specification) -> Design:
    length = len(dataset.index)
    width = specification.first_exog + len(specification.exog_terms)
    arrays: dict[str, Any] = {
        "endog": dataset.endog,
        "fixed": Removed((length, width)),
        "usable": Removed((length,)),
    }
    return Design(
        lags=specification.order,
        k_trend=specification.k_trend,
        series_names=dataset.series_names,
        regressor_names=regressor_names(dataset, specification),
        form=form_of(dataset, specification),
        **arrays,
    )


def _empty_dataset(dataset: Dataset, specification: Specification) -> Dataset:
    """Only what the regressors of a forecast are made from is kept."""
    terms = specification.exog_terms + specification.zero_terms
    first = max(len(dataset.index) - max((lag for _, lag in terms), default=0), 0)
    changes: dict[str, Any] = {
        "endog": Removed(dataset.endog.shape),
        "exog": Removed(dataset.exog.shape, dataset.exog[first:].copy()),
    }
    if (formula := dataset.formula) is not None:
        _warn_of_held_data(formula.outside, len(dataset.index))
        history, training = formula.history.copy(), formula.training
        if formula.is_elementwise:
            history, training = history.astype(np.float64), None
            history.iloc[:first] = np.nan
        else:
            # Its transforms learn from the variables again, and are checked on exog.
            del changes["exog"]
            training = None if training is None else training[list(history)].copy()
        changes["formula"] = replace(formula, variables=history, training=training)
    return replace(dataset, **changes)


def _warn_of_held_data(outside: dict[str, Any], length: int) -> None:
    """Forecasts call these objects, so what they refer to cannot be taken out."""
    for name, value in outside.items():
        size, rows = pickled_contents(value)
        if size > _CODE_BYTES or 2 * rows > length:
            warn(
                f"The formula's {name!r} holds or refers to data ({size / 1000:,.0f} "
                "kB), which remove_data cannot take out and a saved file will "
                "contain. Compute the column before fitting, or let the formula and "
                "its functions use only the numbers that they need."
            )
