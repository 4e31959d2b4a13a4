"""The forecast of Gagne and Duchesne, with its O(1/n) correction."""

import math
from dataclasses import replace

import numpy as np

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._forecasting import moments
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw, mixture
from robust_tsa._forecasting.origin import Origins
from robust_tsa._kernels.recursion import recurse
from robust_tsa._process.companion import companion
from robust_tsa._typing import FloatArray


def forecast_mean(
    estimate: Estimate, origins: Origins, fixed: FloatArray
) -> FloatArray:
    weights = [reading.weight for reading in origins.readings]
    mean = np.tensordot(
        weights, reading_means(estimate, origins, led(origins, fixed)), 1
    )
    return _finite(mean[origins.skipped :])


def expected_rows(estimate: Estimate, origins: Origins) -> FloatArray:
    """(p, k): the mean of the readings of the sample's last rows."""
    rows = sum((r.weight * r.values for r in origins.readings), np.zeros(()))
    # Values on which all readings agree are returned to the bit.
    first = origins.readings[0].values
    rows = np.where(
        np.all([r.values == first for r in origins.readings], 0), first, rows
    )
    if origins.lead is None:
        return rows
    ahead = forecast_mean(estimate, replace(origins, lead=None), origins.lead)
    return np.vstack([rows, ahead])[len(ahead) :]


def forecast_law(
    estimate: Estimate, origins: Origins, fixed: FloatArray, df_resid: int | None
) -> EllipticalLaw | MixtureLaw:
    """Allows for the error in the estimates unless ``df_resid`` is None."""
    fixed, shown = led(origins, fixed), slice(origins.skipped, None)
    means, steps, coefs = (
        reading_means(estimate, origins, fixed),
        len(fixed),
        estimate.coefs,
    )
    _finite(means[0, shown])
    with np.errstate(over="ignore", invalid="ignore"):
        covs = origins.errors.forecast_cov(coefs, steps)[None].repeat(len(means), 0)
        if df_resid is not None:
            histories = np.array([origin.values for origin in origins.readings])
            covs += moments.parameter_covs(estimate, histories, fixed, means)
        for origin, cov in zip(origins.readings, covs, strict=True):
            if origin.cov is not None:
                cov += moments.origin_cov(coefs, origin.cov, steps)
            _finite(cov[shown])
        tails = np.nan_to_num(origins.errors.tails(coefs, steps))
    weights = np.array([reading.weight for reading in origins.readings])
    return mixture(
        weights, means[:, shown], covs[:, shown], tails[shown], df_resid or math.inf
    )


def led(origins: Origins, fixed: FloatArray) -> FloatArray:
    """The regressors of any empty last rows, and then ``fixed``."""
    return fixed if origins.lead is None else np.vstack([origins.lead, fixed])


def reading_means(
    estimate: Estimate, origins: Origins, fixed: FloatArray
) -> FloatArray:
    """(readings, h, k)."""
    inputs = fixed @ estimate.fixed_params + origins.errors.means(len(fixed))
    return np.array(
        [recurse(estimate.coefs, inputs, r.values) for r in origins.readings]
    )


def _finite(values: FloatArray) -> FloatArray:
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"The forecast overflows at step {finite.argmin() + 1}, as the fitted "
            "process is explosive or the data are huge. Ask for fewer steps, or "
            "difference or rescale the series."
        )
    return values


def last_rows_cov(estimate: Estimate, origins: Origins) -> FloatArray | None:
    """(p k, p k): that of the sample's last rows in the first reading, if unknown."""
    cov, k = origins.readings[0].cov, len(estimate.sigma_u)
    transition = companion(estimate.coefs)
    for shock in origins.errors.future_covs(origins.skipped) if estimate.lags else ():
        cov = (
            np.zeros_like(transition)
            if cov is None
            else transition @ cov @ transition.T
        )
        cov[:k, :k] += shock
    return cov
