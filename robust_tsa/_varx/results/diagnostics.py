"""The part of the results that reports outliers, and tests and scores the fit."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from robust_tsa._arguments import (
    check_flag,
    check_probability,
    finite_array,
)
from robust_tsa._diagnostics.autocorrelation import (
    as_correlations,
    autocovariances,
    lag_tests,
    portmanteau,
    residual_covariances,
)
from robust_tsa._diagnostics.criteria import (
    ordinary_residuals,
    without_outliers,
)
from robust_tsa._diagnostics.drift import drift_test
from robust_tsa._diagnostics.errors import at_their_scale, jarque_bera
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._inputs.arguments import check_nlags
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.read.paths import by_date
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.breaks import shift_table
from robust_tsa._varx.results.base import Base
from robust_tsa._varx.results.hypothesis_tests import (
    Drift,
    Normality,
    Whiteness,
)

_UNRESTRICTED = (
    "its null law assumes unrestricted estimates. Test a fit without the prior, or "
    "judge this one by plot_acorr() and backtest()."
)


class Diagnostics(Base):
    def test_normality(self, signif: float = 0.05) -> Normality:
        """Test that the errors are Gaussian, outliers aside (Jarque-Bera).

        A robust fit leaves out the rows of :meth:`outliers` and allows for that, so
        the test judges the shape that the forecast intervals assume. Under adaptive
        volatility, each error is measured against the scale of the rows around it.

        Parameters
        ----------
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.NormalityTestResults
        """
        signif = check_probability(signif, "signif")
        fit, cutoff = self._fit, math.inf
        rows = without_outliers(fit.design, fit.review).usable
        resid = at_their_scale(ordinary_residuals(fit.review), rows, fit.review)
        if fit.method.robust:
            cutoff = chi_cutoff(self.neqs, INLIER_TAIL)
            # Errors after a replaced value are wider than the rest.
            sound = ~fit.outliers.spoiled(self.k_ar)[rows]
            resid = resid[sound] if 2 * sound.sum() > len(sound) else resid
        value, law = jarque_bera(resid, cutoff), stats.chi2(2 * self.neqs)
        return Normality(value, law.isf(signif), law.sf(value), 2 * self.neqs, signif)

    @property
    def sigma_u_mle(self) -> Any:
        """The mean product of the one-step errors, outliers aside.

        A robust fit makes up for the tail of Gaussian errors that goes with them.
        """
        return self._by_series(self._fit.likelihood.sigma)

    @property
    def detomega(self) -> float:
        """The determinant of ``sigma_u``."""
        return float(np.linalg.det(self._fit.estimate.errors.shock_cov))

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, with each outlier counted as a typical row."""
        return self._fit.likelihood.llf

    @property
    def info_criteria(self) -> dict[str, float]:
        """``VAR``'s criteria, from ``sigma_u_mle``.

        Fits differ in their rows and outliers, so compare orders by ``select_order``.
        """
        self._fit.refuse_prior(
            "An information criterion",
            "it charges for coefficients that the prior has shrunk away. Compare "
            "models with backtest().",
        )
        return self._fit.likelihood.criteria(self._fit.design.spent)

    @property
    def aic(self) -> float:
        """Akaike's criterion; see ``info_criteria``."""
        return self.info_criteria["aic"]

    @property
    def bic(self) -> float:
        """Schwarz's criterion; see ``info_criteria``."""
        return self.info_criteria["bic"]

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion; see ``info_criteria``."""
        return self.info_criteria["hqic"]

    @property
    def fpe(self) -> float:
        """The final prediction error; see ``info_criteria``."""
        return self.info_criteria["fpe"]

    def test_drift(self, shape: Any = None, signif: float = 0.05) -> Drift:
        """Test that the coefficients are constant, against a drift of known shape.

        This is a score test on the fit's weighted residuals, so outliers sway it
        no more than they sway the fit. The p-value comes from up to 500 simulated
        samples of the fitted process, because the chi-square law rejects persistent
        series far too often. The seed is fixed, and ``df`` only counts the
        restrictions.

        Parameters
        ----------
        shape : array_like, date or int, optional
            The path of the drift, with one value per row of the data; a Series is
            matched by date. A date or a position is a break that starts there, and
            the default is a straight line. Choose it without looking at the data,
            or the p-value is too small.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.HypothesisTestResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.test_drift(data["year"] >= 1980).df
        10
        """
        signif = check_probability(signif, "signif")
        self._fit.refuse_prior("The test of drift", _UNRESTRICTED)
        path, fit = self._drift_path(shape), self._fit
        design, estimate = fit.design, fit.estimate
        if fit.method.robust:
            # The echo of an additive outlier inflates the statistic. Rows that are
            # outlying themselves stay, as a run of them may be the break.
            echoes = fit.outliers.spoiled(self.k_ar) & ~fit.outliers.outlying
            design = replace(design, usable=design.usable & ~echoes)
            if fit.method.raw_lags:
                # A patch of outliers would swamp the rest.
                estimate = replace(estimate, instrument=fit.review.expected)
        return Drift(*drift_test(design, estimate, path), signif)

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
        fit, nlags = self._fit, check_nlags(nlags, self.nobs, self.neqs, 1)
        adjusted = check_flag(adjusted, "adjusted")
        fit.refuse_prior("A test of autocorrelation", _UNRESTRICTED)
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

        With many regressors the classical statistic is too large. A robust fit
        scales it to its degrees of freedom; least squares keeps ``VAR``'s value,
        and warns if that would reject over 10% of true models at the 5% level.

        Parameters
        ----------
        nlags : int
            Test lags 1 to ``nlags`` jointly. It must exceed the number of lags fitted.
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
        fit, nlags = self._fit, check_nlags(nlags, self.nobs, self.neqs, 1)
        signif = check_probability(signif, "signif")
        adjusted = check_flag(adjusted, "adjusted")
        fit.refuse_prior("A test of autocorrelation", _UNRESTRICTED)
        if nlags <= (fitted := len(fit.design.taken)):
            raise ValueError(
                f"The whiteness test can only take nlags larger than the model's "
                f"{fitted} lags; got {nlags}. Raise it, or use test_lags."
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
        return residual_covariances(
            fit.design, fit.estimate, check_nlags(nlags, self.nobs, self.neqs)
        )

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
        nlags = check_nlags(nlags, self.nobs, self.neqs)
        return autocovariances(self._fit.trusted_sample, nlags)

    def sample_acorr(self, nlags: int = 1) -> FloatArray:
        """:meth:`sample_acov` as correlations."""
        return as_correlations(self.sample_acov(nlags))

    def outliers(self, alpha: float = INLIER_TAIL) -> pd.DataFrame:
        """List the probable errors in the data, and the unusually large shocks.

        Parameters
        ----------
        alpha : float
            The chance that an ordinary row is listed as a shock. Errors are listed
            whatever it is.

        Returns
        -------
        DataFrame
            One row per date. ``kind`` is ``"additive"`` for a probable error, after
            which the series went on as if nothing had happened; ``"innovation"`` for
            a shock that it carried forward; and ``"undecided"`` if the data cannot
            tell, as is usual in the last row. It is ``"exog"`` if the series did not
            follow an extreme value of exog. ``series`` names the columns to blame.
            ``distance`` is the Mahalanobis distance from the one-step prediction, at
            the scale of that date, and ``pvalue`` its tail area.
        """
        fit = self._fit
        alpha = check_probability(alpha, "alpha")
        found = fit.review.outliers(alpha)
        rows, names = np.flatnonzero(found.outlying), np.array(self.names, dtype=object)
        blamed = {t: list(names[found.culprits[t]]) for t in rows.tolist()}
        for t, column in found.wrong_inputs.items():
            blamed[t].append(fit.design.regressor_names[column])
        columns = {
            "kind": found.kinds[rows],
            "series": np.array([", ".join(row) for row in blamed.values()], str),
            "distance": np.sqrt(found.squares[rows]),
            "pvalue": found.pvalues[rows],
        }
        return pd.DataFrame(columns, fit.dataset.index[rows])

    def breaks(self, alpha: float = 0.05) -> pd.DataFrame:
        """Find lasting shifts in the level of the series, at unknown dates.

        A shift may be abrupt, or build up through the lags. It must explain the data
        better than one large shock does, last over 12 rows, and lie some 10 rows from
        either end. The search uses this model's regressors, with at least one lag, and
        resists outliers whatever the method. It passes over the shifts that the model
        already has, and reports at most 10 dates.

        Parameters
        ----------
        alpha : float
            The chance of reporting a shift in a sample that has none.

        Returns
        -------
        DataFrame
            One row for each series that shifted, indexed by the first date of the
            shift. ``size`` is the lasting change in the level of ``series``, in its
            units. ``pvalue`` belongs to the date, and allows for the search over dates
            and series. It comes from simulated samples, with a fixed seed.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> flow = sm.datasets.nile.load_pandas().data["volume"]
        >>> flow.index = range(1871, 1971)
        >>> RobustVARX(flow).fit(1).breaks().index.tolist()
        [1899]
        """
        return shift_table(self._fit, check_probability(alpha, "alpha"))

    @cached_property
    def volatility(self) -> Any:
        """The standard deviation of each series' error by date, given the past.

        It is flat under ``volatility="constant"``.
        """
        first, end = self._fit.specification.longest_lag, len(self.endog)
        return self._sample.frame(self._fit.errors.row_scales(first, end))

    @cached_property
    def cleaned_endog(self) -> Any:
        """The series with its gaps filled, and its additive outliers corrected.

        The correction grows with the probability of an error. Every value that
        :meth:`outliers` does not call additive is as observed. This is an estimate:
        a real crash that reverses at once looks like an error.
        """
        labels = Labels.of(self._fit.dataset, 0, self.n_totobs)
        return labels.frame(self._fit.review.cleaned)

    def _drift_path(self, shape: Any) -> FloatArray:
        if shape is None:
            return np.arange(self.n_totobs, dtype=float)
        dataset, rows = self._fit.dataset, np.arange(self.n_totobs)
        if isinstance(shape, str) or not np.iterable(shape):
            return (rows >= dataset.position(shape, "shape")).astype(float)
        shape = by_date(shape, dataset.index, [range(self.n_totobs)], "shape")
        path = finite_array(shape, "shape", 1)
        if len(path) != self.n_totobs:
            raise ValueError(
                f"shape must have one value for each of the {self.n_totobs} dates of "
                f"the sample, gaps included; got {len(path)}."
            )
        return path
