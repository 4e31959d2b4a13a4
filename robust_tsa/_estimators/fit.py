"""From a design and options to an estimate: the table of methods."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robust_tsa._estimators.covariance.sandwich import (
    KroneckerSandwich,
    OuterProductSandwich,
)
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.arx import fit_arx
from robust_tsa._estimators.methods.auto import fit_auto
from robust_tsa._estimators.methods.lts import fit_lts
from robust_tsa._estimators.methods.mm import fit_mm
from robust_tsa._estimators.methods.ols import fit_ols
from robust_tsa._estimators.methods.pairwise import fit_pairwise
from robust_tsa._estimators.methods.ra import fit_ra
from robust_tsa._estimators.methods.wle import fit_wle
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.solving.rank import check_rank
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.soundness import find_doubt
from robust_tsa._process.matrices import SINGULAR


@dataclass(frozen=True)
class Method:
    title: str
    fit: Callable[[Standardised, Options], Estimate]
    options: frozenset[str]
    """The options that apply to it."""


_ITERATIVE = frozenset({"cov_type", "maxiter", "tol"})
_WEIGHTED = _ITERATIVE | {"psi", "tuning", "efficiency"}
_RA = _WEIGHTED | {"start", "eta", "scale"}

METHODS = {
    "auto": Method("RA-VARX", fit_auto, _RA),
    "ra": Method("RA-VARX", fit_ra, _RA),
    "mm": Method("MM", fit_mm, _WEIGHTED | {"filter_lags"}),
    "lts": Method("Reweighted LTS", fit_lts, _ITERATIVE | {"rng"}),
    "wle": Method(
        "Weighted likelihood", fit_wle, _ITERATIVE | {"raf", "filter_lags", "rng"}
    ),
    "ols": Method("Least squares", fit_ols, frozenset({"cov_type"})),
    "pairwise": Method("Pairwise moments", fit_pairwise, frozenset({"cov_type"})),
}


def fit_design(design: Design, options: Options) -> Estimate:
    data = Standardised(design)
    one_series = options.eta == "hampel" or options.scale is not None
    fit = fit_arx if one_series else METHODS[options.method].fit
    try:
        estimate = fit(data, options)
    except np.linalg.LinAlgError as error:
        check_rank(data)
        raise ValueError(SINGULAR) from error
    if estimate.psi is not None and (doubt := find_doubt(data, estimate, options)):
        estimate = replace(estimate, doubt=doubt)
    if options.cov_type == "HC0" and isinstance(estimate.sandwich, KroneckerSandwich):
        sandwich = OuterProductSandwich(
            estimate.sandwich.bread,
            design.regressors(estimate.instrument),
            estimate.scores[design.usable],
        )
        return replace(estimate, sandwich=sandwich)
    return estimate
