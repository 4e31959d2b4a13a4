"""The outliers and origins of fits saved in format 1, which keep their numbers.

That release chose one reading of each outlier, by the rejecting filter.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from robust_tsa._estimators.cleaning.filtering import Filter, Filtered
from robust_tsa._estimators.cleaning.review import Outliers, Review
from robust_tsa._estimators.psi import INLIER_TAIL
from robust_tsa._forecasting.origin import Origin, Origins
from robust_tsa._kernels.viterbi import Limit
from robust_tsa._typing import BoolArray, FloatArray

_COMPARABLE = 1 / 3
"""An earlier outlier is a precedent if it was at least this share of the size."""


_PRIOR_ADDITIVE, _PRIOR_INNOVATION = 0.6, 0.4


_INSISTENCE = 200.0


class ReleasedReview(Review):
    def outliers(self, alpha: float = INLIER_TAIL) -> Outliers:
        verdict, today = self._filter.run(alpha), super().outliers(alpha)
        kinds = np.select(
            [~verdict.struck, verdict.doubtful, verdict.replaced],
            [np.where(today.kinds == "exog", "exog", ""), "undecided", "additive"],
            "innovation",
        )
        squares = np.where(kinds == "exog", today.squares, verdict.squares)
        seen = np.count_nonzero(~np.isnan(self.design.endog), axis=1)
        pvalues = special.chdtrc(np.maximum(seen, 1), squares)
        inputs = {t: j for t, j in today.wrong_inputs.items() if kinds[t]}
        culprits = verdict.culprits & verdict.struck[:, None]
        return Outliers(kinds, culprits, squares, pvalues, inputs, verdict.replaced)

    @cached_property
    def expected(self) -> FloatArray:
        return self._verdict.filtered

    @cached_property
    def cleaned(self) -> FloatArray:
        return self._judged.cleaned

    @property
    def undecided(self) -> BoolArray:
        verdict = self._judged
        return verdict.culprits & (verdict.struck & verdict.doubtful)[:, None]

    def origins(self, choice: str) -> Origins:
        lags = self.design.lags
        if choice == "filtered":
            result = _as_errors(self._filter, self._verdict, lags)
        else:
            result = (
                self._judged
                if choice == "auto" and self.robust
                else self._filter.run(0.0)
            )
        values = result.cleaned[len(result.cleaned) - lags :]
        return Origins((Origin(values, result.state_cov),), self.errors)

    @cached_property
    def _filter(self) -> Filter:
        fixed = self.design.fixed.copy()
        fixed[self.cleaning.input_chances > 0.5] = np.nan
        design = replace(self.design, fixed=fixed)
        return Filter(design, self.estimate.params, self.estimate.sigma_u)

    @cached_property
    def _verdict(self) -> Filtered:
        return self._filter.run(INLIER_TAIL)

    @cached_property
    def _judged(self) -> Filtered:
        return _by_precedent(self._filter, self._verdict, self.design.lags)


def _episode_start(verdict: Filtered, lags: int) -> int | None:
    """The first row of the run of outliers that reaches the last p rows, if any."""
    outlying, first = verdict.struck, len(verdict.actions) - lags
    if not outlying[first:].any():
        return None
    first += int(outlying[first:].argmax())
    while first and outlying[first - 1]:
        first -= 1
    return first


def _precedents(verdict: Filtered, start: int) -> tuple[int, int]:
    """How many comparable episodes before row ``start`` reverted, and persisted."""
    outlying = verdict.struck[:start]
    episodes = outlying & ~np.append(False, outlying[:-1]) & ~verdict.doubtful[:start]
    episodes &= (
        verdict.squares[:start] >= _COMPARABLE**2 * verdict.squares[start:].max()
    )
    # Each series has its own habits, so its own precedents come first.
    own = episodes & verdict.culprits[:start, verdict.culprits[start:].any(axis=0)].any(
        axis=1
    )
    episodes = own if own.any() else episodes
    reverted = int(np.count_nonzero(episodes & verdict.replaced[:start]))
    return reverted, int(episodes.sum()) - reverted


def _by_precedent(kalman: Filter, verdict: Filtered, lags: int) -> Filtered:
    """Judge the last outliers, which cannot speak for themselves, by earlier ones."""
    # A shock that was kept some rows ago may be a patch that has not ended yet.
    start = _episode_start(verdict, lags)
    recent = np.flatnonzero(verdict.struck[-Limit.LONGEST_PATCH :])
    if start is None and lags and recent.size:
        reach = min(Limit.LONGEST_PATCH, len(verdict.actions)) - int(recent[-1])
        start = None if verdict.replaced[-reach] else _episode_start(verdict, reach)
    if start is None:
        return verdict
    reverted, persisted = _precedents(verdict, start)
    odds = (reverted + _PRIOR_ADDITIVE) / (persisted + _PRIOR_INNOVATION)
    return kalman.run(INLIER_TAIL, -2 * math.log(odds), start)


def _as_errors(kalman: Filter, verdict: Filtered, lags: int) -> Filtered:
    """Replace the outliers of the last p rows."""
    start = _episode_start(verdict, lags)
    return verdict if start is None else kalman.run(INLIER_TAIL, -_INSISTENCE, start)
