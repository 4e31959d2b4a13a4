"""The beta-binomial model for counts of outcomes that may be misrecorded."""

from typing import Any, Self

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._arguments import (
    check_choice,
    check_integer,
    check_number,
    check_positive,
)
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._saving.registry import record
from robust_tsa._warnings import warn
from robust_tsa.discrete import _beta_binomial_results
from robust_tsa.discrete._beta_binomial_fit import (
    Rates,
    fit_likelihood,
    fit_moments,
    free_fields,
)
from robust_tsa.discrete._beta_binomial_law import MAX_TRIALS


@record("discrete.MisclassifiedBetaBinomial")
class MisclassifiedBetaBinomial:
    """Counts of successes, each outcome of which may have been recorded wrongly.

    Each unit has its own probability p, drawn from Beta(a, b), and makes
    ``n_trials`` trials. A failure is recorded as a success with probability e0, and
    a success as a failure with probability e1 (Kharin 2013, section 10.3).

    Parameters
    ----------
    endog : array_like
        The recorded successes of each unit. Missing values are left out.
    n_trials : int or array_like
        The trials per unit, from 2 to 1,000. An array must hold equal numbers.
    error_rates : (e0, e1)
        ``(0, 0)`` is the ordinary beta-binomial. ``None``, for one rate or for the
        pair, estimates it, with a warning: the counts say little about the rates.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa.discrete import MisclassifiedBetaBinomial
    >>> defects = np.repeat([0, 1, 2, 3, 4, 5], [620, 240, 85, 35, 14, 6])
    >>> res = MisclassifiedBetaBinomial(defects, 10, (0.01, 0.01)).fit()
    >>> res.predict([0, 3]).shape
    (2,)
    """

    __module__ = "robust_tsa.discrete"

    def __init__(self, endog: Any, n_trials: Any, error_rates: Any) -> None:
        self.n_trials = _read_trials(n_trials)
        self.error_rates = _check_rates(error_rates)
        self.endog, self._index = _beta_binomial_results.read_counts(
            endog, "endog", self.n_trials
        )
        if np.ndim(n_trials) and np.size(n_trials) != self.endog.size:
            raise ValueError(
                f"n_trials has {np.size(n_trials)} entries, but endog "
                f"{self.endog.size}. Pass the number of trials once, as an integer."
            )
        observed = self.endog[~np.isnan(self.endog)].astype(np.intp)
        self._frequencies = np.bincount(observed, minlength=self.n_trials + 1)
        needed = len(free_fields(self.error_rates))
        if min(self.n_trials, len(observed)) < needed:
            raise ValueError(
                f"Estimating {needed} parameters takes at least {needed} units of "
                f"{needed} trials; got {len(observed)} of {self.n_trials}."
            )

    def fit(
        self, method: str = "mle", *, maxiter: int = 1000, tol: float = 1e-8
    ) -> _beta_binomial_results.BetaBinomialResults:
        """Estimate a and b, and any error rate given as ``None``.

        Parameters
        ----------
        method : {"mle", "moments"}
            Maximum likelihood, or the closed form from the first two moments, which
            needs known rates.
        maxiter : int
            The most iterations of the likelihood search.
        tol : float
            The search stops at this gradient of the mean log-likelihood.

        Returns
        -------
        BetaBinomialResults

        Raises
        ------
        ValueError
            If no positive, finite a and b fit the counts, as when they show no
            overdispersion.
        """
        method = check_choice(method, "method", ("mle", "moments"))
        maxiter = check_integer(maxiter, "maxiter", 1)
        tol = check_positive(tol, "tol")
        e0, e1 = self.error_rates
        if method == "moments":
            if e0 is None or e1 is None:
                raise ValueError(
                    "method='moments' needs both error_rates. Give them, or use "
                    "method='mle'."
                )
            law, converged = fit_moments(self._frequencies, e0, e1), True
        else:
            law, converged = fit_likelihood(self._frequencies, (e0, e1), maxiter, tol)
        if e0 is None or e1 is None:
            warn(_beta_binomial_results.BARELY_IDENTIFIED)
        if not converged:
            warn(
                f"The likelihood search did not converge (maxiter={maxiter}). Raise "
                "maxiter, or use method='moments' with known error_rates.",
                ConvergenceWarning,
            )
        return _beta_binomial_results.BetaBinomialResults(self, law, method, converged)

    def _to_record(self) -> dict[str, Any]:
        settings = {"n_trials": self.n_trials, "error_rates": self.error_rates}
        return {"endog": self.endog, "index": self._index} | settings

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        if (index := parts.pop("index")) is not None:
            parts["endog"] = pd.Series(parts["endog"], index)
        return cls(**parts)


def _read_trials(n_trials: Any) -> int:
    n_trials = as_keyed(n_trials, "n_trials")
    if isinstance(n_trials, tuple | list | np.ndarray | pd.Series | pd.DataFrame):
        distinct = pd.unique(np.ravel(n_trials)).tolist()
        if len(distinct) != 1:
            raise ValueError(
                "All units need the same number of trials, but n_trials holds "
                f"{len(distinct)} different values. Fit each group of equal size "
                "separately."
            )
        n_trials = distinct[0]
        if isinstance(n_trials, float) and n_trials.is_integer():
            n_trials = int(n_trials)
    return check_integer(n_trials, "n_trials", 2, MAX_TRIALS)


def _check_rates(error_rates: Any) -> Rates:
    if error_rates is None:
        return None, None
    is_sequence = isinstance(error_rates, tuple | list | np.ndarray | pd.Series)
    if not is_sequence or np.shape(error_rates) != (2,):
        raise TypeError(f"error_rates must be a pair (e0, e1); got {error_rates!r}.")
    e0, e1 = (
        None if rate is None else check_number(rate, "Each of error_rates")
        for rate in error_rates
    )
    known = [rate for rate in (e0, e1) if rate is not None]
    if any(rate < 0 for rate in known) or sum(known) >= 1:
        raise ValueError(
            "error_rates must be probabilities whose sum is below 1; got "
            f"{error_rates!r}."
        )
    return e0, e1
