"""The sample as the plots show it: its values, outliers and replacements."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import method_of
from robust_tsa._figures.series import Marked
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


@record("history")
@dataclass(frozen=True, eq=False)
class History:
    """What came before a forecast. It is cleaned only if it is drawn."""

    index: pd.Index
    design: Design
    estimate: Estimate
    origin: FloatArray
    """(p, k): the rows that the forecast started from."""
    weights: FloatArray | None = None
    """The linear combinations that were forecast, one per row."""

    def combine(self, weights: FloatArray) -> "History":
        product = weights if self.weights is None else weights @ self.weights
        return replace(self, weights=product)

    def last(self, rows: int) -> Marked:
        """The end of the sample, with the origin as its cleaned values."""
        observed, total = self.design.endog, len(self.index)
        cleaned = np.vstack([observed[: total - len(self.origin)], self.origin])
        review = Review(self.design, self.estimate, method_of(self.estimate).robust)
        kinds = review.usual_outliers.cell_kinds
        if self.weights is not None:
            observed, cleaned = (
                # A gap in a series of weight 0 is no gap in the combination.
                np.column_stack([v[:, w != 0] @ w[w != 0] for w in self.weights])
                for v in (observed, cleaned)
            )
            involved = (kinds != "") @ (self.weights != 0).T
            # All the outlying cells of a row are of one kind.
            kinds = np.where(involved, np.sort(kinds)[:, -1:], "")
        end = slice(max(total - rows, 0), total)
        return Marked(self.index[end], observed[end], cleaned[end], kinds[end])
