"""Forecasts from Huber's M-estimator."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary
from statsmodels.robust.norms import HuberT
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._arguments import (
    check_integer,
    check_number,
    check_positive,
    check_probability,
)
from robust_tsa._inputs.labels import Labels
from robust_tsa._saving.registry import record
from robust_tsa._tables import coefficient_table
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.regression._law import MAD_EFFICIENCY, mad
from robust_tsa.regression._model import Regression
from robust_tsa.regression._results import RegressionResults
from robust_tsa.regression._rlm import HuberFit, fit_huber, minimax_tuning


@record("regression.huber results")
class HuberResults(RegressionResults[HuberFit]):
    """A fitted :class:`HuberForecast`."""

    @property
    def params(self) -> Any:
        """The coefficients, with one row per regressor and one column per series."""
        return self._by_regressor(self._estimate.params)

    @property
    def bse(self) -> Any:
        """Their standard errors, which are ``RLM``'s."""
        self._warn_if_autocorrelated()
        return self._by_regressor(self._bse)

    @property
    def tvalues(self) -> Any:
        """``params`` over ``bse``."""
        self._warn_if_autocorrelated()
        return self._by_regressor(self._tvalues)

    @property
    def pvalues(self) -> Any:
        """Two-sided, from Student's law with ``df_resid`` degrees of freedom."""
        self._warn_if_autocorrelated()
        return self._by_regressor(self._pvalues)

    @property
    def weights(self) -> Any:
        """The weight of each value, from 0 to 1; NaN on the rows left out."""
        scores = self._resid / mad(self._resid)
        return self._by_date(HuberT(self.tuning).weights(scores))

    @property
    def tuning(self) -> float:
        """The standardised residual beyond which weights fall."""
        return self._estimate.tuning

    @property
    def converged(self) -> bool:
        """Whether the fit of every series converged."""
        return self._estimate.converged

    @property
    def n_iter(self) -> int:
        """The most iterations that a series took."""
        return self._estimate.n_iter

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Confidence intervals for the coefficients.

        Parameters
        ----------
        alpha : float
            0.05 gives 95% intervals.

        Returns
        -------
        DataFrame or ndarray
            Columns ``lower`` and ``upper``, with a row for each regressor and
            series, in the order of ``params.ravel()``.
        """
        limits = self._limits(alpha).reshape(-1, 2)
        self._warn_if_autocorrelated()
        columns = self._dataset.columns
        if columns is None:
            return limits
        series = columns if columns.nlevels == 1 else self._dataset.series_names
        levels: list[Any] = [self._design.regressor_names, series]
        index = pd.MultiIndex.from_product(levels)
        return pd.DataFrame(limits, index, ["lower", "upper"])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Tabulate the coefficients, with intervals at level 1 - ``alpha``."""
        tests = self._bse, self._tvalues, self._pvalues, self._limits(alpha)
        rows, tables = self._design.regressor_names, []
        for j, name in enumerate(self._design.series_names):
            bse, t, p, limits = (column[:, j] for column in tests)
            title, params = f"Results for equation {name}", self._estimate.params[:, j]
            tables.append(
                coefficient_table(title, rows, params, bse, t, p, limits, alpha, True)
            )
        facts = [
            ("Tuning:", f"{self.tuning:.4g}"),
            ("Iterations:", str(self.n_iter)),
            ("Converged:", "yes" if self.converged else "no"),
        ]
        return self._summary("Huber Regression Results", facts, tables, [])

    def _predict(self, fixed: FloatArray) -> FloatArray:
        return fixed @ self._estimate.params

    def _variance(self, fixed: FloatArray) -> FloatArray:
        ratio = np.mean(self._estimate.variances / mad(self._noise[0]) ** 2)
        # Nothing beats least squares on clean data, whatever a short sample suggests.
        return max(float(ratio), 1.0) * self._problem.leverage(fixed)

    @cached_property
    def _noise(self) -> tuple[FloatArray, float]:
        # The fit is paid for by the rows of full weight, where the median lies.
        inside = max(special.erf(self.tuning / np.sqrt(2)), 0.5)
        absorbed = self._design.n_regressors / (inside * self.df_resid)
        df = 1 + MAD_EFFICIENCY * (self.df_resid - 1)
        return self._resid * np.sqrt(1 + absorbed), df

    @property
    def _resid(self) -> FloatArray:
        return self._problem.endog - self._fitted

    @property
    def _bse(self) -> FloatArray:
        diagonal = self._problem.leverage(np.eye(self._design.n_regressors))
        return np.sqrt(np.outer(diagonal, self._estimate.variances))

    @property
    def _tvalues(self) -> FloatArray:
        return self._estimate.params / self._bse

    @property
    def _pvalues(self) -> FloatArray:
        return np.asarray(2 * special.stdtr(self.df_resid, -np.abs(self._tvalues)))

    def _limits(self, alpha: float) -> FloatArray:
        """(m, k, 2)."""
        lower = special.stdtrit(self.df_resid, check_probability(alpha, "alpha") / 2)
        margins = self._bse[..., None] * np.array([lower, -lower])
        return np.asarray(self._estimate.params[..., None] + margins)

    def _by_regressor(self, values: FloatArray) -> Any:
        index, dataset = pd.Index(self._design.regressor_names), self._dataset
        return Labels(index, dataset.series_names, dataset.columns).frame(values)


@record("regression.huber model")
class HuberForecast(Regression):
    """Forecast from Huber's M-estimator: statsmodels' ``RLM`` on each series.

    It resists outliers in the series, but not in the regressors: for those, use
    :class:`LocalMedianRegression`.

    Parameters
    ----------
    endog, exog, dates, freq, missing
        As for :class:`~robust_tsa.RobustVARX`.

    Examples
    --------
    >>> from robust_tsa.regression import HuberForecast
    >>> sales = [1.1, 1.9, 3.2, 3.9, 5.0, 5.8, 7.1, 80.0, 8.9, 10.1]
    >>> HuberForecast(sales).fit(trend="ct").forecast(2).round().tolist()
    [[11.0], [12.0]]
    """

    __module__ = "robust_tsa.regression"

    def fit(
        self,
        trend: str | None = None,
        *,
        tuning: float | None = None,
        contamination: float | None = None,
        maxiter: int = 500,
        tol: float = 1e-8,
    ) -> HuberResults:
        """Estimate the model. The model itself is left unchanged.

        Parameters
        ----------
        trend : {"c", "n", "ct", "ctt"}
            A constant, nothing, or a constant and a linear or quadratic trend.
            The default is ``"c"``, or ``"n"`` for a formula with ``- 1``.
        tuning : float
            Huber's constant. The default, 1.345, has 95% Gaussian efficiency.
        contamination : float, optional
            Or the expected share of outliers, below 0.5, which sets ``tuning`` to
            its minimax value (Kharin, 2013, section 6.6).
        maxiter : int
            The most iterations for each series.
        tol : float
            Stop when a step is shorter than about this, in residual standard
            deviations.

        Returns
        -------
        HuberResults
        """
        tuning = _read_tuning(tuning, contamination)
        maxiter, tol = check_integer(maxiter, "maxiter", 1), check_positive(tol, "tol")
        specification, problem = self._pose(trend)
        fit = fit_huber(problem, self._dataset.series_names, tuning, maxiter, tol)
        if not fit.converged:
            warn(
                f"Huber's estimator did not converge in {maxiter} iterations. Raise "
                "maxiter or tol.",
                ConvergenceWarning,
            )
        return HuberResults(self, specification, fit)


def _read_tuning(tuning: object, contamination: object) -> float:
    if contamination is None:
        return 1.345 if tuning is None else check_positive(tuning, "tuning")
    if tuning is not None:
        raise ValueError("contamination sets tuning. Give only one.")
    share = check_number(contamination, "contamination")
    if not 0 < share < 0.5:
        raise ValueError(
            f"contamination must lie strictly between 0 and 0.5; got {share!r}."
        )
    return minimax_tuning(share)
