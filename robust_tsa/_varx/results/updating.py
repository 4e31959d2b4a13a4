"""The part of the results that predicts, and takes in new data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_choice, check_flag
from robust_tsa._forecasting.analytic import forecast_mean
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._inputs.appending import extended, swapped
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.span import Span, read_span
from robust_tsa._inputs.labels import Labels
from robust_tsa._prediction.forecast import Forecast
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.appending import carry, refit_arguments
from robust_tsa._varx.fit.in_sample import Inputs, one_step, origin_at
from robust_tsa._varx.fit.origins import ORIGINS, forecast_origin
from robust_tsa._varx.fit.reordering import read_order, reordered
from robust_tsa._varx.results.forecasts import Forecasting, Request
from robust_tsa._warnings import warn


class NewData(Forecasting):
    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog_future: Any = None,
        *,
        exog: Any = None,
        exog_oos: Any = None,
        origin: str = "auto",
    ) -> Any:
        """Predict rows of the sample, and forecast those after it.

        Inside the sample each row is predicted from the observed rows before it, as
        in ``fittedvalues``. Missing lags are filtered, and missing exog is
        interpolated. The rows that only serve as lags get NaN.

        Parameters
        ----------
        start, end : int or date
            The first and last rows, both included. The default is the sample.
        dynamic : bool, int or date
            The row from which predictions replace the observed lags: True for
            ``start``, a number of rows after ``start``, or a date.
        exog_future : DataFrame, mapping or array_like
            Exog from the end of the sample to ``end``; see :meth:`forecast`.
        exog, exog_oos
            Other names for ``exog_future``.
        origin : {"auto", "observed", "filtered"}
            How to treat an outlier in the p rows before the dynamic predictions or
            forecasts begin; see :meth:`forecast`.

        Returns
        -------
        DataFrame or ndarray
            One row per date, and one column per series.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.predict(150, 163, dynamic=5).shape
        (14, 2)
        """
        future = _sole_exog(exog_future, exog, exog_oos)
        span, inputs, request = self._plan(start, end, dynamic, future, origin)
        mean = np.full((span.stop - span.start, self.neqs), np.nan)
        if inputs is not None and span.static:
            steps = one_step(self._fit, inputs, span.start, span.start + span.static)
            mean[: span.static] = steps.mean
            mean[: max(inputs.first - span.start, 0)] = np.nan
        if request is not None:
            path = forecast_mean(self._fit.estimate, request.origin, request.fixed)
            mean[span.static :] = path[span.skipped :]
        return Labels.of(self._fit.dataset, span.start, span.stop).frame(mean)

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog_future: Any = None,
        *,
        exog: Any = None,
        exog_oos: Any = None,
        origin: str = "auto",
        param_uncertainty: bool = True,
    ) -> Forecast:
        """:meth:`predict`, with intervals and joint regions.

        Parameters
        ----------
        start, end, dynamic, exog_future, exog, exog_oos, origin
            See :meth:`predict`.
        param_uncertainty : bool
            See :meth:`forecast_interval`. False gives the intervals of ``AutoReg``.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.get_prediction(150, 163).summary_frame("infl").shape
        (14, 4)
        """
        corrected = check_flag(param_uncertainty, "param_uncertainty")
        future = _sole_exog(exog_future, exog, exog_oos)
        span, inputs, request = self._plan(start, end, dynamic, future, origin)
        mean = np.full((span.stop - span.start, self.neqs), np.nan)
        cov = np.full((*mean.shape, self.neqs), np.nan)
        if inputs is not None and span.static:
            steps = one_step(self._fit, inputs, span.start, span.start + span.static)
            mean[: span.static], cov[: span.static] = steps.mean, steps.cov(corrected)
            unknown = slice(max(inputs.first - span.start, 0))
            mean[unknown] = cov[unknown] = np.nan
        if request is not None:
            law = self._law(request, corrected)
            errors = law.cov
            if inputs is not None:
                coefs = self._fit.estimate.coefs
                errors = errors + inputs.carried_cov(coefs, span.dynamic, len(errors))
            mean[span.static :] = law.mean[span.skipped :]
            cov[span.static :] = errors[span.skipped :]
        law = EllipticalLaw(mean, cov, self._fit.df_resid if corrected else np.inf)
        return Forecast(law, Labels.of(self._fit.dataset, span.start, span.stop))

    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, Any] | None = None,
    ) -> Self:
        """Extend the sample with the rows that follow it.

        Without ``refit``, the estimates, their covariance, ``nobs`` and ``df_resid``
        remain those of the fit. Residuals, weights, outliers and forecasts follow
        the data. The distances of new rows are measured by ``sigma_u``, and after
        ``method="wle"`` their weights are 0 or 1.

        Parameters
        ----------
        endog : array_like
            The new rows, whose index must continue that of the sample. Columns are
            matched by name. A formula model takes a frame of its raw variables.
        exog : array_like, optional
            Exog for the new rows.
        refit : bool
            Estimate again, with the same lags and options. Only then do a
            formula's transforms and categories learn from the new rows.
        fit_kwargs : mapping, optional
            Arguments of :meth:`RobustVARX.fit` to change in the refit.

        Returns
        -------
        RobustVARXResults
            New results. These are left unchanged.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "unemp"]]
        >>> res = RobustVARX(data[:160]).fit(2)
        >>> list(res.append(data[160:164]).forecast(2).index)
        [164, 165]
        """
        changes = _read_changes(refit, fit_kwargs)
        dataset = extended(self._fit.dataset, endog, exog, refit)
        return self._over(dataset, changes, self.n_totobs)

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, Any] | None = None,
    ) -> Self:
        """Replace the sample with other rows of the same variables.

        A trend counts the new rows from 1. All else is as in :meth:`append`.

        Parameters
        ----------
        endog, exog, refit, fit_kwargs
            See :meth:`append`. The index is free.

        Returns
        -------
        RobustVARXResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "unemp"]]
        >>> later = RobustVARX(data[:160]).fit(2).apply(data[160:])
        >>> later.resid.shape
        (41, 2)
        """
        changes, old = _read_changes(refit, fit_kwargs), self._fit.dataset
        dataset = swapped(old, endog, exog, refit)
        moved = not pd.Index(dataset.index[:1]).equals(old.index[:1])
        if not refit and self.k_trend > 1 and moved and dataset.columns is not None:
            warn(
                f"The trend was estimated as starting at {old.describe(0)}, and now "
                f"starts at {dataset.describe(0)}. If these are the same series, use "
                "append, or refit=True.",
                UserWarning,
            )
        return self._over(dataset, changes, 0)

    def reorder(self, order: Any) -> Self:
        """Put the series in another order, as orthogonalised responses need.

        Nothing is estimated again.

        Parameters
        ----------
        order : sequence of str or int
            The names or the positions of all the series.

        Returns
        -------
        RobustVARXResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.reorder(["unemp", "infl"]).names
        ['unemp', 'infl']
        """
        fit = reordered(self._fit, read_order(order, self._fit.design.series_names))
        return type(self)(type(self.model)(fit.dataset), fit)

    def _over(
        self, dataset: Dataset, changes: dict[str, Any] | None, shared: int
    ) -> Self:
        model = type(self.model)(dataset)
        if changes is None:
            return type(self)(model, carry(self._fit, dataset, shared))
        return cast("Self", model.fit(**refit_arguments(self._fit, changes)))

    def _plan(
        self, start: Any, end: Any, dynamic: Any, exog_future: Any, origin: str
    ) -> tuple[Span, Inputs | None, Request | None]:
        """The rows, the sample's inputs if they are needed, and any forecast."""
        check_choice(origin, "origin", ORIGINS)
        fit, dataset, length = self._fit, self._fit.dataset, self.n_totobs
        span, inputs = read_span(dataset, start, end, dynamic), None
        if min(span.start, span.dynamic) < length:
            inputs = Inputs.of(fit)
            span = replace(span, dynamic=max(span.dynamic, inputs.first))
        blocks: list[FloatArray] = []
        if inputs is not None:
            blocks.append(inputs.fixed[span.dynamic : span.stop])
        if span.stop > length:
            steps = self._count(span.stop - length, "The number of steps to end")
            blocks.append(
                future_regressors(dataset, fit.specification, steps, exog_future)
            )
        if span.dynamic >= span.stop:
            return span, inputs, None
        if inputs is not None and span.dynamic < length:
            rows = origin_at(fit, inputs, span.dynamic, origin)
        else:
            rows = forecast_origin(fit, origin)
        labels = Labels.of(dataset, span.dynamic, span.stop)
        return span, inputs, Request(rows, np.vstack(blocks), labels)


def _sole_exog(*aliases: Any) -> Any:
    given = [value for value in aliases if value is not None]
    if len(given) > 1:
        raise TypeError(
            "exog and exog_oos are other names for exog_future. Give only one."
        )
    return given[0] if given else None


def _read_changes(refit: Any, fit_kwargs: Any) -> dict[str, Any] | None:
    """The arguments to change in the refit; None if there is to be no refit."""
    if fit_kwargs is not None and not isinstance(fit_kwargs, Mapping):
        raise TypeError(f"fit_kwargs must be a dict; got {fit_kwargs!r}.")
    if check_flag(refit, "refit"):
        return dict(fit_kwargs or {})
    if fit_kwargs:
        raise ValueError("fit_kwargs applies only to a refit. Pass refit=True.")
    return None
