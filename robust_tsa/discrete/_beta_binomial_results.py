"""Inference and prediction from a fitted misrecorded beta-binomial."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_integer, check_probability
from robust_tsa._inputs.read.paths import as_dated
from robust_tsa._limits import check_size
from robust_tsa._saving.registry import record
from robust_tsa._tables import Table, make_summary
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.discrete._beta_binomial_fit import covariance, free_fields
from robust_tsa.discrete._beta_binomial_law import MAX_TRIALS, Law

if TYPE_CHECKING:
    from robust_tsa.discrete._beta_binomial import MisclassifiedBetaBinomial

BARELY_IDENTIFIED = (
    "The error rates are barely identified by the counts: very different parameters "
    "fit almost equally well, and the standard errors are only a rough guide. Measure "
    "the rates on outcomes whose truth is known, and pass them as error_rates."
)


@record("discrete.beta-binomial results")
class BetaBinomialResults:
    """What :meth:`MisclassifiedBetaBinomial.fit` returns.

    Attributes
    ----------
    model, method, converged
        The model, the estimator, and whether its search converged.
    param_names : list of str
        ``"a"``, ``"b"``, then ``"e0"`` and ``"e1"`` if they were estimated.
    nobs : int
        The number of units with a count.
    llf, aic, bic : float
        The log-likelihood at ``params``, and the information criteria.
    """

    def __init__(
        self, model: "MisclassifiedBetaBinomial", law: Law, method: str, converged: bool
    ) -> None:
        self.model, self.method, self.converged = model, method, converged
        self._law, self._free = law, free_fields(model.error_rates)
        self._params = np.array(law)[self._free]
        self._cov = covariance(law, model._frequencies, self._free, method)
        self._bse = np.sqrt(np.diag(self._cov))
        self.param_names = [Law._fields[field] for field in self._free]
        self.nobs = int(model._frequencies.sum())
        self.llf = law.loglike(model._frequencies)
        self.aic = -2 * self.llf + 2 * len(self._free)
        self.bic = -2 * self.llf + float(np.log(self.nobs)) * len(self._free)

    @property
    def params(self) -> Any:
        """The estimates, in the order of ``param_names``."""
        return self._by_parameter(self._params)

    @property
    def bse(self) -> Any:
        """The asymptotic standard errors."""
        return self._by_parameter(self._bse)

    def cov_params(self) -> Any:
        """Return the inverse Fisher information; for moments, the delta method's."""
        return self._by_parameter(self._cov, self.param_names)

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Return confidence limits; for a and b, symmetric in the logarithm."""
        return self._by_parameter(self._limits(alpha), [0, 1])

    def predict(self, counts: Any = None) -> Any:
        """Predict each unit's true probability of success, by its posterior mean.

        Parameters
        ----------
        counts : int or array_like, optional
            Recorded successes out of the model's ``n_trials``; by default ``endog``.
            A unit whose count is missing gets the mean of all units, a / (a + b).

        Returns
        -------
        Series or ndarray
            One probability per count.
        """
        distinct, rows, index = self._request(counts)
        law = self._law
        means = law.posterior_mean(self.model.n_trials, distinct)
        values = np.append(means, law.a / (law.a + law.b))[rows]
        return values if index is None else pd.Series(values, index.copy(), name="p")

    def predict_proba(self, counts: Any = None, n_trials: int | None = None) -> Any:
        """Give the law of each unit's true successes in further trials.

        It treats the estimates as exact.

        Parameters
        ----------
        counts : int or array_like, optional
            See :meth:`predict`.
        n_trials : int, optional
            The number of further trials; by default the model's.

        Returns
        -------
        DataFrame or ndarray
            A row per count, with the probabilities of 0..n_trials successes.
        """
        n = future = self.model.n_trials
        if n_trials is not None:
            future = check_integer(n_trials, "n_trials", 1, MAX_TRIALS)
        distinct, rows, index = self._request(counts)
        check_size(len(rows) * (future + 1), "The result", "Pass the distinct counts.")
        prior = self._law._replace(e0=0.0, e1=0.0).pmf(future)
        values = np.vstack([self._law.predictive(n, distinct, future), prior])[rows]
        return values if index is None else pd.DataFrame(values, index.copy())

    def summary(self, alpha: float = 0.05) -> Summary:
        """Tabulate the estimates, with confidence limits of level 1 - ``alpha``."""
        numbers = np.column_stack([self._params, self._bse, self._limits(alpha)])
        table = Table(
            [[f"{number:#.4g}" for number in row] for row in numbers],
            ["coef", "std err", f"[{alpha / 2:.10g}", f"{1 - alpha / 2:.10g}]"],
            self.param_names,
        )
        e0, e1 = (
            "estimated" if rate is None else f"{rate:g}"
            for rate in self.model.error_rates
        )
        left = [
            ("Method:", self.method),
            ("No. Observations:", str(self.nobs)),
            ("Trials per unit:", str(self.model.n_trials)),
            ("0 recorded as 1 (e0):", e0),
            ("1 recorded as 0 (e1):", e1),
        ]
        right = [
            ("Log-Likelihood:", f"{self.llf:.3f}"),
            ("AIC:", f"{self.aic:.3f}"),
            ("BIC:", f"{self.bic:.3f}"),
            ("Mean of p:", f"{self._law.a / (self._law.a + self._law.b):#.4g}"),
            ("Converged:", str(self.converged)),
        ]
        notes = [BARELY_IDENTIFIED] if len(self._free) > 2 else []
        title = "Misclassified Beta-Binomial Results"
        return make_summary(title, left, right, [table], notes)

    def _to_record(self) -> dict[str, Any]:
        fit = {"method": self.method, "converged": self.converged}
        return {"model": self.model, "law": self._law._asdict()} | fit

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        return cls(law=Law(**parts.pop("law")), **parts)

    def _limits(self, alpha: float) -> FloatArray:
        z = stats.norm.isf(check_probability(alpha, "alpha") / 2)
        params, margins = self._params[:, None], np.outer(self._bse, [-z, z])
        with np.errstate(over="ignore"):
            shapes = params[:2] * np.exp(margins[:2] / params[:2])
        return np.vstack([shapes, np.clip(params[2:] + margins[2:], 0, 1)])

    def _by_parameter(self, values: FloatArray, columns: Any = None) -> Any:
        if self.model._index is None:
            return values.copy()
        if columns is None:
            return pd.Series(values.copy(), self.param_names)
        return pd.DataFrame(values.copy(), self.param_names, columns)

    def _request(self, counts: Any) -> tuple[IntArray, IntArray, pd.Index | None]:
        """The distinct counts, each unit's place among them (or -1), and labels."""
        values, index = self.model.endog, self.model._index
        if counts is not None:
            values, index = read_counts(counts, "counts", self.model.n_trials)
        rows, distinct = pd.factorize(values)
        return distinct.astype(np.intp), rows, index


def read_counts(data: Any, name: str, n: int) -> tuple[FloatArray, pd.Index | None]:
    """Return the counts, NaN where missing, and their labels if they have any."""
    data = as_dated(data, name)
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else None
    try:
        if index is not None:
            data = data.astype(float).to_numpy()
        masked: Any = np.ma.asarray(data, dtype=float)
        values: FloatArray = np.array(masked.filled(np.nan), ndmin=1)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold numbers of successes ({error}).") from None
    if values.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"{name} must hold one count per unit; got the shape {values.shape}. Sum "
            "each unit's outcomes first."
        )
    values = values.reshape(-1)
    observed = values[~np.isnan(values)]
    if (wrong := observed[(observed < 0) | (observed != np.floor(observed))]).size:
        raise ValueError(
            f"{name} must hold whole numbers of successes, not shares or negative "
            f"numbers; got {wrong[0]:g}."
        )
    if (observed > n).any():
        raise ValueError(
            f"{name} holds the count {observed.max():g}, above n_trials={n}. A unit "
            "cannot have more successes than trials."
        )
    values.flags.writeable = False
    return values, index
