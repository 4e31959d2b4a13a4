"""The ``origin`` argument of the forecasts, and what the user is told of it."""

import numpy as np

from robust_tsa._forecasting.format1 import ReleasedReview
from robust_tsa._forecasting.origin import Origins, find_origins
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._varx.fit.record import Fit
from robust_tsa._warnings import OutlierWarning, warn

_WORTH_A_LOOK = 0.25
"""The chance of an error in the last row at which the user should check it."""
_LONG_AGO = 12


def forecast_origin(fit: Fit, choice: str) -> Origins:
    if choice == "auto" and (account := origin_warning(fit)) is not None:
        warn(account, OutlierWarning)
    return choose_origin(fit, choice)


def choose_origin(fit: Fit, choice: str) -> Origins:
    if fit.remains is not None:
        return fit.remains.origins[choice]
    if isinstance(fit.review, ReleasedReview):
        return fit.review.origins(choice)
    return find_origins(fit.review, choice)


def origin_warning(fit: Fit) -> str | None:
    """The warning that ``origin="auto"`` gives, if any."""
    if fit.remains is not None:
        return fit.remains.origin_warning
    accounts = [_describe_ended(fit)]
    if fit.method.robust:
        accounts += [_describe_inputs(fit), _describe_last_row(fit)]
    return " ".join(account for account in accounts if account) or None


def _describe_ended(fit: Fit) -> str | None:
    seen = ~np.isnan(fit.design.endog)
    if seen[-1].all():
        return None
    waits = seen[::-1].argmax(axis=0)
    names, ends = fit.design.series_names, len(seen) - 1 - waits
    ended = [
        f"{names[j]!r} ends at {fit.dataset.describe(ends[j])}"
        for j in np.flatnonzero(waits - waits.min() > _LONG_AGO).tolist()
    ]
    if not ended:
        return None
    return (
        f"{' and '.join(ended)}, long before the other series, so the forecasts rest "
        "on guesses of its later values, and the fit on the earlier dates. Drop it, or "
        "end the sample there."
    )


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


def _describe_last_row(fit: Fit) -> str | None:
    """Only the user can tell what a value is that nothing has followed yet."""
    if not fit.design.lags:
        return None
    row = fit.review.cleaning.length - 1
    chances = fit.review.cleaning.chances[:, row]
    if chances.max() < _WORTH_A_LOOK:
        return None
    names = [
        fit.design.series_names[j] for j in np.flatnonzero(chances >= _WORTH_A_LOOK)
    ]
    if fit.from_format1:
        deed = "was judged as when the fit was saved"
    elif chances.max() == 1:
        deed = "was replaced by its expected value"
    else:
        deed = (
            f"is an error with a chance of {chances.max():.0%}, so the forecast mixes "
            "both readings"
        )
    return (
        f"The forecast starts from an outlier: {fit.dataset.describe(row)} "
        f"({quoted(names)}) {deed}. Pass origin='observed' if the values are real, or "
        "origin='filtered' if they are errors."
    )
