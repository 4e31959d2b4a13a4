"""The RA-VARX estimator in plain NumPy: the specification of the kernel."""

import numpy as np
from scipy import integrate, stats


def weight(distances, psi, tuning):
    if psi == "huber":
        return np.minimum(1, tuning / np.maximum(distances, 1e-300))
    return np.where(distances < tuning, (1 - (distances / tuning) ** 2) ** 2, 0)


def consistency(psi, tuning, k):
    def integrand(d):
        return (weight(d, psi, tuning) * d) ** 2 * stats.chi.pdf(d, k)

    inside = integrate.quad(integrand, 0, tuning, epsabs=1e-13)[0]
    return k / (inside + integrate.quad(integrand, tuning, np.inf, epsabs=1e-13)[0])


def regressors(series, fixed, lags, t):
    return np.concatenate([fixed[t], *(series[t - j] for j in range(1, lags + 1))])


def one_pass(endog, fixed, lags, params, scatter, psi, tuning):
    """Return the weights, the modified regressors and the weighted residuals."""
    rows = range(lags, len(endog))
    design = np.array([regressors(endog, fixed, lags, t) for t in rows])
    resid = endog[lags:] - design @ params
    distances = np.sqrt(np.sum(resid @ np.linalg.inv(scatter) * resid, axis=1))
    weights = weight(distances, psi, tuning)
    scores = weights[:, None] * resid
    modified, instruments = endog.copy(), np.empty_like(design)
    for i, t in enumerate(rows):
        instruments[i] = regressors(modified, fixed, lags, t)
        modified[t] = instruments[i] @ params + scores[i]
    return weights, instruments, scores


def fit(endog, fixed, lags, psi, tuning, params, scatter):
    """Half steps of least squares on the modified series, until they vanish.

    The bisquare holds the scatter fixed, and estimates it again at the end.
    """
    factor = consistency(psi, tuning, endog.shape[1])
    for _ in range(5000):
        weights, instruments, scores = one_pass(
            endog, fixed, lags, params, scatter, psi, tuning
        )
        step = np.linalg.lstsq(instruments, scores, rcond=None)[0]
        change = factor * scores.T @ scores / len(scores) - scatter
        move = change * (psi == "huber")
        if max(np.abs(step).max(initial=0), np.abs(move).max()) < 1e-10:
            return params, scatter + change, weights
        params, scatter = params + step / 2, scatter + move / 2
    raise AssertionError("The twin did not converge.")
