"""The default method: RA where its root is sound, else an announced fallback."""

import math
from dataclasses import replace

import numpy as np

from robust_tsa._estimators.estimate import Estimate, lag_matrices
from robust_tsa._estimators.mm import Minimum, find_minimum, mm_estimate
from robust_tsa._estimators.ols import fit_ols
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import make_psi
from robust_tsa._estimators.ra import Root, find_root, ra_estimate, ra_psi
from robust_tsa._estimators.roots import EXPLOSIVE, largest_root
from robust_tsa._estimators.soundness import has_collapsed, tied_series
from robust_tsa._estimators.standardised import Solution, Standardised
from robust_tsa._estimators.start import Start, robust_start
from robust_tsa._kernels.solver import Status

_TOLERATED = {"huber": (2.0, 0.15), "bisquare": (0.6, 0.03)}
"""The gap to MM that passes: a multiple of the sampling error, or a floor.

Huber's psi accepts a bounded bias by design. The bisquare aims where MM does.
"""
_UNIT_ROOT = 1.005


def fit_auto(data: Standardised, options: Options) -> Estimate:
    start = robust_start(data)
    name, tied = tied_series(data)
    if tied > 0.5:
        reason = f"{name!r} repeats a value in {tied:.0%} of the rows"
        return _lenient(data, options, start, reason, tied)

    root = find_root(data, ra_psi(options, data.design.k), options, start)
    fault = _failure(data, root.solution)
    if fault is None and _agrees_with_start(data, root, start):
        estimate = ra_estimate(data, root)
        if estimate.largest_root < _UNIT_ROOT:
            return estimate

    bisquare = options if options.psi == "bisquare" else replace(options, tuning=None)
    minimum = find_minimum(data, bisquare, start)
    if _failure(data, minimum.solution) is None:
        fault = fault or _defect(data, root, minimum)
        if fault is not None:
            return replace(mm_estimate(data, minimum), fallback=f"RA {fault}")
    if fault is None:
        return ra_estimate(data, root)
    if minimum.solution.status == root.solution.status == Status.EXHAUSTED:
        return ra_estimate(data, root)
    return _lenient(data, options, start, f"RA {fault}, and MM failed too", 0.5)


def _failure(data: Standardised, solution: Solution) -> str | None:
    if solution.status in (Status.EXHAUSTED, Status.DIVERGED):
        return "found no root"
    if has_collapsed(data, solution):
        return "fitted some rows almost exactly and rejected the rest"
    return None


def _agrees_with_start(data: Standardised, root: Root, start: Start) -> bool:
    """Spare the cost of MM when the start, itself robust, agrees with the root."""
    solution = root.solution
    # The start knows nothing of the rows that it screened out.
    if root.psi.name == "bisquare" and root.kept < 1:
        return False
    return (
        not start.solution.broke_down
        and _gap(solution, start.solution) < _tolerance(data, root) / 2
    )


def _defect(data: Standardised, root: Root, minimum: Minimum) -> str | None:
    ours, theirs = (_largest_root(data, s) for s in (root.solution, minimum.solution))
    if ours >= EXPLOSIVE > theirs or ours > max(_UNIT_ROOT, theirs + 0.01):
        return f"converged to an explosive root ({ours:.3f})"
    if ours < EXPLOSIVE <= theirs and root.psi.name == "bisquare":
        return None
    if _gap(root.solution, minimum.solution) > _tolerance(data, root):
        return "converged to a root that predicts the ordinary rows badly"
    return None


def _tolerance(data: Standardised, root: Root) -> float:
    multiple, floor = _TOLERATED[root.psi.name]
    return max(multiple * data.design.n_regressors / data.nobs, floor)


def _gap(solution: Solution, reference: Solution) -> float:
    """The share by which the one-step error variance exceeds the reference's."""
    assert reference.gram is not None
    difference = solution.params - reference.params
    excess = difference.T @ reference.gram @ difference
    return float(np.linalg.solve(reference.scatter, excess).trace()) / len(excess)


def _largest_root(data: Standardised, solution: Solution) -> float:
    return largest_root(lag_matrices(solution.params, data.design.lags))


def _lenient(
    data: Standardised, options: Options, start: Start, reason: str, tied: float
) -> Estimate:
    """Huber's psi with a constant so wide that a minority of rows sets the scale."""
    k = data.design.k
    tuning = math.sqrt(k + 5 / max(1 - tied, 1 / data.nobs))
    for widening in (1, 2, 4):
        psi = make_psi("huber", k, widening * tuning)
        for origin in ("robust", "ols"):
            root = find_root(data, psi, replace(options, start=origin), start)
            if _failure(data, root.solution) is None and (
                _largest_root(data, root.solution) < EXPLOSIVE
            ):
                return replace(ra_estimate(data, root), fallback=reason)
    return replace(fit_ols(data, options), fallback=reason)
