"""Signs that a robust fit describes too small a part of the sample."""

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._estimators.standardised import Solution, Standardised
from robust_tsa._typing import FloatArray

_MANY_REJECTED = 1 / 3
_MOST_REJECTED = 0.45


def rejected_share(squares: FloatArray, usable: FloatArray, k: int) -> float:
    return float(usable @ (squares > chi_cutoff(k, INLIER_TAIL) ** 2) / usable.sum())


def has_collapsed(data: Standardised, solution: Solution) -> bool:
    share = rejected_share(solution.squares, data.usable, data.design.k)
    return solution.broke_down or share > _MOST_REJECTED


def tied_series(data: Standardised) -> tuple[str, float]:
    """The series that most often repeats its last or its median value, and how often.

    A model fits such rows exactly. Once they are the majority, a robust scale is 0.
    """
    endog = data.endog
    repeats = np.count_nonzero(
        (endog[:, 1:] == endog[:, :-1]) & data.design.usable[1:], axis=1
    )
    medians = np.count_nonzero((endog == 0) & data.design.usable, axis=1)
    counts = np.maximum(repeats, medians) if data.design.lags else medians
    j = int(counts.argmax())
    return data.design.series_names[j], float(counts[j]) / data.nobs


def find_doubt(data: Standardised, estimate: Estimate, options: Options) -> str | None:
    if options.method != "auto" and options.tuning is None:
        name, tied = tied_series(data)
        if tied > 0.5:
            return (
                f"{name!r} repeats a value in {tied:.0%} of the rows, so a robust fit "
                "takes its movements for outliers and understates its variance. Use "
                "method='auto'."
            )
    share = rejected_share(estimate.distances**2, data.usable, data.design.k)
    if share > _MANY_REJECTED:
        return (
            f"{share:.0%} of the rows are outliers to this fit, so it describes only "
            "the calmer part of the sample. Take logs of series whose swings grow, "
            "add dummies for breaks, or use fewer lags."
        )
    return None
