"""statsmodels' test results, with summaries in which users' names stay text."""

from typing import Any

from statsmodels.tsa.vector_ar import hypothesis_test_results as results

from robust_tsa._saving.registry import record
from robust_tsa._tables import EscapedTest, TabledTest


class NoLagsError(ValueError, RuntimeError):
    """A fault of the arguments, which programs written for ``VAR`` catch as theirs."""


@record("causality test")
class Causality(EscapedTest, results.CausalityTestResults):
    pass


@record("whiteness test")
class Whiteness(EscapedTest, results.WhitenessTestResults):
    pass


@record("normality test")
class Normality(EscapedTest, results.NormalityTestResults):
    pass


@record("drift test")
class Drift(EscapedTest):
    def __init__(self, value: float, df: int, law: Any, signif: float) -> None:
        title = "Score test for drift"
        h0 = "H_0: the coefficients are constant"
        super().__init__(
            value, law.isf(signif), law.sf(value), df, signif, "score", title, h0
        )


@record("residual test")
class ResidualTest(TabledTest):
    def __init__(
        self, value: float, df: Any, signif: float, title: str, h0: str
    ) -> None:
        """``df`` is a pair for an F test."""
        kind = "f" if isinstance(df, tuple) else "lm"
        super().__init__(value, df, signif, kind, title, h0)


@record("likelihood-ratio test")
class LikelihoodRatio(TabledTest):
    def __init__(self, value: float, df: int, signif: float, h0: str) -> None:
        super().__init__(value, df, signif, "lr", "Likelihood-ratio test", h0)
