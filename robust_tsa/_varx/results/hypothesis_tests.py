"""statsmodels' test results, with summaries in which users' names stay text."""

from typing import Any

import numpy as np
from scipy import stats
from statsmodels.tsa.vector_ar import hypothesis_test_results as results

from robust_tsa._saving.registry import record
from robust_tsa._tables import Table


class NoLagsError(ValueError, RuntimeError):
    """A fault of the arguments, which programs written for ``VAR`` catch as theirs."""


class _Escaped(results.HypothesisTestResults):
    def summary(self) -> Table:
        """Tabulate the test under its hypothesis and conclusion."""
        cells = [
            f"{self.test_statistic:#.4g}",
            f"{self.crit_value:#.4g}",
            f"{self.pvalue:.3f}",
            str(self.df),
        ]
        title = (
            f"{self.title}. {self.h0}. {self.conclusion_str} at the "
            f"{100 * self.signif:g}% level."
        )
        headers = ["Test statistic", "Critical value", "p-value", "df"]
        return Table([cells], headers, title=title)


@record("causality test")
class Causality(_Escaped, results.CausalityTestResults):
    pass


@record("whiteness test")
class Whiteness(_Escaped, results.WhitenessTestResults):
    pass


@record("normality test")
class Normality(_Escaped, results.NormalityTestResults):
    pass


@record("drift test")
class Drift(_Escaped):
    def __init__(self, value: float, df: int, law: Any, signif: float) -> None:
        title = "Score test for drift"
        h0 = "H_0: the coefficients are constant"
        super().__init__(
            value, law.isf(signif), law.sf(value), df, signif, "score", title, h0
        )


@record("residual test")
class ResidualTest(_Escaped):
    def __init__(
        self, value: float, df: Any, signif: float, title: str, h0: str
    ) -> None:
        """``df`` is a pair for an F test."""
        kind, law = ("f", stats.f(*df)) if np.ndim(df) else ("lm", stats.chi2(df))
        super().__init__(
            value, law.isf(signif), law.sf(value), df, signif, kind, title, f"H_0: {h0}"
        )
