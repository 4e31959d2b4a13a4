"""From a design and options to an estimate: the table of methods."""

import numpy as np

from robust_tsa._estimators.cleaning.review import PendingCalibration, Review
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.auto import Auto
from robust_tsa._estimators.methods.base import Method, with_cov_type
from robust_tsa._estimators.methods.lts import TrimmedSquares
from robust_tsa._estimators.methods.mm import MM
from robust_tsa._estimators.methods.ols import LeastSquares
from robust_tsa._estimators.methods.pairwise import Pairwise
from robust_tsa._estimators.methods.ra import RA
from robust_tsa._estimators.methods.shrunk import ShrunkLeastSquares, ShrunkMM
from robust_tsa._estimators.methods.wle import WeightedLikelihood
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.restriction import in_form
from robust_tsa._estimators.solving.rank import check_rank
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._estimators.soundness import find_doubt
from robust_tsa._process.form import PLAIN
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
UNDER_A_PRIOR: dict[str, Method] = {
    "auto": ShrunkMM(),
    "mm": ShrunkMM(),
    "ols": ShrunkLeastSquares(),
}


def method_of(source: Estimate | Options) -> Method:
    return (METHODS if source.prior is None else UNDER_A_PRIOR)[source.method]


def fit_design(design: Design, options: Options) -> Estimate:
    data, method = Standardised(design), method_of(options)
    try:
        estimate = method.fit(data, options)
    except np.linalg.LinAlgError as error:
        check_rank(data)
        raise ValueError(SINGULAR) from error
    if method.robust and (doubt := find_doubt(data, estimate, options)):
        estimate = estimate.changed(doubt=doubt)
    estimate = with_cov_type(design, estimate, options)
    if design.form is not PLAIN:
        estimate = in_form(estimate, design, method.robust)
    if method.is_adaptive(options):
        data.spent = estimate.spent
        pending = PendingCalibration(Review(design, estimate, method.robust, data))
        estimate = estimate.changed(error_model=pending)
    return estimate
