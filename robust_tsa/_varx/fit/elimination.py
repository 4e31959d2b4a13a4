"""Sequential elimination of regressors, by their t-values."""

from dataclasses import replace

import numpy as np

from robust_tsa._saving.placeholder import required
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.record import Fit, fit_dataset


def eliminate(fit: Fit, threshold: float) -> Fit:
    """Each round drops what the covariance foretells, and a refit checks the rest."""
    fit.refuse_prior(
        "Elimination by t-values",
        "the prior already shrinks what the data do not support. To fix coefficients "
        "at zero, pass exclude= to fit.",
    )
    required(fit.dataset.endog)
    if fit.estimated_on is not None:
        raise ValueError(
            "These results were not fitted to their sample. Pass refit=True to append "
            "or apply first."
        )
    design = fit.design
    while True:
        rows = np.eye(design.n_regressors)
        loadings = np.array(list(fit.estimate.sandwich.loadings(rows)))
        dropped = []
        for j, equation in enumerate(design.series_names if len(rows) else ()):
            own, df = np.flatnonzero(fit.kept[:, j]), int(fit.df_by_equation[j])
            weak = _weakest(
                fit.estimate.params[own, j], loadings[own, j], df, threshold
            )
            dropped += [(equation, design.regressor_names[own[i]]) for i in weak]
        if not dropped:
            return fit
        excluded = (*fit.specification.excluded, *dropped)
        specification = replace(fit.specification, excluded=excluded)
        fit = fit_dataset(fit.dataset, specification, fit.options)


def _weakest(
    params: FloatArray, loadings: FloatArray, df: int, threshold: float
) -> list[int]:
    """The order in which least squares with this covariance would drop them."""
    left, dropped = list(range(len(params))), []
    while left:
        errors = np.linalg.norm(loadings[left], axis=1)
        ratios = params[left] / errors
        i = int(np.abs(ratios).argmin())
        if not abs(ratios[i]) < threshold:
            break
        dropped.append(left.pop(i))
        axis = loadings[dropped[-1]] / errors[i]
        moves = loadings @ axis
        params = params - ratios[i] * moves
        growth = (df + ratios[i] ** 2) / (df + 1)  # Of the residual variance.
        loadings, df = (loadings - np.outer(moves, axis)) * growth**0.5, df + 1
    return dropped
