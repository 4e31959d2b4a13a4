"""The risk of an autoregression whose coefficients are wrong or drift.

Kharin (2013, sections 7.4 and 9.5) expands these risks for small distortions.
Here the exact moments are used, which agree with his corrected expansions.
"""

from collections.abc import Callable

import numpy as np

from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.risk._distortions import CoefficientDrift, CoefficientError
from robust_tsa.risk._process import Assessment, Process, mean_square

_GRID = np.linspace(0, 1, 33)
_MOST_SEARCHED_STEPS = 40
_MOST_ASCENTS = 100


def wrong_coefficients(process: Process, error: CoefficientError) -> Assessment:
    cov = process.state_cov
    if error.direction is None:
        return _worst_error(process)
    change = process.direction(error.direction)

    def risks(levels: FloatArray) -> FloatArray:
        used = process.weights(process.transition + levels[:, None, None] * change)
        excess = mean_square(used - process.true_weights[:, None], cov)
        return process.baseline + excess.T

    return _over_grid(risks, error.size)


def drifting_coefficients(process: Process, drift: CoefficientDrift) -> Assessment:
    shape = np.ones(process.steps) if drift.shape is None else drift.shape
    past, future = process.split(shape)
    direction = process.coefs if drift.direction is None else drift.direction
    change, start = process.direction(direction), process.state_cov
    calm = len(past) - len(np.trim_zeros(past, "f"))

    def risks(levels: FloatArray) -> FloatArray:
        changes = levels[:, None, None] * change
        cov = np.broadcast_to(start, changes.shape)
        total, weighted = calm * cov, np.zeros_like(changes)
        for value in past[calm:]:
            total, weighted = total + cov, weighted + value * cov
            moved = process.transition + value * changes
            cov = moved @ cov @ moved.swapaxes(1, 2) + process.shock_cov
        used = process.transition + changes @ _ratio(weighted, total, process.scales)
        true, noise = np.eye(len(start)), np.zeros_like(changes)
        rows, scored = [], process.series
        for value, weights in zip(future, process.weights(used), strict=True):
            moved = process.transition + value * changes
            true = moved @ true
            noise = moved @ noise @ moved.swapaxes(1, 2) + process.shock_cov
            excess = mean_square(weights - true[:, scored], cov)
            rows.append(noise[:, scored, scored].sum(axis=1) + excess)
        return np.transpose(rows)

    return _over_grid(risks, drift.size)


def _ratio(weighted: FloatArray, total: FloatArray, scales: FloatArray) -> FloatArray:
    """weighted @ inv(total): how much of the drift least squares picks up."""
    units = np.outer(scales, scales)
    finite = np.isfinite(total).all(axis=(1, 2), keepdims=True)
    inverse = np.linalg.pinv(np.where(finite, total / units, 0), hermitian=True)
    return np.asarray(weighted @ (inverse / units))


def _over_grid(risks: Callable[[FloatArray], FloatArray], given: float) -> Assessment:
    """For a risk, (levels, h), that need not rise with the level."""
    return Assessment(
        lambda level: risks(level * _GRID).max(axis=0),
        risks(np.array([given]))[0],
        notes=(f"Guaranteed: the largest risk at {len(_GRID)} sizes from 0.",),
    )


def _worst_error(process: Process) -> Assessment:
    """Climb the exact risk from both ends of the worst small error."""
    if process.steps > _MOST_SEARCHED_STEPS:
        raise ValueError(
            f"The search for the worst coefficients is limited to "
            f"{_MOST_SEARCHED_STEPS} steps. Ask for fewer, or give a direction."
        )
    starts = np.tile(_worst_small_errors(process), (2, 1, 1))
    starts[process.steps :] *= -1
    horizons = np.tile(np.arange(process.steps), 2)

    def guaranteed(level: float) -> FloatArray:
        directions, best = starts, np.zeros(len(starts))
        for _ in range(_MOST_ASCENTS):
            excess, slopes = _excess(process, level * directions, horizons)
            improved = excess > best * (1 + 1e-10)
            best = np.maximum(best, excess)
            if not improved.any():
                break
            lengths = np.linalg.norm(slopes, axis=(1, 2), keepdims=True)
            directions = slopes / np.where(lengths > 0, lengths, 1)
        return np.asarray(process.baseline + best.reshape(2, -1).max(axis=0))

    note = "Guaranteed: a local search from the worst small error in the coefficients."
    return Assessment(guaranteed, notes=(note,))


def _worst_small_errors(process: Process) -> FloatArray:
    """(h, k, p k): the leading eigenvectors of the excess risk's Hessian."""
    size, k = len(process.transition), process.k
    check_size(100 * (size * k) ** 2, "The search", "Give a direction.")
    powers = [np.eye(size)]
    directions = []
    for step in range(process.steps):
        # [scored series, state, equation, regressor]
        jacobian = np.einsum("jse,jrn->sner", process.responses[step::-1], powers)
        jacobian = jacobian.reshape(len(process.series), size, -1)
        hessian = np.sum(jacobian.swapaxes(1, 2) @ process.state_cov @ jacobian, axis=0)
        directions.append(np.linalg.eigh(hessian)[1][:, -1].reshape(k, size))
        powers.append(powers[-1] @ process.transition)
    return np.array(directions)


def _excess(
    process: Process, errors: FloatArray, horizons: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The excess risk of each error at its own horizon, and half its gradient."""
    used = np.tile(process.transition, (len(errors), 1, 1))
    used[:, : process.k] += errors
    weights = process.weights(used)
    gaps = weights[horizons, np.arange(len(errors))] - process.true_weights[horizons]
    pulls = gaps @ process.state_cov
    adjoint, slopes = np.zeros_like(pulls), np.zeros_like(errors)
    for step in reversed(range(process.steps)):
        adjoint[horizons == step] = pulls[horizons == step]
        before = weights[step - 1] if step else process.selector
        slopes += before[..., : process.k].swapaxes(-1, -2) @ adjoint
        adjoint = adjoint @ used.swapaxes(1, 2)
    return np.sum(pulls * gaps, axis=(1, 2)), slopes
