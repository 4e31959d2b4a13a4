"""The ``origin`` argument of the forecasts, and what the user is told of it."""

import numpy as np

from robust_tsa._forecasting.origin import (
    Origin,
    as_errors,
    episode_start,
    precedents,
)
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._varx.fit.record import Fit
from robust_tsa._warnings import OutlierWarning, warn

ORIGINS = ("auto", "observed", "filtered")
_LONG_RUN = 6
_RECENT = 24


def forecast_origin(fit: Fit, choice: str) -> Origin:
    if choice == "auto" and (account := origin_warning(fit)) is not None:
        warn(account, OutlierWarning)
    return choose_origin(fit, choice)


def origin_warning(fit: Fit) -> str | None:
    """The warning that ``origin="auto"`` gives, if any."""
    if fit.remains is not None:
        return fit.remains.origin_warning
    if not fit.method.robust:
        return None
    accounts = [
        _describe_inputs(fit),
        describe_origin(fit) if fit.design.lags else None,
        _describe_turbulence(fit),
    ]
    return " ".join(account for account in accounts if account) or None


def _describe_inputs(fit: Fit) -> str | None:
    """Name a suspect value of exog that the forecast takes as a lag."""
    longest = dict(fit.specification.exog_terms)  # sorted by lag
    for column, lag in longest.items():
        if lag and (recent := fit.suspect_exog[-lag:, column]).any():
            row = len(fit.design.endog) - lag + int(recent.argmax())
            return (
                f"The forecast uses {fit.dataset.exog_names[column]!r} at "
                f"{fit.dataset.describe(row)}, where it has the extreme value "
                f"{fit.dataset.exog[row, column]:.6g}. Correct it if it is an error."
            )
    return None


def _describe_turbulence(fit: Fit) -> str | None:
    shocks = (fit.judged.struck & ~fit.judged.replaced)[-_RECENT:]
    if 3 * shocks.sum() < _RECENT:
        return None
    return (
        f"{shocks.sum()} of the last {len(shocks)} rows are outlying shocks, so "
        "intervals, which describe calmer times, may be far too narrow. Consider "
        "bootstrap_forecast(residuals='all'), or a sample like the present."
    )


def choose_origin(fit: Fit, choice: str) -> Origin:
    if fit.remains is not None:
        return fit.remains.origins[choice]
    lags, endog = fit.design.lags, fit.design.endog
    last_rows = endog[len(endog) - lags :]
    # A fit that is not robust has no standard by which to call a row an outlier.
    trusting = choice == "observed" or (choice == "auto" and not fit.method.robust)
    if trusting or not lags:
        if np.isnan(last_rows).any():
            return Origin.after(fit.filter.run(0.0), lags)
        return Origin(last_rows)
    if choice == "filtered":
        return Origin.after(as_errors(fit.filter, fit.filtered, lags), lags)
    return Origin.after(fit.judged, lags)


def describe_origin(fit: Fit) -> str | None:
    """What ``origin="auto"`` does with the outliers of the last p rows, if any."""
    lags, result = fit.design.lags, fit.judged
    start = episode_start(result, lags)
    if start is None:
        return None
    length = len(result.actions)
    rows = length - lags + np.flatnonzero(result.struck[length - lags :])
    deeds = []
    for row in rows.tolist():
        names = [
            fit.design.series_names[j] for j in np.flatnonzero(result.culprits[row])
        ]
        deed = "replaced by its expected value" if result.replaced[row] else "kept"
        deeds.append(f"{fit.dataset.describe(row)} ({quoted(names)}) was {deed}")
    message = f"The forecast starts from an outlier: {'; '.join(deeds)}. "
    if rows[-1] - start >= _LONG_RUN:
        message += (
            f"Outliers began at {fit.dataset.describe(start)}: if the level has "
            "shifted, add a step dummy to exog. "
        )
    elif (fit.filtered.doubtful | ~fit.filtered.struck)[rows].any():
        reverted, persisted = precedents(fit.filtered, start)
        history = f"of those like it, {reverted} reverted and {persisted} persisted"
        history = history if reverted + persisted else "it has no clear precedent"
        message += f"It is too recent to classify, and {history}. "
    return message + (
        "Pass origin='observed' if the values are real, or origin='filtered' if they "
        "are errors."
    )
