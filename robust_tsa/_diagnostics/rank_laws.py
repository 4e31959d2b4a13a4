"""Critical values and p-values of the rank tests, from a table or from replicates."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import interpolate, special
from statsmodels.tsa.coint_tables import c_sja, c_sjt

from robust_tsa._diagnostics.rank_quantiles import LEVELS, QUANTILES
from robust_tsa._typing import FloatArray

MOST_TRENDS = 12
_IN_STATSMODELS = {"n": -1, "co+drift": 0, "colo+drift": 1}


@dataclass(frozen=True)
class LimitLaw:
    """Between and beyond its quantiles, a cube root is linear in the normal score.

    That holds nearly for any gamma law (Wilson and Hilferty 1931), and these laws are
    nearly gamma (Doornik 1998).
    """

    quantiles: FloatArray

    @classmethod
    def of(cls, case: str, trends: int, trace: bool) -> Self:
        table = np.array(QUANTILES[case].split(), float).reshape(MOST_TRENDS, 2, -1)
        quantiles = table[trends - 1, 0 if trace else 1]
        if (order := _IN_STATSMODELS.get(case)) is not None:
            quantiles[-3:] = (c_sjt if trace else c_sja)(trends, order)
        return cls(quantiles)

    def critical_value(self, signif: float) -> float:
        root = _line(special.ndtri(LEVELS), self._roots, -special.ndtri(signif))
        return max(root, 0) ** 3

    def pvalue(self, statistic: float) -> float:
        score = _line(self._roots, special.ndtri(LEVELS), np.cbrt(statistic))
        return float(special.ndtr(-score))

    @property
    def _roots(self) -> FloatArray:
        return np.cbrt(self.quantiles)


@dataclass(frozen=True)
class BootstrapLaw:
    """The sample counts as one more replicate, so that no p-value is zero."""

    replicates: FloatArray

    def critical_value(self, signif: float) -> float:
        beyond = math.floor(signif * (len(self.replicates) + 1) + 1e-9)
        return float(np.sort(self.replicates)[-min(beyond, len(self.replicates))])

    def pvalue(self, statistic: float) -> float:
        as_large = np.count_nonzero(self.replicates >= statistic)
        return float(1 + as_large) / (1 + len(self.replicates))


def _line(x: FloatArray, y: FloatArray, at: float) -> float:
    return float(interpolate.make_interp_spline(x, y, k=1)(at))
