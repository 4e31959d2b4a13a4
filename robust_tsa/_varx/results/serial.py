"""The part of the results that tests the residuals for autocorrelation."""

import numpy as np
import pandas as pd
from scipy import special

from robust_tsa._arguments import check_flag, check_integer, check_probability
from robust_tsa._diagnostics.autocorrelation import (
    as_correlations,
    autocovariances,
    lag_tests,
    portmanteau,
    residual_covariances,
)
from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray
from robust_tsa._varx.results.base import Estimates
from robust_tsa._varx.results.hypothesis_tests import Whiteness


class SerialCorrelation(Estimates):
    def test_lags(self, nlags: int = 10, adjusted: bool = True) -> pd.DataFrame:
        """Test the weighted residuals for autocorrelation at each lag.

        These are the tests of Bou-Hamad (2004), extended to several series. Under
        Huber's psi, additive outliers can still pass for autocorrelation at the
        first lags; fit with ``psi="bisquare"`` if there are many.

        Parameters
        ----------
        nlags : int
            Test lags 1 to ``nlags``.
        adjusted : bool
            Allow for the fewer pairs at lag l, by the factor n / (n - l).

        Returns
        -------
        DataFrame
            By lag, the chi-square ``statistic``, its ``df`` and its ``pvalue``.
            A lag that gaps leave untestable has ``df`` 0 and NaN for the rest.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> RobustVARX(data[["infl", "unemp"]]).fit(2).test_lags(3)["df"].tolist()
        [4, 4, 4]
        """
        fit, nlags = self._fit, self._check_nlags(nlags, 1)
        adjusted = check_flag(adjusted, "adjusted")
        statistic, df = lag_tests(fit.design, fit.estimate, nlags, adjusted)
        pvalue = special.chdtrc(np.maximum(df, 1), statistic)
        return pd.DataFrame(
            {"statistic": statistic, "df": df, "pvalue": pvalue},
            pd.RangeIndex(1, nlags + 1, name="lag"),
        )

    def test_whiteness(
        self, nlags: int = 10, signif: float = 0.05, adjusted: bool = False
    ) -> Whiteness:
        """The portmanteau test, on the weighted residuals.

        Its degrees of freedom are ``neqs**2 * (nlags - k_ar)``, as in ``VAR``.
        With gaps, or with exog in a robust fit, the lag coefficients use up fewer,
        and the number is estimated.

        Parameters
        ----------
        nlags : int
            Test lags 1 to ``nlags`` jointly. It must exceed ``k_ar``.
        signif : float
            The significance level.
        adjusted : bool
            Allow for the fewer pairs at lag l, by the factor n / (n - l).

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.WhitenessTestResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> RobustVARX(data[["infl", "unemp"]]).fit(2).test_whiteness(12).df
        40
        """
        fit, nlags = self._fit, self._check_nlags(nlags, 1)
        signif = check_probability(signif, "signif")
        adjusted = check_flag(adjusted, "adjusted")
        if nlags <= self.k_ar:
            raise ValueError(
                f"nlags must be larger than the model's {self.k_ar} lags; got {nlags}. "
                "Raise it, or use test_lags."
            )
        statistic, df = portmanteau(fit.design, fit.estimate, nlags, adjusted)
        critical, pvalue = special.chdtri(df, signif), special.chdtrc(df, statistic)
        return Whiteness(statistic, critical, pvalue, df, signif, nlags, adjusted)

    def resid_acov(self, nlags: int = 1) -> FloatArray:
        """The autocovariances of the weighted residuals, scaled to match ``sigma_u``.

        Parameters
        ----------
        nlags : int
            The longest lag.

        Returns
        -------
        ndarray
            (nlags + 1, k, k); [l, i, j] pairs series i with lag l of series j.
        """
        fit = self._fit
        return residual_covariances(fit.design, fit.estimate, self._check_nlags(nlags))

    def resid_acorr(self, nlags: int = 1) -> FloatArray:
        """:meth:`resid_acov` as correlations."""
        return as_correlations(self.resid_acov(nlags))

    @property
    def resid_corr(self) -> FloatArray:
        """The correlation matrix of the weighted residuals."""
        return np.asarray(self.resid_acorr(0)[0])

    def sample_acov(self, nlags: int = 1) -> FloatArray:
        """The autocovariances of the series, cleaned if the method is robust.

        Gaps and outliers of undecided kind are left out. Innovation outliers are a
        true part of the series, and count.

        Parameters
        ----------
        nlags : int
            The longest lag.

        Returns
        -------
        ndarray
            (nlags + 1, k, k); [l, i, j] pairs series i with lag l of series j.
        """
        fit, series = self._fit, self.endog
        nlags = self._check_nlags(nlags)
        if fit.estimate.psi is not None:
            verdict = fit.judged
            unsure = verdict.culprits & (verdict.outlying & verdict.doubtful)[:, None]
            series = np.where(np.isnan(series) | unsure, np.nan, verdict.cleaned)
        return autocovariances(series[fit.specification.longest_lag :], nlags)

    def sample_acorr(self, nlags: int = 1) -> FloatArray:
        """:meth:`sample_acov` as correlations."""
        return as_correlations(self.sample_acov(nlags))

    def _check_nlags(self, nlags: int, minimum: int = 0) -> int:
        nlags = check_integer(nlags, "nlags", minimum)
        if nlags >= self.nobs:
            raise ValueError(
                f"nlags must be below the {self.nobs} observations; got {nlags}."
            )
        check_size(nlags * self.neqs**2, "The autocovariances", "Lower nlags.")
        return nlags
