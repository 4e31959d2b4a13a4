"""The arguments of a forecast or a prediction, read into arrays."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_choice
from robust_tsa._forecasting.origin import ORIGINS, Origin, Origins
from robust_tsa._inputs.arguments import check_periods
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.history import read_history
from robust_tsa._inputs.forecast.span import Span, read_span
from robust_tsa._inputs.forecast.steps import is_date, read_steps, sole_exog
from robust_tsa._inputs.labels import Labels
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.in_sample import Inputs, origin_at
from robust_tsa._varx.fit.origins import forecast_origin
from robust_tsa._varx.fit.record import Fit


@dataclass(frozen=True)
class Request:
    """The arguments of a forecast, validated."""

    origin: Origins
    fixed: FloatArray
    labels: Labels


def read_request(
    fit: Fit, y: Any, steps: Any, exog_future: Any, exog: Any, origin: str
) -> Request:
    check_choice(origin, "origin", ORIGINS)
    dataset = fit.dataset
    exog_future = sole_exog(exog_future, exog=exog)
    if isinstance(y, Real) or is_date(y):
        if steps is not None:
            raise TypeError(
                f"The first argument, {y!r}, is taken as steps, so the others "
                "need their names: exog_future=, alpha=."
            )
        y, steps = None, y
    if y is not None and origin == "filtered":
        raise ValueError(
            "y is used as given, so origin='filtered' does not apply. Leave y "
            "out, or filter new data with append or apply."
        )
    history = None if y is None else read_history(dataset, y, fit.design.lags)
    start = len(dataset.index) if history is None else history.start
    stop = start + read_steps(dataset, steps, exog_future, start)
    fixed = future_regressors(
        dataset, fit.specification, stop - start, exog_future, start
    )
    labels = Labels.of(dataset, start, stop)
    if history is None:
        return Request(forecast_origin(fit, origin), fixed, labels)
    if not history.labelled:
        labels = replace(labels, columns=None)
    elif labels.columns is None:
        labels = replace(labels, columns=pd.Index(labels.names))
    # Rows from another date tell nothing of the volatility, so it is the typical one.
    errors = fit.errors if start == len(dataset.index) else fit.estimate.errors
    return Request(Origins((Origin(history.values),), errors), fixed, labels)


def read_prediction(
    fit: Fit, start: Any, end: Any, dynamic: Any, exog_future: Any, origin: str
) -> tuple[Span, Inputs | None, Request | None]:
    """The rows, the sample's inputs if they are needed, and any forecast."""
    check_choice(origin, "origin", ORIGINS)
    dataset, length = fit.dataset, len(fit.dataset.index)
    span, inputs = read_span(dataset, start, end, dynamic), None
    if min(span.start, span.dynamic) < length:
        inputs = Inputs.of(fit)
        span = replace(span, dynamic=max(span.dynamic, inputs.first))
    blocks: list[FloatArray] = []
    if inputs is not None:
        blocks.append(inputs.fixed[span.dynamic : span.stop])
    if span.stop > length:
        steps = check_periods(
            span.stop - length, "The number of steps to end", fit.design.k**2
        )
        blocks.append(future_regressors(dataset, fit.specification, steps, exog_future))
    if span.dynamic >= span.stop:
        return span, inputs, None
    if inputs is not None and span.dynamic < length:
        rows = origin_at(fit, inputs, span.dynamic, origin)
    else:
        rows = forecast_origin(fit, origin)
    labels = Labels.of(dataset, span.dynamic, span.stop)
    return span, inputs, Request(rows, np.vstack(blocks), labels)
