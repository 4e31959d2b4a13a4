"""Where a forecast starts when the last rows hold an outlier or a gap."""

import math
from dataclasses import dataclass

import numpy as np

from robust_tsa._estimators.cleaning.filtering import Filter, Filtered
from robust_tsa._estimators.psi import INLIER_TAIL
from robust_tsa._kernels.viterbi import Limit
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

_COMPARABLE = 1 / 3
"""An earlier outlier is a precedent if it was at least this share of the size."""
_PRIOR_ADDITIVE, _PRIOR_INNOVATION = 0.6, 0.4
_INSISTENCE = 200.0


@record("origin")
@dataclass(frozen=True)
class Origin:
    """The last p rows, from which a forecast starts."""

    values: FloatArray
    """(p, k), oldest first."""
    cov: FloatArray | None = None
    """(p k, p k), newest first; None if the values are known."""

    @classmethod
    def after(cls, result: Filtered, lags: int) -> "Origin":
        return cls(result.cleaned[len(result.cleaned) - lags :], result.state_cov)


def episode_start(verdict: Filtered, lags: int) -> int | None:
    """The first row of the run of outliers that reaches the last p rows, if any."""
    outlying, first = verdict.struck, len(verdict.actions) - lags
    if not outlying[first:].any():
        return None
    first += int(outlying[first:].argmax())
    while first and outlying[first - 1]:
        first -= 1
    return first


def precedents(verdict: Filtered, start: int) -> tuple[int, int]:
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


def by_precedent(kalman: Filter, verdict: Filtered, lags: int) -> Filtered:
    """Judge the last outliers, which cannot speak for themselves, by earlier ones."""
    # A shock that was kept some rows ago may be a patch that has not ended yet.
    start = episode_start(verdict, lags)
    recent = np.flatnonzero(verdict.struck[-Limit.LONGEST_PATCH :])
    if start is None and lags and recent.size:
        reach = min(Limit.LONGEST_PATCH, len(verdict.actions)) - int(recent[-1])
        start = None if verdict.replaced[-reach] else episode_start(verdict, reach)
    if start is None:
        return verdict
    reverted, persisted = precedents(verdict, start)
    odds = (reverted + _PRIOR_ADDITIVE) / (persisted + _PRIOR_INNOVATION)
    return kalman.run(INLIER_TAIL, -2 * math.log(odds), start)


def as_errors(kalman: Filter, verdict: Filtered, lags: int) -> Filtered:
    """Replace the outliers of the last p rows."""
    start = episode_start(verdict, lags)
    return verdict if start is None else kalman.run(INLIER_TAIL, -_INSISTENCE, start)
