"""From a design and options to an estimate: the table of methods."""

from dataclasses import replace

import numpy as np

from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.covariance.outer_product import (
    outer_product,
)
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.errors.calibration import Calibration
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.auto import Auto
from robust_tsa._estimators.methods.base import Method
from robust_tsa._estimators.methods.lts import TrimmedSquares
from robust_tsa._estimators.methods.mm import MM
from robust_tsa._estimators.methods.ols import LeastSquares
from robust_tsa._estimators.methods.pairwise import Pairwise
from robust_tsa._estimators.methods.ra import RA
from robust_tsa._estimators.methods.wle import WeightedLikelihood
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.solving.rank import check_rank
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.soundness import find_doubt
from robust_tsa._process.matrices import SINGULAR

METHODS: dict[str, Method] = {
    "auto": Auto(),
    "ra": RA(),
    "mm": MM(),
    "lts": TrimmedSquares(),
    "wle": WeightedLikelihood(),
    "ols": LeastSquares(),
    "pairwise": Pairwise(),
}


def method_of(estimate: Estimate) -> Method:
    return METHODS[estimate.method]


def fit_design(design: Design, options: Options) -> Estimate:
    data, method = Standardised(design), METHODS[options.method]
    try:
        estimate = method.fit(data, options)
    except np.linalg.LinAlgError as error:
        check_rank(data)
        raise ValueError(SINGULAR) from error
    if method.robust and (doubt := find_doubt(data, estimate, options)):
        estimate = replace(estimate, doubt=doubt)
    if options.cov_type == "HC0" and isinstance(estimate.sandwich, KroneckerSandwich):
        usable, bread = design.usable, estimate.sandwich.bread
        rows = (
            design.regressors(estimate.instrument),
            estimate.resid[usable],
            estimate.weights[usable],
        )
        sandwich = outer_product(bread, *rows, estimate.sigma_u, unbiased=False)
        estimate = replace(estimate, sandwich=sandwich)
    if method.is_adaptive(options) and estimate.error_model is None:
        shocks = Review(design, estimate, method.robust).belief.shocks()
        errors = Calibration(shocks).errors(estimate.sigma_u)
        estimate = replace(estimate, error_model=errors)
    return estimate
