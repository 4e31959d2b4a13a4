"""The part of the results that gives standard errors and tests of coefficients."""

from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy import special, stats
from statsmodels.iolib.summary import Summary
from statsmodels.stats.contrast import ContrastResults

from robust_tsa._arguments import check_choice, check_integer, check_probability
from robust_tsa._diagnostics.errors import block_correlation
from robust_tsa._diagnostics.wald import (
    block_statistic,
    deflation,
    quadratic_form,
    restriction_cov,
)
from robust_tsa._estimators.covariance.base import Covariance
from robust_tsa._inputs.arguments import as_list, find, locate_all
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._inputs.restrictions import check_consistent, read_restrictions
from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._varx.fit.summary import summarise, two_sided
from robust_tsa._varx.results.base import Base
from robust_tsa._varx.results.hypothesis_tests import Causality, NoLagsError
from robust_tsa._warnings import warn

_BIASED = (
    "the estimates are drawn towards zero on purpose, so a test would not have its "
    "size. Read conf_int() and cov_params(), which describe the posterior, or test a "
    "fit without the prior."
)


def _rows_of(source: str, lagged: bool) -> property:
    """``VAR``'s views of one part of an array shaped like params."""

    def view(self: "Inference") -> FloatArray:
        values: FloatArray = getattr(self, source)
        return (values[self.k_exog :] if lagged else values[: self.k_exog]).copy()

    part = "the lagged series" if lagged else "the trend terms and exog"
    return property(view, doc=f"``{source[1:]}`` of {part}, as an array.")


class Inference(Base):
    @property
    def sandwich(self) -> Covariance:
        """Holds ``A`` and ``B``, with ``cov_params() = inv(B) A inv(B).T / nobs``."""
        self._fit.refuse_prior("The sandwich", "cov_params() is the posterior's.")
        return self._fit.estimate.sandwich

    @cached_property
    def bse(self) -> Any:
        """The standard errors, or posterior standard deviations, shaped like params."""
        return self._by_regressor(self._bse)

    @property
    def stderr(self) -> Any:
        """The name that ``VAR`` gives to ``bse``."""
        return self.bse

    @cached_property
    def tvalues(self) -> Any:
        """The coefficients over their standard errors."""
        return self._by_regressor(self._tvalues)

    @property
    def pvalues(self) -> Any:
        """Two-sided p-values; normal ones, as in ``VAR``, unless ``use_t`` is set."""
        return self._by_regressor(self._pvalues)

    stderr_dt = _rows_of("_bse", False)
    tvalues_dt = _rows_of("_tvalues", False)
    pvalues_dt = _rows_of("_pvalues", False)
    stderr_endog_lagged = _rows_of("_bse", True)
    tvalues_endog_lagged = _rows_of("_tvalues", True)
    pvalues_endog_lagged = _rows_of("_pvalues", True)

    @property
    def cov_params_default(self) -> FloatArray:
        """``cov_params()`` as an array."""
        return self._dense_cov()

    def cov_params(self, r_matrix: Any = None, column: Any = None) -> Any:
        """The covariance of ``params.ravel()``: the sandwich, or the posterior's.

        Parameters
        ----------
        r_matrix : array_like or str, optional
            Give the covariance of these linear combinations; see :meth:`t_test`.
        column : int, label or list, optional
            Give the covariance of these coefficients alone. A label is a pair
            (regressor, equation), or a regressor in all equations.

        Returns
        -------
        DataFrame or ndarray
            Rows and columns are (regressor, equation), as in ``VAR``. A posterior
            covariance has that name on its columns.
        """
        estimate = self._fit.estimate
        if r_matrix is not None:
            if column is not None:
                raise ValueError("Give r_matrix or column, not both.")
            return restriction_cov(estimate, self._read_restrictions(r_matrix)[0])
        index = self._flat_index
        if column is None:
            cov = self._dense_cov()
        else:
            chosen = self._locate_coefficients(column)
            units = np.zeros((len(chosen), len(index)))
            units[np.arange(len(chosen)), chosen] = 1
            cov, index = restriction_cov(estimate, units), index[chosen]
        if self._fit.dataset.columns is None:
            return cov
        columns = index.set_names(["posterior", None]) if estimate.prior else index
        return pd.DataFrame(cov, index, columns)

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Confidence intervals for the coefficients; credible ones under a prior.

        Parameters
        ----------
        alpha : float
            0.05 gives 95% intervals.

        Returns
        -------
        DataFrame or ndarray
            Columns ``lower`` and ``upper``, on the rows of :meth:`cov_params`.
        """
        limits = self._limits(alpha).reshape(-1, 2)
        if self._fit.dataset.columns is None:
            return limits
        return pd.DataFrame(limits, self._flat_index, ["lower", "upper"])

    def t_test(self, r_matrix: Any, use_t: bool | None = None) -> ContrastResults:
        """Test linear restrictions one by one.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            Text that names coefficients as ``equation:regressor``, such as
            ``"gdp:L1.oil = 0, gdp:const = 1"``; a matrix R on ``params.ravel()``;
            or a pair (R, q) for ``R params = q``. A frame with the columns of
            :meth:`cov_params` is matched by name.
        use_t : bool
            Use Student's distribution in place of the normal. The default is the
            results' ``use_t``.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        effect, target, cov = self._evaluate_restrictions(r_matrix)
        errors = np.sqrt(cov.diagonal())
        statistic = (effect - target) / errors
        normal = {"statistic": statistic, "distribution": "norm"}
        use_t = self.use_t if use_t is None else use_t
        law = {"t": statistic} if use_t else normal
        df = self._df_of(self._equations_in(r_matrix))
        return ContrastResults(effect=effect, sd=errors, df_denom=df, **law)

    def wald_test(
        self, r_matrix: Any, use_f: bool | None = None, scalar: bool = True
    ) -> ContrastResults:
        """Test linear restrictions jointly.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            See :meth:`t_test`.
        use_f : bool
            Use the F distribution in place of the chi-square. The default is the
            results' ``use_t``.
        scalar : bool
            False gives the statistic as a (1, 1) array.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        effect, target, cov = self._evaluate_restrictions(r_matrix)
        value, rank = quadratic_form(effect - target, cov)
        involved = self._equations_in(r_matrix)
        value *= deflation(self._fit.estimate, rank, len(involved))
        if rank < len(effect):
            check_consistent(self._read_restrictions(r_matrix)[0], target)
            warn(
                f"Only {rank} of the {len(effect)} restrictions can be tested, as the "
                "others follow from them. Remove the redundant ones."
            )
        statistic: Any = value if scalar else np.array([[value]])
        if self.use_t if use_f is None else use_f:
            return ContrastResults(
                F=statistic / rank, df_denom=self._df_of(involved), df_num=rank
            )
        return ContrastResults(
            chi2=statistic,
            df_denom=rank,
            statistic=statistic,
            distribution="chi2",
            distargs=(rank,),
        )

    def f_test(self, r_matrix: Any) -> ContrastResults:
        """:meth:`wald_test` with the F distribution."""
        return self.wald_test(r_matrix, use_f=True)

    def wald_test_terms(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: a term has coefficients in several equations."""
        raise NotImplementedError(
            "A term has coefficients in several equations. Use test_causality, or "
            "name them in wald_test."
        )

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: a term has coefficients in several equations."""
        raise NotImplementedError(
            "A term has coefficients in several equations. Name the pairs in t_test."
        )

    def test_causality(
        self, caused: Any, causing: Any = None, kind: str = "f", signif: float = 0.05
    ) -> Causality:
        """Test that some variables do not help to predict others (Granger).

        Parameters
        ----------
        caused : str, int or a list of them
            The series whose equations are tested.
        causing : str, int or a list of them, optional
            Series, columns of exog or terms of the formula; by default, all other
            series. Exog is tested at every lag in the model, 0 included.
        kind : {"f", "wald"}
            The F or the chi-square form of the sandwich's Wald test.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.CausalityTestResults
        """
        self._fit.refuse_prior("Granger's test", _BIASED)
        kind = check_choice(str(kind).lower(), "kind", ("f", "wald"))
        signif = check_probability(signif, "signif")
        equations = locate_all(caused, self.names, "caused")
        if causing is None:
            causing = self._others(equations, "caused")
        found = dict(map(self._regressors_of, as_list(causing, "causing")))
        rows = sorted({row for block in found.values() for row in block})
        if not rows:
            raise NoLagsError(
                f"The model has 0 lags, so no lag of {quoted(list(found))} to test. "
                "Fit it with maxlags of at least 1."
            )
        if not self._fit.kept[np.ix_(rows, equations)].any():
            raise ValueError(
                f"The model excludes {quoted(list(found))} from these equations, so "
                "there is nothing to test. Test a fit without that restriction."
            )
        value, rank = block_statistic(self._fit.estimate, rows, equations)
        df: Any = rank
        law: Any = stats.chi2(df)
        if kind == "f":
            df = rank, int(self._fit.df_by_equation.sum())
            value, law = value / rank, stats.f(*df)
        names = list(found), [self.names[j] for j in equations]
        verdict = value, law.isf(signif), law.sf(value), df, signif
        return Causality(*names, *verdict, "granger", kind)

    def test_inst_causality(self, causing: Any, signif: float = 0.05) -> Causality:
        """Test that the errors of some series are uncorrelated with the others'.

        Parameters
        ----------
        causing : str, int or a list of them
            The series of one block.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.CausalityTestResults
        """
        signif = check_probability(signif, "signif")
        first = locate_all(causing, self.names, "causing")
        second = self._others(first, "causing")
        moments = self._fit.fourth_moments
        value = self.nobs * block_correlation(
            self._fit.estimate, moments, first, second
        )
        df = len(first) * len(second)
        law = stats.chi2(df)
        names = ([self.names[j] for j in block] for block in (first, second))
        return Causality(
            *names, value, law.isf(signif), law.sf(value), df, signif, "inst", "wald"
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Tabulate the fit, one table per equation.

        Parameters
        ----------
        alpha : float
            0.05 gives 95% confidence intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or use ``as_html``, ``as_latex`` or ``as_csv``.
        """
        columns = self._bse, self._tvalues, self._limits(alpha)
        return summarise(self._fit, *columns, alpha, self._student_df)

    @cached_property
    def _bse(self) -> FloatArray:
        variances = self._fit.estimate.sandwich.variances()
        errors, kept = np.sqrt(np.maximum(variances, 0)), self._fit.design.form.kept
        return errors if kept is None else np.where(kept, errors, 0)

    @property
    def _tvalues(self) -> FloatArray:
        # An excluded coefficient has no variance.
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._fit.estimate.params / self._bse

    @property
    def _pvalues(self) -> FloatArray:
        self._fit.refuse_prior("A p-value", _BIASED)
        return two_sided(self._tvalues, self._student_df)

    @property
    def _student_df(self) -> IntArray | None:
        """None for the normal distribution, which a posterior always has."""
        student = self.use_t and not self._fit.estimate.prior
        return self._fit.df_by_equation if student else None

    def _dense_cov(self) -> FloatArray:
        size = self._fit.estimate.params.size
        check_size(size**2, "cov_params()", "Pass column= or r_matrix=, or use bse.")
        return self._fit.estimate.sandwich.of(np.eye(len(self.exog_names)))

    def _limits(self, alpha: float) -> FloatArray:
        """(m, k, 2)."""
        tail, df = check_probability(alpha, "alpha") / 2, self._student_df
        quantile = special.ndtri(tail) if df is None else special.stdtrit(df, tail)
        margin = -quantile * self._bse
        params = self._fit.estimate.params
        return np.stack([params - margin, params + margin], axis=-1)

    @cached_property
    def _flat_index(self) -> pd.MultiIndex:
        columns = self._fit.dataset.columns
        plain = columns is not None and columns.nlevels == 1
        levels: list[Any] = [self.exog_names, columns if plain else self.names]
        return pd.MultiIndex.from_product(levels)

    def _locate_coefficients(self, column: Any) -> list[int]:
        positions = np.arange(len(self._flat_index))
        chosen: list[int] = []
        for key in column if isinstance(column, list | np.ndarray) else [column]:
            try:
                if isinstance(key, str | tuple):
                    found = positions[self._flat_index.get_loc(key)]
                else:
                    found = positions[check_integer(key, "column", -len(positions))]
            except (LookupError, TypeError, ValueError) as error:
                raise ValueError(
                    f"column {key!r} is not a position, a regressor or a pair "
                    f"(regressor, equation). The regressors are "
                    f"{quoted(self.exog_names)}."
                ) from error
            chosen += np.ravel(found).tolist()
        if not chosen:
            raise ValueError("column is empty. List at least one coefficient.")
        return chosen

    def _read_restrictions(self, r_matrix: Any) -> tuple[FloatArray, FloatArray]:
        design = self._fit.design
        return read_restrictions(r_matrix, design.regressor_names, design.series_names)

    def _evaluate_restrictions(
        self, r_matrix: Any
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        estimate = self._fit.estimate
        self._fit.refuse_prior("A test of coefficients", _BIASED)
        restrictions, target = self._read_restrictions(r_matrix)
        if not restrictions[:, self._fit.kept.ravel()].any(axis=1).all():
            raise ValueError(
                "r_matrix tests a coefficient that the model fixes at zero. Leave it "
                "out, or test a fit without that restriction."
            )
        effect = restrictions @ estimate.params.ravel()
        return effect, target, restriction_cov(estimate, restrictions)

    def _equations_in(self, r_matrix: Any) -> IntArray:
        restrictions = self._read_restrictions(r_matrix)[0]
        return np.flatnonzero(restrictions.reshape(-1, self.neqs).any(axis=0))

    def _df_of(self, equations: IntArray) -> int:
        return int(self._fit.df_by_equation[equations].min())

    def _others(self, positions: list[int], argument: str) -> list[int]:
        others = [j for j in range(self.neqs) if j not in positions]
        if not others:
            raise ValueError(
                f"{argument} holds every series, which leaves none to test it against."
            )
        return others

    def _regressors_of(self, key: Any) -> tuple[str, list[int]]:
        """The name of a series, exog column or formula term, and its rows of params."""
        if (j := find(key, self.names)) is not None:
            rows = range(self.k_exog + j, len(self.exog_names), self.neqs)
            return self.names[j], list(rows)
        dataset, name = self._fit.dataset, label_text(key)
        columns = [j for j, column in enumerate(dataset.exog_names) if column == name]
        if not columns and dataset.formula is not None:
            columns = list(dataset.formula.columns_of(name))
        if not columns:
            raise ValueError(
                f"causing has {key!r}, which is not among the series and exog: "
                f"{quoted(dataset.series_names + dataset.exog_names)}."
            )
        specification = self._fit.specification
        terms = enumerate(specification.exog_terms, specification.first_exog)
        return name, [row for row, (column, _) in terms if column in columns]
