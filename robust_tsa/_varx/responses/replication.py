"""The responses of refits to simulated samples, each identified anew."""

from collections.abc import Iterator

import numpy as np

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    make_generator,
)
from robust_tsa._diagnostics.responses import envelope
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._forecasting.refits import Refits, draw_refits
from robust_tsa._inputs.arguments import either_seed
from robust_tsa._limits import MAX_REPLICATIONS, batches, check_memory, check_size
from robust_tsa._process.companion import lag_matrices
from robust_tsa._process.moving_average import ma_weights
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._varx.fit.record import Fit
from robust_tsa._warnings import warn
from robust_tsa.structural._base import Identified, ReducedForm

_RESIDUALS = ("gaussian", "weighted", "shrunk", "all")
_TOLERATED_FAILURES = 0.1


def replicate(
    fit: Fit,
    scheme: Identified | None,
    periods: int,
    cumulative: bool,
    repl: int,
    *,
    bounds: bool = False,
    rng: Seed = None,
    burn: int = 100,
    seed: Seed = None,
    residuals: str = "gaussian",
    bias_correction: bool = False,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> FloatArray:
    """(1, repl, horizon, response, impulse); with ``bounds``, a set's two ends."""
    repl = check_integer(repl, "repl", 1, MAX_REPLICATIONS)
    check_integer(burn, "burn")
    estimate, k = fit.estimate, fit.design.k
    size = (periods + 1) * k**2
    refusal = "The simulated responses", "Ask for fewer replications or periods."
    check_size(repl * (size + estimate.lags * k**2), *refusal)
    values = ((1 + bounds) * repl + 3) * size + repl * (estimate.params.size + k**2)
    check_memory(values, *refusal, held=4 * size)
    generator = make_generator(either_seed(rng, seed))
    refits = draw_refits(
        fit.review,
        repl,
        check_choice(residuals, "residuals", _RESIDUALS),
        generator,
        bias_correction=check_flag(bias_correction, "bias_correction"),
        n_jobs=n_jobs,
        progress=progress,
        proxy=scheme._proxy if scheme else None,
    )
    shocks, done = len(scheme.names) if scheme else k, 0
    draws = np.empty((1 + bounds, repl, periods + 1, k, shocks))
    for form, weights in _reduced_forms(estimate, refits, periods, cumulative):
        impacts = scheme._impacts(form) if scheme else np.eye(k)[None]
        if count := len(impacts):
            chosen = generator.integers(count) if count > 1 else 0
            found = envelope(weights, impacts) if bounds else weights @ impacts[chosen]
            draws[:, done], done = found, done + 1
    if scheme is not None:
        scheme._warn_of_bands()
        _report(done, repl)
    return draws[:, :done]


def _reduced_forms(
    estimate: Estimate, refits: Refits, periods: int, cumulative: bool
) -> Iterator[tuple[ReducedForm, FloatArray]]:
    """Each refit, with its responses to unit shocks."""
    form, lags, k = estimate.form, estimate.lags, len(estimate.sigma_u)
    for rows in batches(len(refits.params), (periods + 1 + lags) * k**2):
        params = refits.params[rows]
        coefs = lag_matrices(form.in_levels(params, lags), lags)
        sums = lag_matrices(params, len(form.taken(lags))).sum(axis=1)
        weights = ma_weights(coefs, periods + 1)
        weights = weights.cumsum(axis=1) if cumulative else weights
        pairs = zip(refits.sigma_u[rows], refits.proxied[rows], strict=True)
        for i, (cov, proxied) in enumerate(pairs):
            yield ReducedForm(coefs[i], sums[i], cov, *proxied), weights[i]


def _report(done: int, repl: int) -> None:
    fault = f"The scheme finds no shocks in {repl - done} of the {repl} replications"
    remedy = "The data barely support it, so weaken its restrictions."
    if not done:
        raise ValueError(f"{fault}. {remedy}")
    if repl - done > _TOLERATED_FAILURES * repl:
        warn(f"{fault}, which the bands leave out. {remedy}")
