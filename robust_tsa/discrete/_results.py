"""The results of every chain model."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_integer, check_probability
from robust_tsa._inputs.time import timeline
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.discrete._laws import Law
from robust_tsa.discrete._states import check_table
from robust_tsa.discrete._summary import UNSEEN, summarise
from robust_tsa.discrete._windows import all_histories, distinct_windows

if TYPE_CHECKING:
    from robust_tsa.discrete._model import Chain

_ROUNDING = 1e-12


@record("discrete.chain results")
class ChainResults:
    """A fitted chain. Pandas data give labelled, dated output; other data, arrays.

    Attributes
    ----------
    model
        The model that was fitted.
    lags : tuple of int
        The lags that the next state depends on.
    llf : float
        The log-likelihood, conditional on the first complete history.
    nobs : int
        The values that ``llf`` explains. Compare ``aic`` or ``bic`` only between
        fits that explain the same values.
    converged : bool
    n_iter : int
        EM iterations; 0 for an estimate that is a count.
    """

    def __init__(
        self,
        model: "Chain",
        params: FloatArray,
        llf: float,
        converged: bool,
        n_iter: int,
        nobs: int,
        lags: tuple[int, ...],
    ) -> None:
        self.model, self._params, self.lags = model, params, lags
        self.llf, self.nobs = llf, nobs
        self.converged, self.n_iter = converged, n_iter

    @property
    def states(self) -> pd.Index:
        """The states, in the order of every output."""
        return self.model.states

    @property
    def params(self) -> Any:
        """Probabilities, as the model describes; NaN after a history never seen."""
        return self._by_parameter(self._params.copy())

    @property
    def bse(self) -> Any:
        """Standard errors; NaN for an estimate of 0 or 1, where none is valid."""
        return self._by_parameter(self._errors.copy())

    @property
    def df_model(self) -> int:
        """The number of free parameters. Unused categories do not count."""
        return self.model._count_free(int(np.count_nonzero(self.model._shares)))

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * self.df_model - 2 * self.llf

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return float(np.log(self.nobs) * self.df_model - 2 * self.llf)

    @property
    def transition_matrix(self) -> Any:
        """The law of the next state, in a row for each set of values at ``lags``.

        The oldest value varies slowest. A history never seen has a row of NaN.
        """
        size, lags = len(self.states), self.lags[::-1]
        check_table(size, len(lags))
        check_size(size ** len(lags) * lags[0], "The histories", "Read params instead.")
        values = all_histories(size, len(lags))
        histories = np.zeros((len(values), lags[0]), dtype=np.intp)
        histories[:, -np.array(lags)] = values
        chances = self._law.next_state(histories)
        table = np.where(chances[:, -1:] > 0, np.nan, chances[:, :-1])
        if not self.model._series.is_pandas:
            return table
        names = [f"L{lag}" for lag in lags]
        levels: list[Any] = [self.states] * len(lags)
        rows = pd.MultiIndex(levels, list(values.T), names=names)
        index = rows if len(lags) > 1 else rows.get_level_values(0)
        return pd.DataFrame(table, index, self.states)

    def cov_params(self) -> Any:
        """The inverse observed information: singular, as probabilities sum to one."""
        matrix = self.model._likelihood(self.lags).covariance(self._params)
        if not self.model._series.is_pandas:
            return matrix
        names = self.model._names(self.lags)
        return pd.DataFrame(matrix, names, names)

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Confidence limits for ``params``, which are normal on the logit scale."""
        return self._by_parameter(self._limits(alpha))

    def forecast(self, steps: int = 1) -> Any:
        """The likeliest state in each of the periods after the data's last row.

        Of states that tie, the first is given.
        """
        chances = self._chances(steps)
        is_best = chances >= chances.max(axis=1, keepdims=True) - _ROUNDING
        states, series = self.states.take(is_best.argmax(axis=1)), self.model._series
        if not series.is_pandas:
            return states.to_numpy()
        return pd.Series(states, self._future(steps), name=series.name)

    def forecast_proba(self, steps: int = 1) -> Any:
        """The probability of each state (columns) in each period (rows).

        Missing last values are summed over. If a history that was never seen can
        occur, the overall frequencies stand in for its law, with a warning.
        """
        return self._by_period(self._chances(steps))

    def forecast_set(self, steps: int = 1, alpha: float = 0.05) -> Any:
        """The fewest states that hold ``1 - alpha`` of each period's probability.

        Returns
        -------
        DataFrame or ndarray
            Shaped as :meth:`forecast_proba`, and True for the states in the set.
            The estimates are taken as exact.
        """
        level = 1 - check_probability(alpha, "alpha")
        chances = self._chances(steps)
        ranking = np.argsort(-chances, axis=1, kind="stable")
        ranked = np.take_along_axis(chances, ranking, axis=1)
        needed = ranked.cumsum(axis=1) - ranked < level * (1 - _ROUNDING)
        members = np.empty_like(needed)
        np.put_along_axis(members, ranking, needed, axis=1)
        return self._by_period(members)

    def forecast_error_rate(self, steps: int = 1) -> Any:
        """How often :meth:`forecast` is wrong 1, ..., ``steps`` periods ahead.

        The fitted chain's rate, averaged over the histories in the sample. For the
        present forecast alone, it is one less the largest of :meth:`forecast_proba`.
        """
        steps = check_integer(steps, "steps", 1, MAX_STEPS)
        series, length = self.model._series, self.lags[-1] + 1
        runs, counts = distinct_windows(series.codes, len(self.states), length)
        shares = counts / counts.sum()
        rates, guessed = self._law.error_rates(runs[:, :-1], shares, steps)
        _warn_of_guess(guessed)
        if not series.is_pandas:
            return rates
        return pd.Series(rates, pd.RangeIndex(1, steps + 1, name="steps"))

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, and ``params`` with ``1 - alpha`` confidence limits."""
        columns = np.column_stack([self._params, self._errors, self._limits(alpha)])
        return summarise(self, columns, alpha)

    def _to_record(self) -> dict[str, Any]:
        names = ("model", "llf", "converged", "n_iter", "nobs", "lags")
        return {"params": self._params} | {name: getattr(self, name) for name in names}

    @cached_property
    def _law(self) -> Law:
        return self.model._law(self._params, self.lags)

    @cached_property
    def _errors(self) -> FloatArray:
        return np.sqrt(self.model._likelihood(self.lags).variances(self._params))

    def _limits(self, alpha: float) -> FloatArray:
        quantile = -ndtri(check_probability(alpha, "alpha") / 2)
        margins = quantile * self._errors / (self._params * (1 - self._params))
        return np.asarray(
            expit(logit(self._params)[:, None] + np.outer(margins, [-1, 1]))
        )

    def _chances(self, steps: int) -> FloatArray:
        steps = check_integer(steps, "steps", 1, MAX_STEPS)
        check_size(steps * len(self.states), "The forecast", "Ask for fewer steps.")
        chances, guessed = self._law.forecast(self.model._series.codes, steps)
        _warn_of_guess(guessed)
        return chances

    def _future(self, steps: int) -> pd.Index:
        axis = self.model._series.axis
        return timeline.labels(axis, len(axis), len(axis) + steps)

    def _by_period(self, values: Any) -> Any:
        if not self.model._series.is_pandas:
            return values
        return pd.DataFrame(values, self._future(len(values)), self.states)

    def _by_parameter(self, values: FloatArray) -> Any:
        if not self.model._series.is_pandas:
            return values
        kind = pd.Series if values.ndim == 1 else pd.DataFrame
        return kind(values, self.model._names(self.lags))


def _warn_of_guess(share: float) -> None:
    if share > _ROUNDING:
        warn(
            f"Up to {100 * share:.3g}% of a step's probability follows {UNSEEN} (NaN "
            "in transition_matrix). The overall frequencies of the states stand in "
            "there. Use fewer lags, merge rare states, or try DiscreteAR.",
            RuntimeWarning,
        )
