"""From what a method returns to the estimate under the form of the design."""

from dataclasses import replace

import numpy as np

from robust_tsa._estimators.cointegration import LongRunFit
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.covariance.reduced_rank import ReducedRankCovariance
from robust_tsa._estimators.covariance.restricted import RestrictedCovariance
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.later import later
from robust_tsa._process.form import Cointegration
from robust_tsa._process.matrices import inverse_factor
from robust_tsa._typing import BoolArray


def in_form(estimate: Estimate, design: Design, robust: bool) -> Estimate:
    """Methods know only the differenced series, and charge for every regressor."""
    form = design.form
    estimate = estimate.changed(lags=design.lags, form=form)
    if form.relations is not None:
        return _of_reduced_rank(estimate, design, form.relations, robust)
    if form.kept is not None and estimate.prior is None:
        return _with_zeros(estimate, design.nobs, form.kept)
    return estimate


def _with_zeros(estimate: Estimate, nobs: int, kept: BoolArray) -> Estimate:
    factors = np.sqrt((nobs - len(kept)) / (nobs - kept.sum(axis=0)))
    sandwich = estimate.sandwich.with_freedom(factors)
    is_known = estimate.scatter_variance == (0, 0)
    return replace(
        estimate,
        sigma_u=estimate.sigma_u * (1 if is_known else np.outer(factors, factors)),
        sandwich=RestrictedCovariance(sandwich.bread, sandwich, kept),
    )


def _of_reduced_rank(
    free: Estimate, design: Design, relations: Cointegration, robust: bool
) -> Estimate:
    n, bread = design.nobs, free.bread
    products = free.sigma_u * (1 - design.n_regressors / n)
    spread = bread.basis @ inverse_factor(bread.regressors).T
    fit = LongRunFit.of(free.params, spread, products, relations, design.lags)
    lost, gained = fit.correction(relations.rank)
    sigma, params = products + gained, free.params - lost
    if robust:
        sigma *= n / (n - design.spent)

    def covariance() -> ReducedRankCovariance:
        sandwich = free.sandwich
        if not robust and isinstance(sandwich, KroneckerSandwich):
            # Maximum likelihood divides by the rows, in the standard errors too.
            scatter = sigma / bread.scales / bread.scales[:, None]
            sandwich = replace(sandwich, equations=scatter)
        return ReducedRankCovariance(bread, sandwich, fit, relations.rank)

    resid = free.resid.copy()
    resid[design.usable] += design.regressors(free.instrument) @ lost
    return free.changed(
        params=params, sigma_u=sigma, resid=resid, sandwich=later(covariance)
    )
