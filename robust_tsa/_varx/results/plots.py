"""The part of the results that draws."""

from dataclasses import replace

import numpy as np

from robust_tsa._arguments import check_flag, check_positive, check_probability
from robust_tsa._diagnostics.autocorrelation import (
    as_correlations,
    autocovariances,
    residual_correlations,
)
from robust_tsa._estimators.psi import INLIER_TAIL
from robust_tsa._figures.diagnostics import (
    Correlogram,
    correlogram_figure,
    diagnostics_figure,
)
from robust_tsa._figures.series import Marked, outlier_figure, series_figure
from robust_tsa._figures.volatility import volatility_figure
from robust_tsa._inputs.arguments import check_nlags
from robust_tsa._typing import Figure
from robust_tsa._varx.results.base import Base


class Plots(Base):
    def plot(self) -> Figure:
        """Plot each series as it was observed, and return the figure."""
        return series_figure(self._fit.dataset.index, self.endog, self.names)

    def plot_outliers(self, alpha: float = INLIER_TAIL) -> Figure:
        """Plot each series with its outliers by kind, cleaned values and gaps.

        The axis keeps to the ordinary range. The line to a value far outside it
        runs off the panel. An arrow at the edge has the colour of its kind and,
        where there is room, its number.

        Parameters
        ----------
        alpha : float
            See :meth:`outliers`.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "unemp"]].copy()
        >>> data.loc[100, "unemp"] *= 100
        >>> figure = RobustVARX(data).fit(2).plot_outliers()
        """
        fit = self._fit
        kinds = fit.review.outliers(check_probability(alpha, "alpha")).cell_kinds
        sample = Marked(fit.dataset.index, self.endog, fit.review.cleaned, kinds)
        return outlier_figure(sample, self.names)

    def plot_volatility(self) -> Figure:
        """Plot each series' ``volatility`` over the sizes of its one-step errors.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "tbilrate"]]
        >>> figure = RobustVARX(data).fit(2).plot_volatility()
        """
        fit, first = self._fit, self._fit.specification.longest_lag
        resid = self._on_sample(fit.estimate.resid)
        scales = fit.errors.row_scales(first, self.n_totobs)
        return volatility_figure(self._sample.index, resid, scales, self.names)

    def plot_diagnostics(self, nlags: int = 10) -> Figure:
        """Plot the weights, the distances and the residual autocorrelations.

        The distances of Gaussian errors follow the dashed line. With more than
        four series, the cross-correlations are left to :meth:`plot_acorr`.

        Parameters
        ----------
        nlags : int
            The longest lag of the autocorrelations.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> figure = RobustVARX(data[["infl", "unemp"]]).fit(2).plot_diagnostics()
        """
        fit, correlogram = self._fit, self._residual_correlogram(nlags)
        return diagnostics_figure(
            fit.dataset, fit.design.usable, fit.estimate, correlogram
        )

    def plot_acorr(
        self, nlags: int = 10, resid: bool = True, linewidth: float | None = None
    ) -> Figure:
        """Plot the robust auto- and cross-correlations, with 95% bands.

        Parameters
        ----------
        nlags : int
            The longest lag.
        resid : bool
            True plots those of the weighted residuals, with bars and bands that
            allow for the estimation of params. False plots those of the series,
            whose bands take ``1 / sqrt(nobs)`` as the standard error.
        linewidth : float, optional
            The width of the bars, in points.

        Returns
        -------
        matplotlib.figure.Figure
            Row i and column j relate series i to the past of series j.
        """
        width = _read_width(linewidth)
        if check_flag(resid, "resid"):
            correlogram = self._residual_correlogram(nlags)
        else:
            correlogram = self._sample_correlogram(nlags)
            errors = np.full_like(correlogram.values, self.nobs**-0.5)
            correlogram = replace(correlogram, errors=errors)
        return correlogram_figure(replace(correlogram, linewidth=width))

    def plot_sample_acorr(
        self, nlags: int = 10, linewidth: float | None = None
    ) -> Figure:
        """Plot the robust auto- and cross-correlations of the series, from lag 0.

        Parameters
        ----------
        nlags, linewidth
            See :meth:`plot_acorr`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        width, correlogram = _read_width(linewidth), self._sample_correlogram(nlags)
        return correlogram_figure(replace(correlogram, first_lag=0, linewidth=width))

    def _residual_correlogram(self, nlags: int) -> Correlogram:
        fit, nlags = self._fit, check_nlags(nlags, self.nobs, self.neqs, 1)
        values, errors = residual_correlations(fit.design, fit.estimate, nlags)
        return Correlogram("Residual autocorrelations", self.names, values, errors)

    def _sample_correlogram(self, nlags: int) -> Correlogram:
        nlags = check_nlags(nlags, self.nobs, self.neqs, 1)
        values = as_correlations(autocovariances(self._fit.trusted_sample, nlags))
        return Correlogram("Sample autocorrelations", self.names, values, None)


def _read_width(linewidth: float | None) -> float | None:
    return None if linewidth is None else check_positive(linewidth, "linewidth")
