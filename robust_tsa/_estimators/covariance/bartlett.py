"""The covariance of Newey and West (1987), for scores that are autocorrelated."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_tsa._estimators.covariance.outer_product import (
    BLOCK,
    OuterProductSandwich,
    products,
)
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray


@record("bartlett")
@dataclass(frozen=True, repr=False)
class BartlettSandwich(OuterProductSandwich):
    """A is the mean outer product of the rows' moving sums (HAC).

    Two rows l dates apart share ``width - l`` windows, which is Bartlett's weight.
    """

    dates: IntArray
    width: int

    def variances(self) -> FloatArray:
        squares = sum((sums**2).sum(axis=0) for sums in self._terms(*self._influence))
        return np.reshape(squares, (-1, self.scores.shape[1]))

    def loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        by_regressor, by_equation = self._influence
        for row in rows:
            yield np.vstack([*self._terms(by_regressor @ row[:, None], by_equation)]).T

    @cached_property
    def _windows(self) -> tuple[IntArray, IntArray, FloatArray]:
        """The first and the end row of each distinct window, and its weight."""
        changes = np.union1d(self.dates, self.dates + self.width)
        starts = np.searchsorted(self.dates + self.width, changes[:-1], "right")
        stops = np.searchsorted(self.dates, changes[:-1], "right")
        return starts, stops, np.sqrt(np.diff(changes) / self.width)[:, None]

    def _terms(self, left: FloatArray, right: FloatArray) -> Iterator[FloatArray]:
        for i in range(0, len(self._windows[0]), BLOCK):
            starts, stops, weights = (part[i : i + BLOCK] for part in self._windows)
            rows = slice(first := starts[0], stops[-1])
            totals = np.pad(products(left[rows], right[rows]), ((1, 0), (0, 0)))
            totals = totals.cumsum(axis=0)
            yield weights * (totals[stops - first] - totals[starts - first])


def bartlett(
    rows: OuterProductSandwich, dates: IntArray, maxlags: int | None
) -> BartlettSandwich:
    """``dates`` are those of the first rows. The rest are stand-ins, and lie apart."""
    width = 1 + (default_maxlags(len(dates)) if maxlags is None else maxlags)
    later = dates[-1] + width * np.arange(1, len(rows.scores) - len(dates) + 1)
    return BartlettSandwich(
        rows.bread, rows.instruments, rows.scores, np.r_[dates, later], width
    )


def default_maxlags(nobs: int) -> int:
    """The rule of Newey and West (1994), which is also statsmodels'."""
    return int(4 * (nobs / 100) ** (2 / 9))
