"""The part of the results that forecasts."""

from typing import TYPE_CHECKING, Any

import numpy as np

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
    make_generator,
)
from robust_tsa._forecasting.analytic import (
    expected_rows,
    forecast_law,
    forecast_mean,
    last_rows_cov,
)
from robust_tsa._forecasting.bootstrap import bootstrap_law
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw, components, mixture
from robust_tsa._forecasting.origin import ORIGINS, Origins
from robust_tsa._forecasting.outlook import Outlook
from robust_tsa._forecasting.pools import RESIDUALS
from robust_tsa._forecasting.refits import make_world, without_bias
from robust_tsa._inputs.arguments import check_periods, locate_all
from robust_tsa._inputs.forecast.future import future_regressors
from robust_tsa._inputs.forecast.steps import read_steps, sole_exog
from robust_tsa._inputs.labels import Labels
from robust_tsa._limits import MAX_REPLICATIONS, check_size
from robust_tsa._prediction.forecast import (
    BootstrapForecast,
    Forecast,
    ForecastInterval,
)
from robust_tsa._prediction.scenario import Scenario
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._varx.fit.history import History
from robust_tsa._varx.fit.in_sample import one_step
from robust_tsa._varx.fit.origins import choose_origin, forecast_origin
from robust_tsa._varx.fit.request import Request, read_prediction, read_request
from robust_tsa._varx.fit.summary import model_name
from robust_tsa._varx.fit.typical_error import typical_parameter_cov
from robust_tsa._varx.results.base import Base
from robust_tsa._warnings import warn
from robust_tsa.risk._autoregression import assess, matched
from robust_tsa.risk._distortions import Distortion, MissingValues
from robust_tsa.risk._process import MAX_RISK_STEPS, Process, mean_square, padded
from robust_tsa.risk._result import ForecastRisk

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecasts(Base):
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
            ``"auto"`` mixes the readings by their probabilities, and gives an
            ``OutlierWarning`` if the last row may be an error. A value that does
            not stand out is always kept, and a missing one is always filled.

        Returns
        -------
        DataFrame or ndarray
            Of shape (steps, k). An array ``y`` gives an array.
        """
        request = read_request(self._fit, y, steps, exog_future, exog, origin)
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

        Under adaptive volatility the intervals follow the present scale and tails of
        the errors; a dated ``y`` from another time gets the typical scale. Under
        constant volatility they cover a future without outliers. They widen for any
        value in the last rows that is missing or may be an error.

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
        request = read_request(self._fit, y, steps, exog_future, exog, origin)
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
            Its ``given`` method imposes future values on some of the series.
        """
        request = read_request(self._fit, None, steps, exog_future, exog, origin)
        law = self._law(request, param_uncertainty)
        scenario = Scenario.of(self._outlook(request, param_uncertainty), law)
        return Forecast(law, request.labels, self._history(request.origin), scenario)

    def mse(self, steps: int) -> FloatArray:
        """The covariance (steps, k, k) of the errors that future shocks cause."""
        estimate = self._fit.estimate
        return self._fit.errors.forecast_cov(
            estimate.coefs,
            check_periods(steps, "steps", self.neqs**2, minimum=1),
        )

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
            sample and ``exog_future``. If that is needed and not given, the error
            is averaged over the sample's dates, or over up to 500 of them.
        exog_future : optional
            See :meth:`forecast`.
        """
        if check_choice(method, "method", ("mse", "auto")) == "mse":
            return self.mse(steps)
        fit = self._fit
        count = read_steps(fit.dataset, steps, exog_future, self.n_totobs)
        if exog_future is not None or self._foresees_exog(count):
            return self.get_forecast(steps, exog_future).var_pred_mean
        # Without the error in the estimates, exog moves only the mean.
        origins, fixed = forecast_origin(fit, "auto"), np.zeros((count, self.k_exog))
        law = forecast_law(fit.estimate, origins, fixed, None)
        return law.cov + typical_parameter_cov(fit, count)

    def forecast_risk(
        self, steps: int, distortion: Distortion, *, series: Any = None
    ) -> ForecastRisk:
        """Find how much a distortion raises the forecast's mean squared error.

        The estimates stand for the truth, and the trend and exog are taken as
        known. Outliers are priced for ``forecast(origin="observed")``, which does
        not filter them out. Gaps in the last rows are priced only by
        ``MissingValues``; with another distortion they draw a warning.

        Parameters
        ----------
        steps : int
            The longest horizon.
        distortion : object
            Any distortion of :mod:`robust_tsa.risk` but ``CorrelatedErrors``.
        series : str, int or a list of them, optional
            The series whose mean squared errors are summed; by default, all. Name
            one if their units differ.

        Returns
        -------
        robust_tsa.risk.ForecastRisk

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> from robust_tsa.risk import InnovationOutliers
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> risk = res.forecast_risk(4, InnovationOutliers(0.05, var_ratio=9))
        >>> print(risk.instability.max().round(2))
        0.4
        """
        steps = check_integer(steps, "steps", 1, MAX_RISK_STEPS)
        scored = list(range(self.neqs))
        if series is not None:
            scored = locate_all(series, self.names, "series")
        fit, end = self._fit, self.n_totobs
        coefs = padded(fit.estimate.coefs, self.k_ar)
        process = Process(
            coefs, coefs, fit.estimate.errors.shock_cov, steps, scored, end
        )
        index, names, axis = None, None, fit.dataset.index
        if fit.dataset.columns is not None:
            index, names = fit.dataset.labels(end, end + steps), tuple(self.names)
        listed = ", ".join(self.names[j] for j in scored)
        notes = [f"Series: {listed}. The estimates are taken as the truth."]
        mask = None
        if isinstance(distortion, MissingValues):
            mask = matched(distortion, process, names, axis).get(
                "mask", distortion.mask
            )
        gaps = self._unpriced_gaps(process, mask)
        risk = assess(
            process,
            distortion,
            model_name(fit),
            index,
            notes + gaps,
            names=names,
            axis=axis,
        )
        for message in gaps:
            warn(message, UserWarning)
        return risk

    def bootstrap_forecast(
        self,
        steps: Any = None,
        exog_future: Any = None,
        *,
        exog: Any = None,
        reps: int = 1999,
        residuals: str = "weighted",
        origin: str = "auto",
        bias_correction: bool = True,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> BootstrapForecast:
        """Forecast with intervals that do not assume Gaussian errors.

        Each replication simulates a sample, refits it by this fit's method, and
        runs that refit forward (Fresoli, Ruiz and Pascual, 2015). Under a prior, draws
        from the posterior take the place of the refits, and no bias is corrected.

        Parameters
        ----------
        steps, exog_future, exog
            See :meth:`forecast`.
        reps : int
            The number of replications.
        residuals : {"weighted", "all", "shrunk"}
            ``"weighted"`` draws residuals in proportion to their likelihood
            weights, for a future without outliers; adaptive volatility keeps the
            heavy tails, and rescales them to each date. With ``"all"``, outliers recur
            at their past rate. ``"shrunk"`` draws weight times residual, as
            Beyaztas and Shang (2020) do, and covers too little.
        origin : {"auto", "observed", "filtered", "hedged"}
            See :meth:`forecast`. ``"hedged"`` starts half of the paths from the
            observed rows and half from the filtered ones.
        bias_correction : bool
            Remove the small-sample bias of a stable fit from the refits (Kilian,
            1998). ``predicted_mean`` stays that of :meth:`forecast`.
        rng : int or numpy.random.Generator, optional
            One seed gives one result, whatever ``n_jobs`` or joblib's backend.
        n_jobs : int
            The number of workers; -1 for all cores.
        progress : bool, optional
            Show a bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        BootstrapForecast
        """
        fit = self._fit
        reps = check_integer(reps, "reps", 2, MAX_REPLICATIONS)
        check_choice(residuals, "residuals", RESIDUALS)
        hedged = check_choice(origin, "origin", (*ORIGINS, "hedged")) == "hedged"
        request = read_request(
            self._fit, None, steps, exog_future, exog, "observed" if hedged else origin
        )
        origins, fixed = request.origin, request.fixed
        size = reps * (origins.skipped + len(fixed)) * self.neqs
        check_size(size, "The paths", "Ask for fewer reps or steps.")
        if hedged:
            origins = origins.mixed_with(forecast_origin(fit, "filtered"))
        mean, generator = (
            forecast_mean(fit.estimate, origins, fixed),
            make_generator(rng),
        )
        world = make_world(fit.review, residuals)
        if check_flag(bias_correction, "bias_correction"):
            world = without_bias(world, generator, reps, n_jobs, progress)
        law = bootstrap_law(
            world, mean, origins, fixed, reps, generator, n_jobs, progress
        )
        return BootstrapForecast(law, request.labels, self._history(request.origin))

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
        future = sole_exog(exog_future, exog=exog, exog_oos=exog_oos)
        span, inputs, request = read_prediction(
            self._fit, start, end, dynamic, future, origin
        )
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
        future = sole_exog(exog_future, exog=exog, exog_oos=exog_oos)
        span, inputs, request = read_prediction(
            self._fit, start, end, dynamic, future, origin
        )
        fit, rows, k = self._fit, span.stop - span.start, self.neqs
        weights = np.ones(1)
        if request is not None:
            ahead = components(self._law(request, corrected))
            weights = ahead.weights
        means = np.full((len(weights), rows, k), np.nan)
        covs = np.full((*means.shape, k), np.nan)
        tails = np.full(rows, fit.estimate.errors.tails(fit.estimate.coefs, 1)[0])
        if inputs is not None and span.static:
            steps = one_step(fit, inputs, span.start, span.start + span.static)
            means[:, : span.static], covs[:, : span.static] = (
                steps.mean,
                steps.cov(corrected),
            )
            unknown = slice(max(inputs.first - span.start, 0))
            means[:, unknown] = covs[:, unknown] = np.nan
        if request is not None:
            errors = ahead.covs
            if inputs is not None:
                errors = errors + inputs.carried_cov(
                    fit.estimate.coefs, span.dynamic, len(ahead.tails)
                )
            means[:, span.static :] = ahead.means[:, span.skipped :]
            covs[:, span.static :] = errors[:, span.skipped :]
            tails[span.static :] = ahead.tails[span.skipped :]
        law = mixture(
            weights, means, covs, tails, fit.df_resid if corrected else np.inf
        )
        labels, scenario = Labels.of(fit.dataset, span.start, span.stop), None
        if request is not None and inputs is None:
            outlook = self._outlook(request, corrected).after(span.skipped)
            scenario = Scenario.of(outlook, law)
        return Forecast(law, labels, None, scenario)

    def plot_forecast(
        self,
        steps: Any = None,
        alpha: float = 0.05,
        plot_stderr: bool = True,
        exog_future: Any = None,
        *,
        exog: Any = None,
        origin: str = "auto",
        param_uncertainty: bool = True,
        history: int | None = None,
    ) -> "Figure":
        """Draw a fan chart of each series, after its recent values and outliers.

        Parameters
        ----------
        steps, exog_future, exog, origin
            See :meth:`forecast`. A value that ``origin`` replaces is shown with
            its replacement.
        alpha : float
            0.05 makes the widest band a 95% interval. The 80% and 50% intervals
            are shaded within it.
        plot_stderr : bool
            False leaves out the bands.
        param_uncertainty : bool
            See :meth:`forecast_interval`.
        history : int, optional
            How many past periods to show. The default is four times ``steps``,
            and at least 40.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> figure = RobustVARX(data[["infl", "unemp"]]).fit(2).plot_forecast(8)
        """
        forecast = self.get_forecast(
            steps,
            exog_future,
            exog=exog,
            origin=origin,
            param_uncertainty=param_uncertainty,
        )
        return forecast.plot(alpha, plot_stderr, history=history)

    def _law(
        self, request: Request, param_uncertainty: bool
    ) -> EllipticalLaw | MixtureLaw:
        corrected = check_flag(param_uncertainty, "param_uncertainty")
        df = self._fit.df_resid if corrected else None
        return forecast_law(self._fit.estimate, request.origin, request.fixed, df)

    def _outlook(self, request: Request, corrected: bool) -> Outlook:
        fit, origins = self._fit, request.origin.without_rows()
        df = fit.df_resid if corrected else None
        return Outlook(fit.estimate, origins, request.fixed, df)

    def _foresees_exog(self, steps: int) -> bool:
        """Whether the sample alone gives the regressors of so many steps."""
        try:
            future_regressors(self._fit.dataset, self._fit.specification, steps, None)
        except ValueError:
            return False
        return True

    def _history(self, origins: Origins) -> History:
        fit = self._fit
        rows = expected_rows(fit.estimate, origins)
        return History(fit.dataset.index, fit.design, fit.estimate, rows)

    def _unpriced_gaps(self, process: Process, mask: Any) -> list[str]:
        """A note if the forecast starts from missing values that ``mask`` lacks."""
        origins = choose_origin(self._fit, "observed")
        cov = last_rows_cov(self._fit.estimate, origins)
        if cov is None:
            return []
        # Both are newest first.
        missing = cov.diagonal().reshape(self.k_ar, self.neqs) > 0
        if mask is not None and mask.shape[1:] in [(), (self.neqs,)]:
            latest = mask[::-1][: self.k_ar]
            missing[: len(latest)] &= ~(latest if mask.ndim == 2 else latest[:, None])
        if not missing.any():
            return []
        baseline = process.shock_cov.diagonal()[process.series].sum()
        added = mean_square(process.transition[process.series], cov)
        return [
            "The last rows have missing values, which these risks treat as observed: "
            f"the gaps alone raise the one-step baseline from {baseline:.4g} to "
            f"{baseline + added:.4g}. Price them with MissingValues(data.isna()), or "
            "end the sample at its last complete row and ask for more steps."
        ]
