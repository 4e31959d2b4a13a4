"""The default: RA where it is well behaved, and a gradual handover to MM elsewhere."""

from dataclasses import replace
from typing import Any

from robust_tsa._estimators.covariance.mixture import mixed
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.arx import fit_arx, needs_arx
from robust_tsa._estimators.methods.base import with_cov_type
from robust_tsa._estimators.methods.handover import Trial
from robust_tsa._estimators.methods.mm import CleanedFit
from robust_tsa._estimators.methods.ra import RA
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import make_psi
from robust_tsa._estimators.solving.standardised import Standardised


class Auto(RA):
    name = "auto"

    def is_adaptive(self, options: Options) -> bool:
        default = "constant" if needs_arx(options) else "adaptive"
        return (options.volatility or default) == "adaptive"

    def fit(self, data: Standardised, options: Options) -> Estimate:
        if needs_arx(options):
            return fit_arx(data, options)
        trial = Trial(data, options)
        suspicion = trial.suspicion()
        if not suspicion and trial.ra is not None:
            return trial.ra
        tuning = options.tuning if options.psi == "bisquare" else None
        bisquare = make_psi("bisquare", data.design.k, tuning, options.efficiency)
        cleaned = CleanedFit(
            data, bisquare, options, self.is_adaptive(options), trial.smooth
        )
        mm = cleaned.estimate()
        objection, reason = trial.objection(cleaned, mm)
        share = 1 - suspicion * objection
        if not share or trial.ra is None:
            return _explained(mm, 0.0, reason, options)
        if share == 1:
            return trial.ra
        ra, mm = (with_cov_type(data.design, each, options) for each in (trial.ra, mm))
        return _explained(_blend(ra, mm, share), share, reason, options)


def _blend(ra: Estimate, mm: Estimate, share: float) -> Estimate:
    """Their weighted mean, under the name of the larger part."""
    means: dict[str, Any] = {
        name: share * getattr(ra, name) + (1 - share) * getattr(mm, name)
        for name in ("params", "sigma_u", "measured", *ra.over_time())
    }
    sandwich = mixed(ra.sandwich, mm.sandwich, share)
    return replace(ra if share > 0.5 else mm, sandwich=sandwich, **means)


def _explained(
    estimate: Estimate, share: float, reason: str, options: Options
) -> Estimate:
    used = f"{share:.0%} RA and {1 - share:.0%} MM" if share else "MM"
    estimate = estimate.changed(handover=f"The estimates are {used}, because {reason}.")
    asked = options.psi == "huber" or (
        options.psi is None and options.tuning is not None
    )
    if share > 0.5 or not asked:
        return estimate
    fallback = (
        f"Huber's psi was asked for, but {reason}, so MM was used, with the bisquare. "
        "Leave out psi and tuning to accept that, or pass method='ra' to insist."
    )
    return estimate.changed(fallback=fallback)
