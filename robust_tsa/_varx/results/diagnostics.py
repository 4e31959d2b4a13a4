"""The part of the results that tests causality and normality, and scores the fit."""

import math
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from scipy import stats

from robust_tsa._arguments import check_choice, check_probability
from robust_tsa._diagnostics.criteria import criteria, residuals, without_outliers
from robust_tsa._diagnostics.errors import block_correlation, jarque_bera
from robust_tsa._diagnostics.wald import block_statistic
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._typing import FloatArray
from robust_tsa._varx.results.base import Estimates
from robust_tsa._varx.results.hypothesis_tests import Causality, Normality


class Hypotheses(Estimates):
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
        kind = check_choice(str(kind).lower(), "kind", ("f", "wald"))
        signif = check_probability(signif, "signif")
        equations = self._series_positions(caused, "caused")
        keys = (
            self._others(equations, "caused")
            if causing is None
            else _listed(causing, "causing")
        )
        found = dict(map(self._regressors_of, keys))
        rows = sorted({row for block in found.values() for row in block})
        if not rows:
            raise ValueError(
                f"The model has no lag of {quoted(list(found))} to test. Fit it with "
                "maxlags of at least 1."
            )
        value, rank = block_statistic(self._fit.estimate, rows, equations)
        df = (rank, self.neqs * self.df_resid) if kind == "f" else rank
        law = (
            stats.f(rank, self.neqs * self.df_resid)
            if kind == "f"
            else stats.chi2(rank)
        )
        value = value / rank if kind == "f" else value
        names = [self.names[j] for j in equations]
        return Causality(
            list(found),
            names,
            value,
            law.isf(signif),
            law.sf(value),
            df,
            signif,
            "granger",
            kind,
        )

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
        first = self._series_positions(causing, "causing")
        second = self._others(first, "causing")
        value = block_correlation(self._fit.estimate, self.nobs, first, second)
        df = len(first) * len(second)
        law = stats.chi2(df)
        names = ([self.names[j] for j in block] for block in (first, second))
        return Causality(
            *names, value, law.isf(signif), law.sf(value), df, signif, "inst", "wald"
        )

    def test_normality(self, signif: float = 0.05) -> Normality:
        """Test that the errors are Gaussian, outliers aside (Jarque-Bera).

        A robust fit leaves out the rows of :meth:`outliers` and allows for that, so
        the test judges the shape that the forecast intervals assume.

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
        resid = self._ordinary_resid
        if fit.estimate.psi is not None:
            cutoff = chi_cutoff(self.neqs, INLIER_TAIL)
            # Errors after a replaced value are wider than the rest.
            rows = fit.design.usable & ~fit.filtered.outlying
            sound = ~fit.filtered.spoiled(self.k_ar)[rows]
            resid = resid[sound] if 2 * sound.sum() > len(sound) else resid
        value, law = jarque_bera(resid, cutoff), stats.chi2(2 * self.neqs)
        return Normality(value, law.isf(signif), law.sf(value), 2 * self.neqs, signif)

    @property
    def sigma_u_mle(self) -> Any:
        """The mean product of the one-step errors, outliers aside."""
        return self._by_series(self._sigma_mle)

    @property
    def detomega(self) -> float:
        """The determinant of ``sigma_u``."""
        return float(np.linalg.det(self._fit.estimate.sigma_u))

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, with each outlier counted as a typical row."""
        k = self._fit.design.k
        return -self._fit.nobs / 2 * (k * math.log(2 * math.pi) + self._log_det + k)

    @property
    def info_criteria(self) -> dict[str, float]:
        """``VAR``'s criteria, from ``sigma_u_mle``.

        Fits differ in their rows and outliers, so compare orders by ``select_order``.
        """
        return criteria(self._log_det, self.nobs, self.neqs, self.df_model)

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

    @property
    def _ordinary_resid(self) -> FloatArray:
        fit = self._fit
        verdict = None if fit.estimate.psi is None else fit.filtered
        resid = residuals(without_outliers(fit.design, verdict), fit.estimate.params)
        if len(resid) <= self.neqs:
            raise ValueError(
                f"Only {len(resid)} rows are complete and ordinary, too few for this. "
                "Use fewer lags or more data."
            )
        return resid

    @cached_property
    def _sigma_mle(self) -> FloatArray:
        if self.method == "pairwise":
            return self._fit.estimate.sigma_u
        resid = self._ordinary_resid
        return resid.T @ resid / len(resid)

    @property
    def _log_det(self) -> float:
        return float(np.linalg.slogdet(self._sigma_mle)[1])

    def _series_position(self, key: Any) -> int | None:
        if isinstance(key, Integral):
            return (
                int(key) % self.neqs
                if -self.neqs <= int(key) < self.neqs
                else self._named(key)
            )
        return self._named(key)

    def _named(self, key: Any) -> int | None:
        name = label_text(key)
        return int(self.names.index(name)) if name in self.names else None

    def _series_positions(self, keys: Any, argument: str) -> list[int]:
        positions = []
        for key in _listed(keys, argument):
            if (position := self._series_position(key)) is None:
                raise ValueError(
                    f"{argument} has {key!r}, which is neither a position nor one of "
                    f"the series {quoted(self.names)}."
                )
            positions.append(position)
        return list(dict.fromkeys(positions))

    def _others(self, positions: list[int], argument: str) -> list[int]:
        others = [j for j in range(self.neqs) if j not in positions]
        if not others:
            raise ValueError(
                f"{argument} holds every series, which leaves none to test it against."
            )
        return others

    def _regressors_of(self, key: Any) -> tuple[str, list[int]]:
        """The name of a series, exog column or formula term, and its rows of params."""
        if (j := self._series_position(key)) is not None:
            return self.names[j], list(range(self.k_exog + j, self.df_model, self.neqs))
        dataset, name = self._fit.dataset, label_text(key)
        columns = [j for j, column in enumerate(dataset.exog_names) if column == name]
        if not columns and dataset.formula is not None:
            columns = list(dataset.formula.columns_of(name))
        if not columns:
            raise ValueError(
                f"causing has {key!r}, which is not among the series and exog: "
                f"{quoted(dataset.series_names + dataset.exog_names)}."
            )
        terms = enumerate(self._fit.specification.exog_terms, self.k_trend)
        return name, [row for row, (column, _) in terms if column in columns]


def _listed(keys: Any, argument: str) -> list[Any]:
    listed = [keys] if isinstance(keys, str) or not np.iterable(keys) else list(keys)
    if not listed:
        raise ValueError(f"{argument} is empty. Name at least one variable.")
    return listed
