"""Bou-Hamad's (2004) RA-ARX for one series: a choice of eta and of the scale."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.hampel import (
    HampelEquations,
    hampel_psi,
    hampel_sandwich,
    solve_hampel,
)
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import make_psi
from robust_tsa._estimators.solving.ra import (
    Root,
    Search,
    find_root,
    ra_estimate,
    ra_psi,
)
from robust_tsa._estimators.solving.standardised import Solution, Standardised
from robust_tsa._estimators.solving.start import (
    Start,
    least_squares_start,
    robust_start,
)
from robust_tsa._estimators.soundness import long_spells, tied_series
from robust_tsa._kernels.solver import Status
from robust_tsa._typing import FloatArray

_QUARTILE = 0.6745
_MAD_EFFICIENCY = 0.3675
_SCALE_RANGE = 1e-9, 1e9
"""Of a known scale, in robust standard deviations of the series."""


def needs_arx(options: Options) -> bool:
    return options.eta == "hampel" or options.scale is not None


def fit_arx(data: Standardised, options: Options) -> Estimate:
    hampel = options.eta == "hampel"
    if hampel and options.row_scores:
        raise ValueError(
            f"eta='hampel' has no cov_type={options.cov_type!r}. Leave it out, or use "
            "eta='mallows'."
        )
    if hampel and (data.form.subset or data.form.kept is not None):
        raise ValueError(
            "eta='hampel' has equations only for all the lags, without restrictions. "
            "Use eta='mallows'."
        )
    start, psi = robust_start(data), ra_psi(options, 1)
    if options.scale is None:
        root = find_root(data, psi, options, start)
    else:
        root = _mallows_at_scale(data, options, start)
    if root.solution.broke_down or not root.solution.weights.any():
        raise ValueError(
            "The RA iteration broke down: most rows are fitted exactly or rejected, "
            "or the modified series overflowed. Leave out eta and scale, and use "
            "method='auto'."
        )
    estimate = ra_estimate(data, root)
    if hampel:
        root = _hampel(data, options, root)
        # The joint scale stays that of the Mallows fit, whose psi guards it better.
        estimate = replace(
            ra_estimate(data, root),
            sandwich=hampel_sandwich(data, root),
            sigma_u=estimate.sigma_u,
            scatter_variance=estimate.scatter_variance,
        )
    if options.scale == "mad":
        sigma = data.restore_scatter(root.solution.scatter)
        variance = (1 / _MAD_EFFICIENCY, 0.0)
        estimate = replace(estimate, sigma_u=sigma, scatter_variance=variance)
    elif options.scale is not None:
        sigma = np.array([[float(options.scale) ** 2]])
        estimate = replace(estimate, sigma_u=sigma, scatter_variance=(0.0, 0.0))
    return replace(estimate, doubt=_ties(data, options))


def _ties(data: Standardised, options: Options) -> str | None:
    if options.scale not in (None, "mad"):
        return None
    name, tied = tied_series(data)
    if tied <= 0.5:
        return long_spells(data, name, tied)
    return (
        f"{name!r} repeats a value in {tied:.0%} of the rows, so a robust scale "
        "understates its variance. Leave out eta and scale."
    )


def _mad(data: Standardised, resid: FloatArray) -> float:
    return float(np.median(np.abs(resid[data.design.usable]))) / _QUARTILE


def _scale_rule(data: Standardised, options: Options) -> Callable[[FloatArray], float]:
    """From standardised residuals to the scale that was asked for."""
    if options.scale == "mad":
        return partial(_mad, data)
    assert options.scale is not None
    known = float(options.scale) / float(data.scales[0])
    if not _SCALE_RANGE[0] < known < _SCALE_RANGE[1]:
        raise ValueError(
            f"scale={options.scale:g} is out of all proportion to the series, whose "
            f"spread is about {data.scales[0]:.3g}. Give the errors' standard "
            "deviation in the units of the series, or use scale='mad'."
        )
    return lambda resid: known


def _mallows_at_scale(data: Standardised, options: Options, start: Start) -> Root:
    psi, scale_of = ra_psi(options, 1), _scale_rule(data, options)
    search = Search(data, options, start, guarded=False)

    def wanted(solution: Solution) -> float:
        return scale_of(data.regression.residuals(solution.params)[0])

    def at_scale(solution: Solution, scale: float) -> Solution:
        return solution._replace(scatter=np.array([[scale**2]]))

    robust = options.start == "robust" and not start.solution.broke_down
    solution = start.solution if robust else least_squares_start(data)
    if psi.name == "bisquare" and not robust:
        origin = at_scale(solution, wanted(solution))
        huber = make_psi("huber", 1)
        solution = search.iterate(huber, origin, joint=False, share=0.5).solution

    scale, secant = wanted(solution), _Secant()
    while True:
        root = search.iterate(psi, at_scale(solution, scale), joint=False)
        solution = root.solution
        if not solution.converged:
            return root
        gap = wanted(solution) - scale
        # The residuals behind the median are themselves known only to about tol.
        if abs(gap) <= 10 * options.tol * scale:
            return root
        if not search.budget:
            return replace(root, solution=solution._replace(status=Status.EXHAUSTED))
        scale = secant.next(scale, gap)


class _Secant:
    """Steps towards the scale with no gap to its own MAD, within the known bounds."""

    def __init__(self) -> None:
        self._low, self._high = 0.0, math.inf
        self._last: tuple[float, float] | None = None

    def next(self, scale: float, gap: float) -> float:
        if gap > 0:
            self._low = scale
        else:
            self._high = scale
        slope = -1.0
        if self._last is not None and scale != self._last[0]:
            slope = min((gap - self._last[1]) / (scale - self._last[0]), -0.1)
        self._last = scale, gap
        proposal = scale - gap / slope
        if self._low < proposal < self._high:
            return proposal
        return (self._low + self._high) / 2


def _hampel(data: Standardised, options: Options, mallows: Root) -> Root:
    pilot, psi = mallows.solution, hampel_psi(options)
    held = math.sqrt(pilot.scatter[0, 0])
    scale_of = _scale_rule(data, options) if options.scale else lambda resid: held
    equations = HampelEquations(data, psi, mallows.anchor, scale_of)
    params, converged, steps = solve_hampel(
        equations, mallows, options.maxiter, options.tol
    )
    converged &= pilot.converged or options.scale is not None
    resid = data.regression.residuals(params)
    scale = scale_of(resid[0])
    distances = np.abs(resid[0]) / scale
    weights = psi.weights(distances) * data.usable
    solution = Solution(
        params,
        np.array([[scale**2]]),
        Status.CONVERGED if converged else Status.EXHAUSTED,
        pilot.n_iter + steps,
        weights,
        distances**2,
    )
    instrument = data.regression.rebuild(params, resid * weights, mallows.anchor)
    return replace(mallows, solution=solution, psi=psi, instrument=instrument)
