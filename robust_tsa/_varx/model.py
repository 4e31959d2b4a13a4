"""The model class."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.robust.norms import HuberT, TukeyBiweight
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from robust_tsa._arguments import check_choice
from robust_tsa._diagnostics.criteria import CRITERIA
from robust_tsa._inputs.model import DatasetModel
from robust_tsa._inputs.specification import Specification
from robust_tsa._inputs.specify import specify
from robust_tsa._saving.placeholder import is_removed
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._varx.fit import given
from robust_tsa._varx.fit.breaks import is_fit_of, level_shifts, pilot_fit
from robust_tsa._varx.fit.caveats import announce
from robust_tsa._varx.fit.minnesota import Minnesota
from robust_tsa._varx.fit.options import read_options
from robust_tsa._varx.fit.order import OrderSelection, select_order
from robust_tsa._varx.fit.record import fit_dataset
from robust_tsa._varx.results.results import RobustVARXResults

TERMS = "seasonal", "period", "diff", "seasonal_diff", "breaks"
"""The arguments that choose regressors and hold for every lag order."""


@record("varx model")
class RobustVARX(DatasetModel, TimeSeriesModel):
    r"""A vector autoregression with exogenous inputs that resists outliers.

    .. math::

        y_t = \nu_t + \sum_{j=1}^p \Phi_j y_{t-j} + \sum_{j=0}^s B_j x_{t-j} + u_t

    Parameters
    ----------
    endog : array_like
        The series, one column each. One series is allowed.
    exog : array_like, optional
        The inputs, one column each, without a constant.
    dates : array_like, optional
        The dates of the rows, if ``endog`` has no date index.
    freq : str, optional
        Their pandas frequency, if it cannot be inferred.
    missing : {"drop", "raise"}
        ``"drop"`` leaves out the regression rows that need a missing value. It
        never joins the dates on either side of a gap.

    Attributes
    ----------
    nobs, k_trend : int or None
        As in ``VAR``, the rows used and the trend terms of the latest fit. No
        result depends on them.

    See Also
    --------
    statsmodels.tsa.vector_ar.var_model.VAR : The least-squares counterpart.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import RobustVARX
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> res = RobustVARX(data[["infl", "unemp"]], data["tbilrate"]).fit(2)
    >>> res.params.shape
    (6, 2)
    """

    __module__ = "robust_tsa"
    _is_autoregression = True
    nobs: int | None = None
    k_trend: int | None = None

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "drop",
    ) -> None:
        fields = endog.dtype.names if isinstance(endog, np.ndarray) else None
        super().__init__(endog, exog, dates, freq, missing)
        if fields == self._dataset.series_names:
            # As in VAR, a record array of nothing but series gives arrays.
            self._dataset = replace(self._dataset, columns=None)

    def _prepare(self) -> None:
        dataset = self._dataset
        self.n_totobs, self.neqs = dataset.endog.shape
        if dataset.formula is not None:
            self.formula = dataset.formula.text
        if is_removed(dataset.endog):
            # As in statsmodels.
            self.endog = self.exog = self.data = None
            return
        exog = dataset.exog if dataset.exog_names else None
        # Opening hours have no frequency, which the base class requires of dates.
        dates = dataset.index if getattr(dataset.index, "freq", None) else None
        TimeSeriesModel.__init__(self, dataset.endog, exog, dates, hasconst=False)
        # The base class flattens a single series.
        self.endog = dataset.endog

    def fit(
        self,
        maxlags: int | Sequence[int] | None = None,
        method: str = "auto",
        ic: str | None = None,
        trend: str | None = None,
        verbose: bool = False,
        *,
        prior: str | Minnesota | None = None,
        psi: str | HuberT | TukeyBiweight | None = None,
        tuning: float | None = None,
        efficiency: float | None = None,
        exog_lags: int | Mapping[str, int | Sequence[int]] = 0,
        max_exog_lags: int = 0,
        seasonal: bool = False,
        period: int | None = None,
        diff: int | Mapping[str, int] = 0,
        seasonal_diff: int | Mapping[str, int] = 0,
        breaks: Any = None,
        exclude: Any = None,
        start: str | None = None,
        eta: str | None = None,
        scale: float | str | None = None,
        raf: str | None = None,
        filter_lags: bool | None = None,
        cov_type: str = "sandwich",
        cov_kwds: Mapping[str, Any] | None = None,
        volatility: str | None = None,
        maxiter: int | None = None,
        tol: float | None = None,
        rng: Seed = None,
    ) -> RobustVARXResults:
        """Estimate the model. Earlier results are left unchanged.

        An option that does not apply to the method raises ``ValueError``.

        Parameters
        ----------
        maxlags : int or list of int
            The lag order, 0 included; the default is 1. A list such as ``[1, 12]``
            takes these lags only. With ``ic``, the highest order to consider.
        method : {"auto", "ra", "mm", "lts", "wle", "ols", "pairwise"}
            ``"ra"`` is the residual-autocovariance estimator of Gagné and
            Duchesne. ``"auto"`` is RA wherever that is well behaved, and passes
            gradually to MM elsewhere; ``method`` and the summary of the results tell.
            ``"mm"`` is MM estimation on cleaned lags, ``"lts"`` reweighted least
            trimmed squares and ``"wle"`` weighted likelihood. Neither ``"ols"`` nor
            ``"pairwise"``, which uses every observed value, resists outliers.
        ic : {"aic", "bic", "hqic", "fpe"}, optional
            Choose the order by this criterion of :meth:`select_order`.
        trend : {"c", "n", "ct", "ctt"}
            A constant, nothing, or a constant and a linear or quadratic trend.
            The default is ``"c"``, or ``"n"`` for a formula with ``- 1``.
        verbose : bool
            With ``ic``, print the criteria.
        prior : "minnesota" or Minnesota, optional
            Shrink the coefficients, which forecasts better and allows more regressors
            than rows. It applies to ``"ols"``, and to ``"auto"`` and ``"mm"``, which
            then weigh each residual by itself, with the bisquare by default. Standard
            errors and intervals become posterior ones.
        psi : {"huber", "bisquare"}, HuberT or TukeyBiweight
            Huber's function, the default, bounds the influence of a residual.
            The bisquare gives a large one no influence at all. If Huber's is asked
            for and ``"auto"`` passes to MM, a ``FallbackWarning`` says so.
        tuning : float, optional
            The constant of psi, as a Mahalanobis distance.
        efficiency : float
            The Gaussian efficiency that sets ``tuning``. The default is 0.95.
        exog_lags : int or mapping
            ``s`` includes lags 0 to s of each column of exog. A mapping gives
            the columns it names their own ``s``, or a list of lags.
        max_exog_lags : int
            With ``ic``, choose ``exog_lags`` too, up to this.
        seasonal : bool
            Add seasonal dummies, as ``AutoReg`` does. Forecasts continue them.
        period : int, optional
            The rows in a cycle of seasons, if the index does not tell.
        diff, seasonal_diff : int or mapping
            Fit to the series differenced so many times, from row to row and over a
            period. A mapping gives the series it names their own order. ``params``
            describes the differences, with trend and exog as given. Forecasts,
            responses, outliers, ``coefs`` and ``k_ar`` are those of the levels.
        breaks : list of dates or positions, or "auto", optional
            The first rows of new levels. Each gets a step dummy, differenced like its
            equation, that continues into the forecast. ``"auto"`` takes the dates that
            the results' ``breaks()`` would find without it; a refit keeps those dates.
        exclude : list of str or boolean DataFrame, optional
            Coefficients to fix at zero: ``"cpi:L2.gdp"`` for one, ``"cpi:gdp"`` for all
            lags of gdp in that equation, ``"L2.gdp"`` for all equations; or True in a
            table shaped like ``params``. Each equation is fitted to its own regressors.
        start : {"robust", "ols"}
            Start from a screened fit, or from least squares as the papers do.
        eta : {"mallows", "hampel"}
            For one series: whether psi bounds each of two residuals, the default,
            or their product (Bou-Hamad, 2004).
        scale : "mad" or float, optional
            For one series: take the errors' standard deviation from the median
            absolute residual, or as known. By default it is estimated jointly.
        raf : {"chisquare", "hellinger"}
            The residual adjustment function of weighted likelihood.
        filter_lags : bool
            Whether MM and weighted likelihood guard against outliers in the lags.
            The default is True.
        cov_type : {"sandwich", "HC0", "HC3", "HAC"}
            ``"HC0"`` also allows for heteroskedastic errors, and ``"HC3"`` does so
            better in short samples. ``"HAC"`` allows for autocorrelated errors too
            (Newey-West), but not for the bias that they cause in a model with lags.
        cov_kwds : mapping, optional
            For ``"HAC"``: ``maxlags``, by default ``int(4 * (nobs / 100)**(2 / 9))``,
            and ``use_correction``, which multiplies by ``nobs / df_resid``.
        volatility : {"adaptive", "constant"}
            ``"adaptive"``, the default for ``"auto"``, lets the scale and the tails of
            the errors follow the data. Named methods default to ``"constant"``. Of
            their coefficients, only MM's depend on it.
        maxiter : int
            The most passes over the data. The default is 500. With 1, ``"pairwise"``
            is Kharin's (2013) estimator; more passes make it maximum likelihood.
        tol : float
            Stop when a step is shorter than this, in residual standard
            deviations. The default is 1e-8.
        rng : int or numpy.random.Generator
            Has no effect: every method's search is deterministic.

        Returns
        -------
        RobustVARXResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> model = RobustVARX(data[["infl", "unemp"]], data["tbilrate"])
        >>> res = model.fit(1, psi="bisquare", exog_lags={"tbilrate": 1})
        >>> list(res.params.index)
        ['const', 'tbilrate', 'L1.tbilrate', 'L1.infl', 'L1.unemp']
        """
        options, dataset = (
            read_options(method, locals(), self._dataset.series_names),
            self._dataset,
        )
        terms, lags = _terms(locals()), 1 if maxlags is None else maxlags
        if ic is not None:
            ic = check_choice(ic, "ic", CRITERIA)
            if options.prior is not None:
                raise ValueError(
                    "ic does not apply under a prior, which shrinks the lags that are "
                    "not needed. Give a generous maxlags, such as a year of rows."
                )
            if exclude is not None:
                raise ValueError(
                    "exclude needs a known set of regressors. Choose the order first, "
                    "by select_order, and leave out ic; or pass exclude=None."
                )
        elif max_exog_lags != 0:
            raise ValueError("max_exog_lags needs ic. For fixed lags, use exog_lags.")

        def specified(breaks: Any, exclude: Any) -> Specification:
            order, inputs, rest = lags, exog_lags, terms | {"breaks": breaks}
            if ic is not None:
                selection = select_order(
                    dataset, maxlags, trend, exog_lags, max_exog_lags, options, **rest
                )
                order = selection.selected_orders[ic]
                inputs = selection.selected_exog_lags[ic] or exog_lags
                if verbose:
                    print(f"{selection}\nUsing {order} based on {ic} criterion")
            return specify(dataset, order, trend, inputs, exclude=exclude, **rest)

        automatic = isinstance(breaks, str) and breaks == "auto"
        specification = specified(None if automatic else breaks, exclude)
        fit = pilot_fit(dataset, specification) if automatic else None
        if fit is not None and (shifts := level_shifts(fit)):
            # A shift inflates the order that a criterion chooses, so it chooses again.
            specification = specified([each.date for each, _ in shifts], specification)
        if fit is None or not is_fit_of(fit, specification, options):
            fit = fit_dataset(dataset, specification, options)
        announce(fit)
        return RobustVARXResults(self, fit)

    def select_order(
        self,
        maxlags: int | None = None,
        trend: str | None = None,
        *,
        max_exog_lags: int = 0,
        exog_lags: int | Mapping[str, int | Sequence[int]] = 0,
        method: str = "auto",
        psi: str | HuberT | TukeyBiweight | None = None,
        tuning: float | None = None,
        efficiency: float | None = None,
        seasonal: bool = False,
        period: int | None = None,
        diff: int | Mapping[str, int] = 0,
        seasonal_diff: int | Mapping[str, int] = 0,
        breaks: Any = None,
    ) -> OrderSelection:
        """Compare lag orders by information criteria that resist outliers.

        A robust fit finds the outliers. All orders are then compared by ``VAR``'s
        criteria on one common sample, without the outlying rows and with additive
        outliers replaced in the lags.

        Parameters
        ----------
        maxlags : int, optional
            The highest order. The default is ``VAR``'s, lowered if the largest
            model would have fewer than two rows per regressor.
        trend : str, optional
            See :meth:`fit`.
        max_exog_lags : int
            Search the longest lag of exog too, up to this.
        exog_lags : int or mapping
            Or hold the lags of exog fixed; see :meth:`fit`.
        method, psi, tuning, efficiency
            The fit that finds the outliers. ``"ols"`` finds none.
        seasonal, period, diff, seasonal_diff, breaks
            See :meth:`fit`.

        Returns
        -------
        OrderSelection
            A statsmodels ``LagOrderResults``.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> RobustVARX(data["unemp"]).select_order(6).bic
        2
        """
        options = read_options(method, locals(), self._dataset.series_names)
        return select_order(
            self._dataset,
            maxlags,
            trend,
            exog_lags,
            max_exog_lags,
            options,
            **_terms(locals()),
        )

    def predict(self, *args: Any, **kwargs: Any) -> FloatArray:
        """Predict from given coefficients, with the data as observed.

        The results' ``predict`` also labels its rows, fills gaps and checks for
        outliers.

        Parameters
        ----------
        params : array_like
            Shaped like a fit's ``params``. A frame is matched by name.
        start, end : int or date, optional
            The first and last rows, both included. The default is the rows that
            have all their lags. Rows after the sample are forecast.
        lags : int
            The lag order of ``params``. The default is 1.
        trend, exog_lags, seasonal, period, diff, seasonal_diff, breaks
            Those of ``params``; see :meth:`fit`.
        exog_future : DataFrame, mapping or array_like
            Exog from the end of the sample to ``end``.

        Returns
        -------
        ndarray
            One row per date; NaN on rows that need a missing value.
        """
        return given.predict(self._dataset, *args, **kwargs)


def _terms(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in TERMS}
