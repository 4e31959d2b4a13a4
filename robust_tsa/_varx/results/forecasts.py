"""The part of the results that forecasts."""

from dataclasses import dataclass, replace
from datetime import date
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
)
from robust_tsa._forecasting.analytic import forecast_law, forecast_mean
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.moments import innovation_cov
from robust_tsa._forecasting.origin import Origin
from robust_tsa._inputs.forecast.future import future_length, future_regressors
from robust_tsa._inputs.forecast.history import read_history
from robust_tsa._inputs.labels import Labels
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._prediction.forecast import Forecast, ForecastInterval
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.history import History
from robust_tsa._varx.fit.origins import ORIGINS, forecast_origin
from robust_tsa._varx.results.base import Estimates


@dataclass(frozen=True)
class Request:
    """The arguments of a forecast, validated."""

    origin: Origin
    fixed: FloatArray
    labels: Labels


class Forecasting(Estimates):
    def forecast(
        self,
        y: Any = None,
        steps: Any = None,
        exog_future: Any = None,
        *,
        exog: Any = None,
        origin: str = "auto",
    ) -> Any:
        """Forecast the series.

        ``forecast(12)``, ``forecast(steps=12)`` and ``forecast(y, 12)`` all work.

        Parameters
        ----------
        y : array_like, optional
            The rows to start from, used as given; by default, the end of the
            sample. A dated ``y`` sets the dates and the trend of the forecast.
            Otherwise these continue from the sample, as in ``VAR``.
        steps : int or date
            How many periods, or the last one. The default is the length of
            ``exog_future``, or else 1.
        exog_future : DataFrame, mapping or array_like
            Future exog, matched by name and date where it has them. A formula
            model takes the raw variables.
        exog
            Another name for ``exog_future``.
        origin : {"auto", "observed", "filtered"}
            What to do with an outlier in the last p rows of the sample: keep it
            (``"observed"``), or replace it by its expected value (``"filtered"``).
            ``"auto"`` does what the series' earlier outliers suggest, and says so
            in an ``OutlierWarning``. Missing values are always filtered.

        Returns
        -------
        DataFrame or ndarray
            Of shape (steps, k). An array ``y`` gives an array.
        """
        request = self._request(y, steps, exog_future, exog, origin)
        mean = forecast_mean(self._fit.estimate, request.origin, request.fixed)
        return request.labels.frame(mean)

    def forecast_interval(
        self,
        y: Any = None,
        steps: Any = None,
        alpha: float = 0.05,
        exog_future: Any = None,
        *,
        exog: Any = None,
        origin: str = "auto",
        param_uncertainty: bool = True,
    ) -> ForecastInterval:
        """Forecast the series, with intervals.

        A robust fit's intervals cover a future without outliers. They widen by the
        uncertainty of any value in the last rows that was missing or replaced.

        Parameters
        ----------
        y, steps, exog_future, exog, origin
            See :meth:`forecast`.
        alpha : float
            0.05 gives 95% intervals.
        param_uncertainty : bool
            Allow for the error in the estimates, and use Student's quantile.
            False gives the Gaussian interval of ``VAR``.

        Returns
        -------
        point_forecast, forc_lower, forc_upper
            Each of shape (steps, k).
        """
        request = self._request(y, steps, exog_future, exog, origin)
        law = self._law(request, param_uncertainty)
        limits = law.limits(check_probability(alpha, "alpha"))
        return ForecastInterval(*map(request.labels.frame, (law.mean, *limits)))

    def get_forecast(
        self,
        steps: Any = None,
        exog_future: Any = None,
        *,
        exog: Any = None,
        origin: str = "auto",
        param_uncertainty: bool = True,
    ) -> Forecast:
        """Forecast from the end of the sample, with intervals and joint regions.

        Parameters
        ----------
        steps, exog_future, exog, origin
            See :meth:`forecast`.
        param_uncertainty : bool
            See :meth:`forecast_interval`.

        Returns
        -------
        Forecast
        """
        request = self._request(None, steps, exog_future, exog, origin)
        law = self._law(request, param_uncertainty)
        return Forecast(law, request.labels, self._history(request.origin))

    def mse(self, steps: int) -> FloatArray:
        """The covariance (steps, k, k) of the errors that future shocks cause."""
        estimate = self._fit.estimate
        return innovation_cov(estimate.coefs, estimate.sigma_u, self._count(steps))

    def forecast_cov(
        self, steps: int = 1, method: str = "mse", exog_future: Any = None
    ) -> FloatArray:
        """The covariance (steps, k, k) of the forecast errors.

        Parameters
        ----------
        steps : int
            How many periods.
        method : {"mse", "auto"}
            ``"auto"`` adds the error in the estimates, given the end of the
            sample and ``exog_future``.
        exog_future : optional
            See :meth:`forecast`.
        """
        if check_choice(method, "method", ("mse", "auto")) == "mse":
            return self.mse(steps)
        return self.get_forecast(steps, exog_future).var_pred_mean

    def _law(self, request: Request, param_uncertainty: bool) -> EllipticalLaw:
        corrected = check_flag(param_uncertainty, "param_uncertainty")
        df = self._fit.df_resid if corrected else None
        return forecast_law(self._fit.estimate, request.origin, request.fixed, df)

    def _history(self, origin: Origin) -> History:
        fit = self._fit
        return History(fit.dataset.index, fit.design, fit.estimate, origin.values)

    def _count(self, steps: Any, name: str = "steps", minimum: int = 1) -> int:
        count = check_integer(steps, name, minimum, MAX_STEPS)
        check_size(count * self.neqs**2, f"{name}={count:,}", "Ask for fewer.")
        return count

    def _request(
        self, y: Any, steps: Any, exog_future: Any, exog: Any, origin: str
    ) -> Request:
        check_choice(origin, "origin", ORIGINS)
        fit, dataset = self._fit, self._fit.dataset
        if exog is not None:
            if exog_future is not None:
                raise TypeError("exog is another name for exog_future. Give only one.")
            exog_future = exog
        if isinstance(y, Real) or _is_date(y):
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
        history = None if y is None else read_history(dataset, y, self.k_ar)
        start = self.n_totobs if history is None else history.start
        stop = start + self._horizon(steps, exog_future, start)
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
        return Request(Origin(history.values), fixed, labels)

    def _horizon(self, steps: Any, exog_future: Any, start: int) -> int:
        dataset = self._fit.dataset
        if steps is None:
            steps = 1 if exog_future is None else future_length(exog_future)
        elif _is_date(steps):
            last = dataset.position(steps, "steps")
            if last < start:
                raise ValueError(
                    f"steps={steps!r} lies before {dataset.describe(start)}, the first "
                    "date to forecast. Use predict for dates in the sample."
                )
            steps = last - start + 1
        elif not isinstance(steps, Integral):
            raise TypeError(f"steps must be an integer or a date; got {steps!r}.")
        return self._count(steps)


def _is_date(value: Any) -> bool:
    return isinstance(value, str | date | pd.Period | np.datetime64)
