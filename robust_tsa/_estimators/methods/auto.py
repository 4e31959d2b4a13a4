"""The default method: RA where its root is sound, else an announced fallback."""

import math
from dataclasses import replace

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.arx import fit_arx, needs_arx
from robust_tsa._estimators.methods.mm import Minimum, find_minimum, mm_estimate
from robust_tsa._estimators.methods.ols import LeastSquares
from robust_tsa._estimators.methods.ra import RA
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff, make_psi
from robust_tsa._estimators.solving.ra import Root, find_root, ra_estimate, ra_psi
from robust_tsa._estimators.solving.rank import near_identity
from robust_tsa._estimators.solving.standardised import Solution, Standardised
from robust_tsa._estimators.solving.start import Start, robust_start
from robust_tsa._estimators.soundness import (
    dominant_inputs,
    extreme_regressors,
    has_collapsed,
    long_spells,
    name_input,
    tied_series,
)
from robust_tsa._kernels.solver import Status
from robust_tsa._process.companion import EXPLOSIVE, lag_matrices, largest_root
from robust_tsa._process.matrices import solve_linear

_GAP_FLOOR = {"huber": 0.15, "bisquare": 0.08}
"""A gap to MM always passes below this. Huber's psi accepts some bias by design."""
_UNIT_ROOT = 1.005


class Auto(RA):
    name = "auto"

    def fit(self, data: Standardised, options: Options) -> Estimate:
        if needs_arx(options):
            return fit_arx(data, options)
        start = robust_start(data)
        name, tied = tied_series(data)
        if tied > 0.5:
            reason = f"{name!r} repeats a value in {tied:.0%} of the rows"
            estimate = _lenient(data, options, start, tied) or _last_resort(
                data, options
            )
            return replace(estimate, fallback=reason)

        estimate = _ra_or_mm(data, options, start)
        if estimate.converged and not estimate.has_roots_within(EXPLOSIVE):
            # In a series that grows, a strict fit sees only the early, calm years.
            lenient = _lenient(data, options, start)
            if lenient is not None:
                return replace(lenient, fallback="RA and MM found no stable root")
        doubt = long_spells(data, name, tied)
        return estimate if doubt is None else replace(estimate, doubt=doubt)


def _last_resort(data: Standardised, options: Options) -> Estimate:
    return replace(LeastSquares().fit(data, options), doubt=near_identity(data))


def _ra_or_mm(data: Standardised, options: Options, start: Start) -> Estimate:
    root = find_root(data, ra_psi(options, data.design.k), options, start)
    fault = _failure(data, root.solution)
    if (cells := dominant_inputs(data)) is not None:
        fault = f"does not resist {name_input(data, cells)}"
    if fault is None and _agrees_with_start(data, root, start):
        estimate = ra_estimate(data, root)
        if estimate.has_roots_within(_UNIT_ROOT):
            return estimate

    bisquare = options if options.psi == "bisquare" else replace(options, tuning=None)
    minimum = find_minimum(data, bisquare, start)
    if _failure(data, minimum.solution) is None:
        fault = fault or _defect(data, root, minimum)
        if fault is not None:
            return replace(mm_estimate(data, minimum), fallback=f"RA {fault}")
    out_of_iterations = (
        minimum.solution.status == root.solution.status == Status.EXHAUSTED
    )
    sound = fault is None or (cells is not None and not _failure(data, root.solution))
    if sound or out_of_iterations:
        return ra_estimate(data, root)
    estimate = _lenient(data, options, start) or _last_resort(data, options)
    return replace(estimate, fallback=f"RA {fault}, and MM failed too")


def _failure(data: Standardised, solution: Solution) -> str | None:
    if solution.status in (Status.EXHAUSTED, Status.DIVERGED):
        return "found no root"
    if has_collapsed(data, solution):
        return "fitted some rows almost exactly and rejected the rest"
    return None


def _agrees_with_start(data: Standardised, root: Root, start: Start) -> bool:
    """If so, MM need not be run: the start is a robust fit too."""
    # The start knows nothing of the rows that it screened out.
    if start.solution.broke_down or (root.psi.name == "bisquare" and root.kept < 1):
        return False
    if _misleading_regressor(data, root, start.solution) is not None:
        return False
    return _gap(root.solution, start.solution) < _tolerance(data, root) / 2


def _defect(data: Standardised, root: Root, minimum: Minimum) -> str | None:
    ours, theirs = (_largest_root(data, s) for s in (root.solution, minimum.solution))
    if ours >= EXPLOSIVE > theirs or ours > max(_UNIT_ROOT, theirs + 0.01):
        return f"converged to an explosive root ({ours:.3f})"
    if ours < EXPLOSIVE <= theirs:
        return None
    if (name := _misleading_regressor(data, root, minimum.solution)) is not None:
        return f"does not resist the extreme value in the regressor {name!r}"
    if _gap(root.solution, minimum.solution) > _tolerance(data, root):
        return "converged to a root that predicts the ordinary rows badly"
    # Inside a patch, each wrong value predicts the next, so residuals look small.
    masked = (minimum.solution.weights == 0) & (root.solution.weights > 0.25)
    if root.psi.name == "bisquare" and masked.sum() > max(2, 0.025 * data.nobs):
        return "took runs of outliers for ordinary rows"
    return None


def _misleading_regressor(
    data: Standardised, root: Root, reference: Solution
) -> str | None:
    """The regressor with an extreme value that the series did not follow.

    RA does not bound its influence. Even if the row is rejected, the value enters
    the modified series and shrinks the standard errors.
    """
    extreme = extreme_regressors(data, root.solution)
    if extreme is None:
        return None
    design = data.design
    gate = chi_cutoff(design.k, INLIER_TAIL) ** 2
    extreme &= reference.squares > gate
    # A genuine value is fitted by RA without moving the coefficients significantly.
    if _gap(root.solution, reference) * design.k * data.nobs < gate:
        extreme &= root.solution.squares > gate
    columns = np.flatnonzero(extreme.any(axis=1))
    return design.regressor_names[columns[0]] if len(columns) else None


def _tolerance(data: Standardised, root: Root) -> float:
    """Twice the sampling error, unless that is too small to matter."""
    return max(2 * data.design.n_regressors / data.nobs, _GAP_FLOOR[root.psi.name])


def _gap(solution: Solution, reference: Solution) -> float:
    """The share by which the one-step error variance exceeds the reference's."""
    assert reference.gram is not None
    difference = solution.params - reference.params
    excess = difference.T @ reference.gram @ difference
    return float(solve_linear(reference.scatter, excess).trace()) / len(excess)


def _largest_root(data: Standardised, solution: Solution) -> float:
    return largest_root(lag_matrices(solution.params, data.design.lags))


def _lenient(
    data: Standardised, options: Options, start: Start, tied: float = 0.0
) -> Estimate | None:
    """Huber's psi with a constant so wide that a minority of rows sets the scale."""
    k = data.design.k
    tuning = math.sqrt(k + 5 / max(1 - tied, 1 / data.nobs))
    for widening in (1, 2, 4):
        psi = make_psi("huber", k, widening * tuning)
        for origin in ("robust", "ols"):
            root = find_root(data, psi, replace(options, start=origin), start)
            sound = _failure(data, root.solution) is None
            if sound and _largest_root(data, root.solution) < EXPLOSIVE:
                return ra_estimate(data, root)
    return None


def substitute(estimate: Estimate) -> str:
    if estimate.method == "mm":
        return "MM was used in its place. Pass method='mm' to ask for it directly."
    if estimate.psi is None:
        return (
            "least squares was used, which does not resist outliers. Use fewer lags "
            "or more data, or model that series apart."
        )
    return (
        f"Huber's psi was used with the wide constant {estimate.psi.tuning:.1f}, which "
        "resists only gross outliers. Pass method='ra' with a tuning of your own to "
        "choose."
    )
