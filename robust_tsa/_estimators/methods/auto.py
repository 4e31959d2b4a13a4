"""The default: RA where it is well behaved, and a gradual handover to MM elsewhere.

RA assumes a stationary process, one variance and sound exog, and it takes every large
residual for an error. Its share of the estimate falls from 1 to 0 as the data speak
against any of these, and reaches 0 before its root becomes erratic.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from robust_tsa._estimators.covariance.mixture import MixedCovariance
from robust_tsa._estimators.errors.calibration import Calibration
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.arx import fit_arx, needs_arx
from robust_tsa._estimators.methods.mm import CleanedFit
from robust_tsa._estimators.methods.ra import RA
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import make_psi
from robust_tsa._estimators.ramp import ramp
from robust_tsa._estimators.solving.ra import find_root, ra_estimate, ra_psi
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.solving.start import robust_start
from robust_tsa._estimators.soundness import tied_series
from robust_tsa._kernels.stability import roots_within
from robust_tsa._process.companion import lag_matrices, largest_root

# For each sign, the values at which the handover begins and is complete.
_ROOT = 0.94, 0.98
_TIED = 0.25, 0.45
_SHOCKS = 4.0, 7.0
_INPUT = 1.5, 3.0
"""An extreme input, over the root sum of squares of the ordinary ones."""
_GAP = 2.5, 3.5
"""From MM, in standard errors."""
_HUBER_BIAS = (2, 5), (3.0, 0.0)
"""What Huber's psi may add to that, by the number of series. It accepts some bias by
design, but among many series a row's distance hardly bounds an error in one cell."""
_INFLATION = 2.5, 3.5
"""RA's error variance over MM's."""


class Auto(RA):
    name = "auto"

    def is_adaptive(self, options: Options) -> bool:
        default = "constant" if needs_arx(options) else "adaptive"
        return (options.volatility or default) == "adaptive"

    def fit(self, data: Standardised, options: Options) -> Estimate:
        if needs_arx(options):
            return fit_arx(data, options)
        tuning = options.tuning if options.psi == "bisquare" else None
        bisquare = make_psi("bisquare", data.design.k, tuning, options.efficiency)
        adaptive = self.is_adaptive(options)
        cleaned = CleanedFit(data, bisquare, options, adaptive)
        calibration = cleaned.calibration(cleaned.solution.params)
        mm = cleaned.estimate(calibration)
        share, reason = _left_by(_objections(cleaned, calibration))
        if share:
            root = find_root(
                data, ra_psi(options, data.design.k), options, robust_start(data)
            )
            if root.solution.converged:
                ra = ra_estimate(data, root)
                share, reason = _left_by(
                    [(1 - share, reason), (_bias(ra, mm), "outliers bias RA")]
                )
            else:
                share, reason = 0.0, "RA found no root"
        if not share:
            return _explained(mm, 0.0, reason, options)
        estimate = (
            ra
            if share == 1
            else _explained(_mixed(ra, mm, share), share, reason, options)
        )
        if not adaptive:
            return estimate
        params = share * root.solution.params + (1 - share) * cleaned.solution.params
        errors = cleaned.calibration(params).errors(estimate.sigma_u)
        return replace(estimate, error_model=errors)


def _left_by(objections: Iterable[tuple[float, str]]) -> tuple[float, str]:
    """RA's share after the strongest objection, and that objection."""
    share, reason = 1.0, ""
    for strength, text in objections:
        if 1 - strength < share:
            share, reason = float(1 - strength), text
        if not share:
            break
    return share, reason


def _objections(
    cleaned: CleanedFit, calibration: Calibration
) -> Iterator[tuple[float, str]]:
    """Each from 0 to 1, and each continuous in the data."""
    data, cleaning = cleaned.data, cleaned.guarded.cleaning
    design, params = data.design, cleaned.solution.params
    yield calibration.moving, "the variance of the errors moves"
    yield (
        ramp(calibration.gross_shocks, *_SHOCKS),
        "RA would take large real shocks for errors",
    )
    name, tied = tied_series(data)
    yield ramp(tied, *_TIED), f"{name!r} repeats a value in {tied:.0%} of the rows"
    if cleaning.extreme_inputs is not None:
        excess = np.abs(cleaning.extreme_inputs[0]) * data.usable
        doubts = np.maximum(
            ramp(excess / data.nobs**0.5, *_INPUT),
            ramp(excess, 3, 6) * cleaning.input_chances,
        )
        name = design.regressor_names[int(doubts.max(axis=1).argmax())]
        yield (
            doubts.max(),
            f"RA does not resist the extreme value in the regressor {name!r}",
        )
    if not roots_within(params[None], design.lags, _ROOT[0])[0]:
        root = largest_root(lag_matrices(params, design.lags))
        yield ramp(root, *_ROOT), "the series are too persistent for RA"


def _bias(ra: Estimate, mm: Estimate) -> float:
    assert ra.psi is not None
    # A far smaller error than MM's means that RA trusts a value that it should not.
    errors = np.sqrt(np.minimum(9 * ra.sandwich.variances(), mm.sandwich.variances()))
    gap = (np.abs(ra.params - mm.params) / errors).max(initial=0)
    if ra.psi.name == "huber":
        gap -= np.interp(ra.psi.k, *_HUBER_BIAS)
    inflation = (ra.sigma_u.diagonal() / mm.sigma_u.diagonal()).max()
    return float(max(ramp(gap, *_GAP), ramp(inflation, *_INFLATION)))


def _mixed(ra: Estimate, mm: Estimate, share: float) -> Estimate:
    """Their weighted mean, under the name of the larger part."""
    main = ra if share > 0.5 else mm
    names = ["params", "sigma_u", *ra.over_time()]
    means: dict[str, Any] = {
        name: share * getattr(ra, name) + (1 - share) * getattr(mm, name)
        for name in names
    }
    parts = (ra.sandwich, mm.sandwich)
    sandwich = MixedCovariance(main.sandwich.bread, parts, (share, 1 - share))
    return replace(main, sandwich=sandwich, **means)


def _explained(
    estimate: Estimate, share: float, reason: str, options: Options
) -> Estimate:
    used = f"{share:.0%} RA and {1 - share:.0%} MM" if share else "MM"
    estimate = replace(
        estimate, handover=f"The estimates are {used}, because {reason}."
    )
    asked = options.psi == "huber" or (
        options.psi is None and options.tuning is not None
    )
    if share > 0.5 or not asked:
        return estimate
    fallback = (
        f"Huber's psi was asked for, but {reason}, so MM was used, with the bisquare. "
        "Leave out psi and tuning to accept that, or pass method='ra' to insist."
    )
    return replace(estimate, fallback=fallback)
