"""The part of the results that tests the residuals by auxiliary regressions."""

from robust_tsa._arguments import check_choice, check_probability
from robust_tsa._diagnostics.added_columns import Addition
from robust_tsa._diagnostics.residual_tests import Errors
from robust_tsa._inputs.arguments import check_nlags
from robust_tsa._inputs.specification import Specification, fixed_regressors
from robust_tsa._limits import check_size
from robust_tsa._saving.placeholder import required
from robust_tsa._varx.results.base import Base
from robust_tsa._varx.results.hypothesis_tests import ResidualTest

_NLAGS = 5
_UNSHRUNK = (
    "its regression would undo the shrinkage, and so test another model. Test a fit "
    "without the prior, or judge this one by plot_acorr() and backtest()."
)


class ResidualTests(Base):
    def test_serial(
        self, nlags: int | None = None, signif: float = 0.05, kind: str = "lm"
    ) -> ResidualTest:
        """Test the errors for autocorrelation (Breusch-Godfrey).

        The residuals are regressed on the model's regressors and on their own lags.
        A robust fit sets errors in the data aside, bounds the large residuals, and
        allows for a moving variance.

        Parameters
        ----------
        nlags : int, optional
            Test lags 1 to ``nlags`` jointly. The default is 5, or fewer if those
            would use up over half of the rows to spare.
        signif : float
            The level of the test.
        kind : {"lm", "f"}
            The chi-square test, or the F test of Edgerton and Shukur (1999). Under
            least squares the first rejects too often in short samples.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.HypothesisTestResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> RobustVARX(data[["infl", "unemp"]]).fit(2).test_serial(4).df
        16
        """
        self._fit.refuse_prior("A test of autocorrelation", _UNSHRUNK)
        nlags = self._test_nlags(nlags, self.neqs, self.neqs, len(self.exog_names))
        return self._judge(
            Errors(self._fit.review).serial(nlags),
            signif,
            kind,
            "Breusch-Godfrey",
            f"the errors are not autocorrelated up to lag {nlags}",
        )

    def test_exog_lags(
        self, nlags: int | None = None, signif: float = 0.05, kind: str = "lm"
    ) -> ResidualTest:
        """Test whether further lags of exog would explain the residuals.

        It is :meth:`test_serial` with those lags in place of the residuals'. Rows
        that lack one of them are left out.

        Parameters
        ----------
        nlags : int, optional
            How many lags to add to each column of exog in the model, after its
            longest. The default is as in :meth:`test_serial`.
        signif : float
            The level of the test.
        kind : {"lm", "f"}
            The chi-square test, or the F test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.HypothesisTestResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]], data["tbilrate"]).fit(2)
        >>> res.test_exog_lags(3).df
        6
        """
        fit = self._fit
        fit.refuse_prior("A test of further lags", _UNSHRUNK)
        longest = dict(sorted(fit.specification.exog_terms))
        if not longest:
            raise ValueError(
                "test_exog_lags needs exog, and the model has none. For further lags "
                "of the series themselves, use test_serial."
            )
        nlags = self._test_nlags(nlags, len(longest), self.neqs, len(self.exog_names))
        terms = [(j, lag + i + 1) for j, lag in longest.items() for i in range(nlags)]
        inputs = fixed_regressors(
            Specification(0, "n", tuple(terms)),
            required(fit.dataset.exog),
            0,
            self.n_totobs,
        )
        return self._judge(
            Errors(fit.review).against(inputs),
            signif,
            kind,
            "Variable addition",
            f"exog has no effect up to {nlags} further lag{'s' * (nlags > 1)}",
        )

    def test_arch(self, nlags: int | None = None, signif: float = 0.05) -> ResidualTest:
        """Test whether large errors come together (multivariate ARCH-LM).

        The errors' squares and products are regressed on their own lags. A robust fit
        sets errors in the data aside, and bounds the large residuals. The residuals
        are not scaled by ``volatility``, so the test sees what that has followed.

        Parameters
        ----------
        nlags : int, optional
            Test lags 1 to ``nlags`` jointly. Each adds k (k + 1) / 2 regressors, for
            k series. The default is as in :meth:`test_serial`.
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
        >>> RobustVARX(data[["infl", "unemp"]]).fit(2).test_arch(4).conclusion
        'reject'
        """
        signif = check_probability(signif, "signif")
        width = self.neqs * (self.neqs + 1) // 2
        nlags = self._test_nlags(nlags, width, width, 1)
        found = _checked(Errors(self._fit.review).arch(nlags))
        value = found.matched() if self._fit.method.robust else found.lagrange()
        h0 = f"the errors have no ARCH effects up to lag {nlags}"
        return ResidualTest(value, found.df, signif, "ARCH LM test", h0)

    def _test_nlags(self, nlags: int | None, width: int, k: int, old: int) -> int:
        """For k equations with ``old`` regressors, and ``width`` more for each lag."""
        rows = self._fit.design.nobs
        if nlags is None:
            nlags = min(max((rows - old - k) // (2 * width), 1), _NLAGS)
        nlags = check_nlags(nlags, rows, 1, 1)
        if (needed := old + nlags * width + k + 1) > rows:
            raise ValueError(
                f"Too few rows: with nlags={nlags} the test needs {needed}, and the "
                f"fit has {rows}. Use fewer lags or series, or more data."
            )
        check_size(self.n_totobs * needed, "The test's regression", "Lower nlags.")
        return nlags

    def _judge(
        self, found: Addition, signif: float, kind: str, name: str, h0: str
    ) -> ResidualTest:
        signif = check_probability(signif, "signif")
        kind, robust = check_choice(kind, "kind", ("lm", "f")), self._fit.method.robust
        _checked(found)
        inflation = found.inflation() if robust else 1.0
        if kind == "f":
            value, df = found.rao(inflation)
            return ResidualTest(value, (found.df, df), signif, f"{name} F test", h0)
        value = found.matched(inflation) if robust else found.lagrange()
        return ResidualTest(value, found.df, signif, f"{name} LM test", h0)


def _checked(found: Addition) -> Addition:
    if found.room < 1:
        raise ValueError(
            f"Too few rows: only {len(found.old)} are complete and sound at these "
            "lags. Lower nlags, or use more data."
        )
    if not found.df:
        raise ValueError(
            "There is nothing to test: on the rows that count, these lags are zero or "
            "a combination of the model's regressors. Try a larger nlags."
        )
    return found
