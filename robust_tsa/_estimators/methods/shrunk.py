"""Least squares and MM under a Minnesota prior (Litterman 1986)."""

import math
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from robust_tsa._estimators.cleaning.probability import Cleaning
from robust_tsa._estimators.cleaning.spread import measure_spread
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.base import Method, Simulated, keeping
from robust_tsa._estimators.methods.mm import bisquare_only
from robust_tsa._estimators.methods.ols import refuse_overflow
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi, make_psi
from robust_tsa._estimators.shrinkage import weights
from robust_tsa._estimators.shrinkage.equations import Equations
from robust_tsa._estimators.solving.standardised import LARGEST, Standardised
from robust_tsa._estimators.solving.weighted import squared_distances, trimmed_variance
from robust_tsa._typing import FloatArray

_ROUGH, _CLOSE, _EXACT = 0.6, 0.1, 1e-10
"""Tolerances for the log of the tightness."""
_TRACE = 1e-9
"""Of weight, so that a dummy can fit a row that is taken for an error."""
_STRICTNESS = 0.25
"""Of the one cleaning: errors that are not found yet inflate its first scale."""


class Shrunk(Method):
    """Its uncertainty is the posterior's, so nothing is refitted."""

    heading, options = "Bayesian VARX Results", frozenset({"prior", "volatility"})

    def refitter(self, sample: Simulated, psi: Psi | None) -> NoReturn:
        raise NotImplementedError

    def _estimate(
        self, equations: Equations, half_life: float, **parts: Any
    ) -> Estimate:
        data = equations.coordinates.data
        return Estimate(
            method=self.name,
            lags=data.design.lags,
            params=data.restore_params(equations.params),
            prior=equations.chosen(half_life),
            n_iter=equations.steps,
            converged=equations.converged,
            decided=float(equations.spent.mean()),
            **parts,
        )


class ShrunkLeastSquares(Shrunk):
    name, title, robust = "ols", "Least squares", False

    def fit(self, data: Standardised, options: Options) -> Estimate:
        assert options.prior is not None
        refuse_overflow(data)
        equations, half_life = (
            Equations(data, options.prior),
            options.prior.half_life or math.inf,
        )
        trust = np.tile(weights.discounts(data, half_life), (data.design.k, 1))
        equations.fit(
            data.endog,
            data.endog,
            trust,
            noise := equations.coordinates.baseline.noise,
            _EXACT,
        )
        posterior = equations.posterior()
        sizes = noise[:, 0] * np.sqrt(equations.variances)
        sigma = posterior.correlation * sizes * sizes[:, None]
        return self._estimate(
            equations,
            half_life,
            sigma_u=data.restore_scatter(sigma),
            sandwich=posterior,
            resid=equations.resid.T * data.scales,
            weights=data.usable,
            distances=np.sqrt(squared_distances(equations.resid, sigma)),
            instrument=data.design.endog,
            sensitivity=data.design.endog,
        )


class ShrunkMM(Shrunk):
    """Each residual has a weight of its own, so one error does not cost a whole row."""

    name, title, default_psi = "mm", "MM", "bisquare"
    options = Shrunk.options | {"psi", "tuning", "efficiency"}

    def is_adaptive(self, options: Options) -> bool:
        default = "adaptive" if options.method == "auto" else "constant"
        return (options.volatility or default) == "adaptive"

    def fit(self, data: Standardised, options: Options) -> Estimate:
        """Fit, clean once, and refit. Cleaning to a fixed point would not be steady."""
        assert options.prior is not None
        if options.method == "mm":
            bisquare_only(options)
        psi = make_psi(options.psi or "bisquare", 1, options.tuning, options.efficiency)
        equations, moving = Equations(data, options.prior), self.is_adaptive(options)
        coordinates, series = equations.coordinates, data.endog.clip(-LARGEST, LARGEST)
        equations.fit(
            data.endog,
            series,
            weights.first_trust(coordinates, series),
            coordinates.baseline.noise,
            _ROUGH,
        )

        data.spent = float(equations.spent.mean())
        cleaning = Cleaning(data, equations.params, strictness=_STRICTNESS)
        forgets = moving and options.method == "auto"
        half_life = options.prior.half_life or (
            weights.usual_half_life(cleaning) if forgets else math.inf
        )
        responses, lagged = data.given_cleaned(cleaning.series)
        trust = weights.lag_weights(
            coordinates.baseline.surprises(lagged), data.design.lags
        )
        trust *= (cleaning.input_weights + _TRACE) * weights.discounts(data, half_life)
        trust, scales = (
            trust * (1 + _TRACE - cleaning.chances),
            weights.cell_scales(cleaning, moving),
        )
        equations.fit(responses, lagged, trust, scales, _CLOSE, psi)
        resid, counts = (
            equations.resid - cleaning.errors,
            np.tile(data.usable, (data.design.k, 1)),
        )
        sigma = measure_spread(
            resid, counts, data.least_scales, equations.spent.mean()
        ).cov
        return self._estimate(
            equations,
            half_life,
            sigma_u=data.restore_scatter(sigma),
            sandwich=equations.posterior(),
            psi=psi,
            scatter_variance=trimmed_variance(data.design.k, 1.0),
            **_over_time(data, cleaning, equations.resid, sigma, psi, moving),
        )

    def extend(
        self, design: Design, estimate: Estimate, options: Options, shared: int
    ) -> Estimate:
        assert estimate.psi is not None
        data = Standardised(design, estimate.spent)
        cleaning = Cleaning(data, data.standardise_params(estimate.params))
        resid = (cleaning.resid + cleaning.errors) * data.usable
        sigma, moving = (
            data.standardise_scatter(estimate.sigma_u),
            self.is_adaptive(options),
        )
        arrays = _over_time(data, cleaning, resid, sigma, estimate.psi, moving)
        return keeping(estimate, replace(estimate, **arrays), shared)


def _over_time(
    data: Standardised,
    cleaning: Cleaning,
    resid: FloatArray,
    sigma: FloatArray,
    psi: Psi,
    moving: bool,
) -> dict[str, Any]:
    """A row's weight is the lowest among its residuals."""
    variances = cleaning.spread.row_variances if moving else None
    sizes = np.abs(resid) / weights.cell_scales(cleaning, moving)
    lowest = (psi.weights(sizes) * (1 - cleaning.chances)).min(axis=0)
    squares, lagged = (
        squared_distances(resid, sigma),
        data.restore_series(data.given_cleaned(cleaning.series)[1]),
    )
    return {
        "resid": resid.T * data.scales,
        "weights": lowest * cleaning.input_weights * data.usable,
        "distances": np.sqrt(squares if variances is None else squares / variances),
        "variances": variances,
        "instrument": lagged,
        "sensitivity": lagged.copy(),
    }
