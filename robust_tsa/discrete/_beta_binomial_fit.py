"""Estimators of the misrecorded beta-binomial, from the frequencies of 0..n."""

from itertools import product

import numpy as np
from scipy import optimize, special, stats

from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.discrete._beta_binomial_law import Law, floored

Rates = tuple[float | None, float | None]

_NO_OVERDISPERSION = (
    "The counts show no overdispersion: they vary no more than binomial counts do, "
    "so a and b would be infinite. Use a binomial model, with one probability for "
    "all units."
)
_TOO_DISPERSED = (
    "The counts vary as much as if every unit's probability were 0 or 1, or more, so "
    "a and b would not be positive. Check n_trials, and give lower error_rates if "
    "they are too high."
)
_ERRORS_ALONE = (
    "The error rates are barely identified, and here cannot be estimated: the "
    "likelihood is highest when every unit's probability is 0 or 1 and all the rest "
    "is recording error. Give error_rates."
)
_NEGLIGIBLE = 1e-6
"""A gain in log-likelihood that does not tell a maximum from a limit."""


def free_fields(rates: Rates) -> list[int]:
    """The positions in ``Law`` of the parameters to estimate."""
    return [0, 1, *(2 + i for i, rate in enumerate(rates) if rate is None)]


def fit_moments(frequencies: IntArray, e0: float, e1: float) -> Law:
    """Kharin's (10.41)-(10.42)."""
    mean, correlation = _moments(frequencies, e0, e1)
    if correlation <= 1e-12:
        raise ValueError(_NO_OVERDISPERSION)
    if correlation >= 1 - 1e-12:
        raise ValueError(_TOO_DISPERSED)
    size = 1 / correlation - 1
    return Law(mean * size, (1 - mean) * size, e0, e1)


def fit_likelihood(
    frequencies: IntArray, rates: Rates, maxiter: int, tol: float
) -> tuple[Law, bool]:
    """Return the maximum-likelihood estimate, and whether the search converged."""
    n, nobs, free = len(frequencies) - 1, frequencies.sum(), free_fields(rates)
    share = _share(frequencies)
    # The recorded share lies between e0 and 1 - e1. An unknown rate is sought as a
    # fraction of that room, which also rules out the mirror image (b, a, 1-e1, 1-e0).
    room = np.array([share, 1 - share])[[field - 2 for field in free[2:]]]

    def rates_at(fractions: FloatArray) -> list[float]:
        unknown = iter(fractions * room)
        return [float(next(unknown)) if rate is None else rate for rate in rates]

    def law_at(point: FloatArray) -> Law:
        a, b = np.exp(point[1]) * special.expit([point[0], -point[0]])
        return Law(float(a), float(b), *rates_at(point[2:]))

    def objective(point: FloatArray) -> tuple[float, FloatArray]:
        law = law_at(point)
        pmf = floored(law.pmf(n))
        score = law.derivatives(n, free) @ (frequencies / pmf)
        by_logit = law.a * law.b / (law.a + law.b) * (score[0] - score[1])
        by_log_size = law.a * score[0] + law.b * score[1]
        gradient = np.array([by_logit, by_log_size, *(score[2:] * room)])
        return -float(frequencies @ np.log(pmf)) / nobs, -gradient / nobs

    def search(fractions: tuple[float, ...]) -> optimize.OptimizeResult:
        mean, correlation = _moments(frequencies, *rates_at(np.array(fractions)))
        size = 1 / np.clip(correlation, 0.01 / n, 0.9) - 1
        return optimize.minimize(
            objective,
            np.array([special.logit(mean), np.log(size), *fractions]),
            jac=True,
            method="L-BFGS-B",
            bounds=[(-30, 30), (-20, 25), *[(0, 0.999)] * len(room)],
            options={"maxiter": maxiter, "gtol": tol, "ftol": 0},
        )

    starts = product((0.05, 0.5), repeat=len(room))
    best = min(map(search, starts), key=lambda found: found.fun)
    law = law_at(best.x)
    if best.status == 1:
        return law, False
    _refuse_limits(law, frequencies, None in rates)
    # Rounding can stop the line search at the maximum, short of a tight tolerance.
    slope = best.jac.copy()
    slope[2:] = best.x[2:] - np.clip(best.x[2:] - slope[2:], 0, 0.999)
    return law, bool(np.abs(slope).max() <= max(tol, 1e-5))


def covariance(
    law: Law, frequencies: IntArray, free: list[int], method: str
) -> FloatArray:
    """The inverse Fisher information or, for moments, the delta method."""
    n = len(frequencies) - 1
    pmf, slopes = floored(law.pmf(n)), law.derivatives(n, free)
    if method == "moments":
        powers = (np.arange(n + 1) / n) ** np.array([[1], [2]])
        centred = powers - (powers @ pmf)[:, None]
        root = np.linalg.solve(centred @ slopes.T, centred * np.sqrt(pmf))
    else:
        # The information itself can be too ill-conditioned to invert.
        root = np.linalg.inv(np.linalg.qr((slopes / np.sqrt(pmf)).T, mode="r"))
    return np.asarray(root @ root.T / frequencies.sum())


def _share(frequencies: IntArray) -> float:
    counts = np.arange(len(frequencies))
    return float(np.average(counts, weights=frequencies) / counts[-1])


def _moments(frequencies: IntArray, e0: float, e1: float) -> tuple[float, float]:
    """The mean of p, and the correlation 1 / (a + b + 1) of two true outcomes."""
    n, share = len(frequencies) - 1, _share(frequencies)
    if share in (0, 1):
        raise ValueError(_NO_OVERDISPERSION)
    if not e0 < share < 1 - e1:
        raise ValueError(
            f"The share of recorded successes, {share:.4g}, must lie strictly between "
            f"e0 = {e0:.4g} and 1 - e1 = {1 - e1:.4g}, which recording errors alone "
            "would give. Check error_rates: they are too high for these counts."
        )
    counts, contrast = np.arange(n + 1), 1 - e0 - e1
    pairs = np.average(counts * (counts - 1), weights=frequencies) / (n * (n - 1))
    mean, variance = (share - e0) / contrast, (pairs - share**2) / contrast**2
    return mean, float(variance / (mean * (1 - mean)))


def _refuse_limits(law: Law, frequencies: IntArray, has_free_rates: bool) -> None:
    """Raise if the likelihood is as high where a + b is infinite, or zero."""
    n, to_beat = len(frequencies) - 1, law.loglike(frequencies) - _NEGLIGIBLE
    binomial = stats.binom.logpmf(np.arange(n + 1), n, _share(frequencies))
    if frequencies @ binomial >= to_beat:
        raise ValueError(_NO_OVERDISPERSION)
    shrink = 1e-14 / (law.a + law.b)
    two_point = law._replace(a=law.a * shrink, b=law.b * shrink)
    if two_point.loglike(frequencies) >= to_beat:
        raise ValueError(_ERRORS_ALONE if has_free_rates else _TOO_DISPERSED)
