"""What the regression results share: labels, forecasts and the summary's frame."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from scipy import special, stats
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_probability
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.steps import read_steps, sole_exog
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._inputs.specification import Specification, assemble_design
from robust_tsa._prediction.forecast import Forecast, ForecastInterval
from robust_tsa._tables import Table, make_summary
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.regression._history import RegressionHistory
from robust_tsa.regression._law import ResidualLaw, mad
from robust_tsa.regression._model import Regression
from robust_tsa.regression._problem import Problem

EstimateT = TypeVar("EstimateT")
_STRONG_CORRELATION = 0.4
"""From here, the standard error of a mean is 1.5 times that of independent errors."""


class RegressionResults(ABC, Generic[EstimateT]):
    def __init__(
        self, model: Regression, specification: Specification, estimate: EstimateT
    ) -> None:
        self.model = model
        self._dataset = model._dataset
        self._specification, self._estimate = specification, estimate
        self._design = assemble_design(self._dataset, specification)
        self._problem = Problem.of(self._design)

    @property
    def nobs(self) -> int:
        """The number of complete rows."""
        return self._design.nobs

    @property
    def df_resid(self) -> int:
        """``nobs`` less the number of regressors."""
        return self.nobs - self._design.n_regressors

    @property
    def fittedvalues(self) -> Any:
        """The fit at each date, of shape (T, k); NaN on the rows left out."""
        return self._by_date(self._fitted)

    @property
    def resid(self) -> Any:
        """The series less ``fittedvalues``."""
        return self._by_date(self._problem.endog - self._fitted)

    @property
    def scale(self) -> Any:
        """Each series' error standard deviation, from its median absolute residual."""
        scales, columns = mad(self._noise[0]), self._dataset.columns
        if columns is None:
            return scales
        return pd.Series(scales, columns.copy(), name="scale")

    def forecast(
        self, steps: Any = None, exog_future: Any = None, *, exog: Any = None
    ) -> Any:
        """Forecast the series.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last one. The default is the length of
            ``exog_future``, or else 1.
        exog_future : DataFrame, mapping or array_like
            Future exog, matched by name and date where it has them. A formula
            model takes the raw variables.
        exog
            Another name for ``exog_future``.

        Returns
        -------
        DataFrame or ndarray
            Of shape (steps, k).
        """
        fixed, labels = self._request(steps, exog_future, exog)
        return labels.frame(self._predict(fixed))

    def forecast_interval(
        self,
        steps: Any = None,
        alpha: float = 0.05,
        exog_future: Any = None,
        *,
        exog: Any = None,
    ) -> ForecastInterval:
        """Forecast the series, with intervals for a future without outliers.

        They allow for the error in the fit and in the scale, and take the errors
        to be independent and, outliers aside, Gaussian. Strongly autocorrelated
        residuals draw a warning.

        Parameters
        ----------
        steps, exog_future, exog
            See :meth:`forecast`.
        alpha : float
            0.05 gives 95% intervals.

        Returns
        -------
        point_forecast, forc_lower, forc_upper
            Each of shape (steps, k).
        """
        alpha = check_probability(alpha, "alpha")
        fixed, labels = self._request(steps, exog_future, exog)
        law = self._law(fixed)
        return ForecastInterval(*map(labels.frame, (law.mean, *law.limits(alpha))))

    def get_forecast(
        self, steps: Any = None, exog_future: Any = None, *, exog: Any = None
    ) -> Forecast:
        """Forecast the series, with intervals and joint regions.

        Parameters
        ----------
        steps, exog_future, exog
            See :meth:`forecast`.

        Returns
        -------
        Forecast
        """
        fixed, labels = self._request(steps, exog_future, exog)
        dataset, law = self._dataset, self._law(fixed)
        weights = np.eye(self._design.k)
        past = RegressionHistory(dataset.index, dataset.endog, self._scores(), weights)
        return Forecast(law, labels, past)

    def _to_record(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "specification": self._specification,
            "estimate": self._estimate,
        }

    @abstractmethod
    def _predict(self, fixed: FloatArray) -> FloatArray:
        """(h, k): the fit at h rows of regressors."""

    @abstractmethod
    def _variance(self, fixed: FloatArray) -> FloatArray:
        """(h,): the variance of ``_predict``, in error variances."""

    @property
    @abstractmethod
    def _noise(self) -> tuple[FloatArray, float]:
        """Residuals whose ``mad`` is the errors' scale, and its degrees of freedom."""

    @cached_property
    def _fitted(self) -> FloatArray:
        return self._predict(self._problem.fixed)

    @cached_property
    def _autocorrelation(self) -> str | None:
        """What to tell the user, if some residuals are far from independent."""
        resid = self._problem.endog - self._fitted
        follows = np.diff(np.flatnonzero(self._design.usable)) == 1
        if not follows.any():
            return None
        # Normal scores of ranks, so that outliers neither hide nor fake it.
        scores = special.ndtri(stats.rankdata(resid, axis=0) / (self.nobs + 1))
        scores -= scores.mean(axis=0)
        products = (scores[1:] * scores[:-1])[follows].mean(axis=0)
        found = products / np.maximum(scores.var(axis=0), 1e-12)
        found[mad(resid) <= self._problem.resolution] = 0
        if found.max() < max(_STRONG_CORRELATION, 3 / np.sqrt(follows.sum())):
            return None
        return (
            f"The residuals of {self._dataset.series_names[found.argmax()]!r} have "
            f"an autocorrelation of {min(found.max(), 1):.2f} at lag 1, so intervals "
            "and tests, which assume independent errors, are unreliable. Use "
            "RobustVARX, which models the lags."
        )

    def _warn_if_autocorrelated(self) -> None:
        if self._autocorrelation is not None:
            warn(self._autocorrelation)

    def _scores(self) -> FloatArray:
        """Forecasts of format 1 name this method."""
        resid = self._problem.endog - self._fitted
        return self._on_all_dates(resid / mad(self._noise[0]))

    def _law(self, fixed: FloatArray) -> ResidualLaw:
        resid, df = self._noise
        exact = mad(resid) <= self._problem.resolution
        if exact.any():
            raise ValueError(
                f"Half the rows of {self._dataset.series_names[exact.argmax()]!r} or "
                "more are fitted exactly, so its errors have no scale for an "
                "interval. Use forecast for the point forecasts."
            )
        self._warn_if_autocorrelated()
        return ResidualLaw(self._predict(fixed), resid, 1 + self._variance(fixed), df)

    def _request(
        self, steps: Any, exog_future: Any, exog: Any
    ) -> tuple[FloatArray, Labels]:
        dataset, start = self._dataset, len(self._dataset.endog)
        exog_future = sole_exog(exog_future, exog=exog)
        count = read_steps(dataset, steps, exog_future, start)
        fixed = future_regressors(dataset, self._specification, count, exog_future)
        return fixed, Labels.of(dataset, start, start + count)

    def _on_all_dates(self, values: FloatArray) -> FloatArray:
        full = np.full(self._dataset.endog.shape, np.nan)
        full[self._design.usable] = values
        return full

    def _by_date(self, values: FloatArray) -> Any:
        full = self._on_all_dates(values)
        return Labels.of(self._dataset, 0, len(full)).frame(full)

    def _summary(
        self,
        title: str,
        facts: Sequence[tuple[str, str]],
        tables: Sequence[Table],
        notes: Sequence[str],
    ) -> Summary:
        dataset, rows = self._dataset, np.flatnonzero(self._design.usable)
        first, last = (dataset.describe(int(row)) for row in rows[[0, -1]])
        sample = [
            ("Sample:", f"{first} - {last}"),
            ("No. Observations:", str(self.nobs)),
            ("Rows left out:", str(len(dataset.endog) - self.nobs)),
            ("Df Residuals:", str(self.df_resid)),
        ]
        scales = [[f"{scale:.5g}"] for scale in mad(self._noise[0])]
        errors = Table(scales, ["scale"], dataset.series_names, "Errors")
        regressors = f"Regressors: {quoted(self._design.regressor_names)}."
        caveat = self._autocorrelation or (
            "Standard errors and intervals take the errors to be independent over time."
        )
        return make_summary(
            title, sample, facts, [*tables, errors], [regressors, *notes, caveat]
        )
