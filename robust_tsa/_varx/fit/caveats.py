"""What a user must know about a fit. Warnings and the summary say the same."""

from collections.abc import Iterator

from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import method_of
from robust_tsa._process.companion import EXPLOSIVE
from robust_tsa._varx.fit.record import Fit
from robust_tsa._warnings import FallbackWarning, OutlierWarning, warn


def announce(fit: Fit) -> None:
    for message, category in caveats(fit.estimate):
        warn(message, category)


def caveats(estimate: Estimate) -> Iterator[tuple[str, type[Warning]]]:
    if estimate.fallback is not None:
        yield estimate.fallback, FallbackWarning
    if not estimate.converged:
        remedy = (
            "Raise maxiter, use method='auto' or 'mm', or difference series that trend."
        )
        if estimate.prior is not None:
            remedy = "Fix own and cross in Minnesota(...), or use fewer lags."
        yield (
            f"The fit did not converge in {estimate.n_iter} iterations, so its "
            f"estimates are unreliable. {remedy}",
            ConvergenceWarning,
        )
        return
    if estimate.doubt is not None:
        yield estimate.doubt, OutlierWarning
    if not method_of(estimate).robust and estimate.prior is None:
        return  # As VAR is silent.
    if not estimate.has_roots_within(EXPLOSIVE):
        yield (
            f"The fitted process is explosive (largest inverse root "
            f"{estimate.largest_root:.3f}), so its forecasts and standard errors are "
            "unreliable. Take logs or differences of series that grow, or use fewer "
            "lags.",
            UserWarning,
        )
