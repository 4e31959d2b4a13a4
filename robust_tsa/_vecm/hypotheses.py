"""The part of the results that tests the relations, the loadings and causality."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from robust_tsa._arguments import check_probability, finite_array
from robust_tsa._diagnostics.wald import block_statistic
from robust_tsa._inputs.arguments import locate, locate_all
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._saving.placeholder import required
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.record import Fit, fit_dataset
from robust_tsa._varx.results.hypothesis_tests import Causality, LikelihoodRatio
from robust_tsa._varx.results.inference import Inference
from robust_tsa._vecm.estimates import Estimates


class Hypotheses(Estimates):
    def test_beta(self, restrictions: Any, signif: float = 0.05) -> LikelihoodRatio:
        """Test linear restrictions that hold in every relation.

        This is Johansen's likelihood-ratio test, which a robust fit scales by its
        sandwich. Like his, it rejects somewhat too often in short samples.

        Parameters
        ----------
        restrictions : mapping, DataFrame or array_like
            R, for ``R beta = 0``: ``{"money": 1, "income": 1}`` says that these two
            coefficients add up to zero. Give a list of mappings, or a frame or matrix
            with a row for each restriction. The terms inside the relations follow the
            series, and may be left out.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.HypothesisTestResults

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from robust_tsa import RobustVECM
        >>> data = macrodata.load_pandas().data[["tbilrate", "infl"]][1:196]
        >>> res = RobustVECM(data, k_ar_diff=3, deterministic="ci").fit()
        >>> res.test_beta({"tbilrate": 1, "infl": 1}).df
        1
        """
        rows, found = self._read_beta_restrictions(restrictions), self._coefficients
        units = np.linalg.norm(found.long_run.factors[1], axis=0)
        sizes = np.linalg.norm(rows * units, axis=1, keepdims=True)
        span = units[:, None] * linalg.null_space(rows * units / sizes)
        count, h0 = found.width - span.shape[1], "every relation meets the restrictions"
        return self._ratio_test(count, found.width, h0, signif, beta=span)

    def test_weak_exogeneity(
        self, series: Any, signif: float = 0.05
    ) -> LikelihoodRatio:
        """Test that some series do not adjust to the relations: their loadings are 0.

        Parameters
        ----------
        series : str, int or a list of them
            The series, tested jointly by the likelihood ratio of :meth:`test_beta`.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.HypothesisTestResults
        """
        chosen, k = locate_all(series, self.names, "series"), self.neqs
        h0 = f"no relation moves {quoted([self.names[j] for j in chosen])}"
        return self._ratio_test(len(chosen), k, h0, signif, fixed=np.eye(k)[:, chosen])

    def test_granger_causality(
        self, caused: Any, causing: Any = None, signif: float = 0.05
    ) -> Causality:
        """Test that some series do not help to predict others.

        As in ``VECM``, this is the F test on a free VAR with one more lag, which is not
        tested (Dolado and Lütkepohl, 1996). It does not depend on the rank. That VAR is
        fitted to all the rows, appended ones too.

        Parameters
        ----------
        caused, causing : str, int or a list of them
            The series whose equations are tested, and those whose lags are. The default
            for ``causing`` is all the others.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.CausalityTestResults
        """
        signif, k = check_probability(signif, "signif"), self.neqs
        equations = locate_all(caused, self.names, "caused")
        if causing is None:
            causing = [j for j in range(k) if j not in equations]
        sources, free = locate_all(causing, self.names, "causing"), self._free_fit(1)
        rows = [self.k_exog + lag * k + j for lag in range(self.k_ar) for j in sources]
        value, rank = block_statistic(free.estimate, rows, equations)
        if not free.method.robust and free.options.cov_type == "sandwich":
            value *= free.nobs / free.df_resid  # VECM divides by the rows.
        names = ([self.names[j] for j in block] for block in (sources, equations))
        law = stats.f(*(df := (rank, k * free.df_resid)))
        verdict = value / rank, law.isf(signif), law.sf(value / rank), df, signif
        return Causality(*names, *verdict, "granger", "f")

    def test_inst_causality(self, causing: Any, signif: float = 0.05) -> Causality:
        """Test that some series' errors are uncorrelated with the others'.

        As in ``VECM``, the errors are those of the VAR without a limit on its rank.
        """
        free = Inference(self.model._over(self._fit.dataset), self._free_fit(0))
        return free.test_inst_causality(causing, signif)

    def _free_fit(self, more_lags: int) -> Fit:
        fit = self._fit
        required(fit.dataset.endog)
        lags = fit.specification.lags + more_lags
        free = replace(fit.specification, lags=lags, relations=None)
        return fit_dataset(fit.dataset, free, fit.options)

    def _ratio_test(
        self, count: int, width: int, h0: str, signif: float, **restriction: Any
    ) -> LikelihoodRatio:
        found, signif = self._coefficients, check_probability(signif, "signif")
        if not 0 < (rank := found.rank) <= width - count:
            raise ValueError(
                f"A model of rank {rank} leaves room for {(width - rank) * bool(rank)} "
                f"such restrictions; got {count}. Test fewer, or change coint_rank."
            )
        lost = found.long_run.gain(rank) - found.long_run.gain(rank, **restriction)
        value = max(self.nobs * lost / found.inflation, 0)
        return LikelihoodRatio(value, rank * count, signif, h0)

    def _read_beta_restrictions(self, given: Any) -> FloatArray:
        inside = self._coefficients.inside
        names = [*self.names, *(self.exog_names[j] for j in inside)]
        if isinstance(given, str):
            raise TypeError(
                "restrictions cannot be text. Map names to weights, and so "
                "write 'a + b = 0' as {'a': 1, 'b': 1}."
            )
        given = as_keyed(given, "restrictions")
        if isinstance(given, dict | pd.Series):
            given = [dict(given)]
        if isinstance(given, list) and all(isinstance(row, dict) for row in given):
            given = pd.DataFrame(given).fillna(0)
        if isinstance(given, pd.DataFrame) and given.columns.dtype.kind not in "iu":
            places = [
                locate(label_text(n), names, "A name in restrictions") for n in given
            ]
            given = given.to_numpy() @ np.eye(len(names))[places]
        rows = finite_array(np.atleast_2d(given), "restrictions", 2)
        if rows.shape[1] not in (self.neqs, len(names)) or not rows.any(axis=1).all():
            raise ValueError(
                "restrictions needs a row for each restriction, not all zero, with a "
                f"column for each of {quoted(names)}; got shape {rows.shape}. For "
                "urca's H, in beta = H phi, pass scipy.linalg.null_space(H.T).T."
            )
        return np.pad(rows, ((0, 0), (0, len(names) - rows.shape[1])))
