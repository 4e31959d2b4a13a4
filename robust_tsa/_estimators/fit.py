"""From a design and options to an estimate: the table of methods."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.ols import fit_ols
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.ra import fit_ra
from robust_tsa._estimators.sandwich import KroneckerSandwich, OuterProductSandwich
from robust_tsa._estimators.standardised import Standardised


@dataclass(frozen=True)
class Method:
    title: str
    fit: Callable[[Standardised, Options], Estimate]
    options: frozenset[str]
    """The options that apply to it."""


_ITERATIVE = frozenset({"cov_type", "maxiter", "tol"})
_RA = _ITERATIVE | {"psi", "tuning", "efficiency", "start"}

METHODS = {
    "auto": Method("RA-VARX", fit_ra, _RA),
    "ra": Method("RA-VARX", fit_ra, _RA),
    "ols": Method("Least squares", fit_ols, frozenset({"cov_type"})),
}


def fit_design(design: Design, options: Options) -> Estimate:
    estimate = METHODS[options.method].fit(Standardised(design), options)
    if options.cov_type == "HC0" and isinstance(estimate.sandwich, KroneckerSandwich):
        sandwich = OuterProductSandwich(
            estimate.sandwich.bread,
            design.regressors(estimate.instrument),
            estimate.scores[design.usable],
        )
        return replace(estimate, sandwich=sandwich)
    return estimate
