"""A fit without its data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robust_tsa._estimators.covariance.pairwise import PairwiseSandwich
from robust_tsa._estimators.covariance.sandwich import (
    Bread,
    OuterProductSandwich,
    Sandwich,
)
from robust_tsa._estimators.design import Design
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.specification import Specification, regressor_names
from robust_tsa._process.matrices import invert, square_root
from robust_tsa._saving.placeholder import Removed
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.origins import ORIGINS, choose_origin, origin_warning
from robust_tsa._varx.fit.record import Fit, Remains
from robust_tsa._varx.results.summary import sample_facts

_OVER_TIME = ("resid", "weights", "distances", "instrument", "sensitivity")


@dataclass(frozen=True, repr=False)
class SummedSandwich(Sandwich):
    """A sandwich whose sum over the rows has been carried out."""

    bread: Bread
    middle: FloatArray
    """A."""
    root: FloatArray
    """(m, k, m k): the loadings of the rows of ``inv(bread.regressor_inverse)``."""

    @property
    def A(self) -> FloatArray:
        return self.middle.copy()

    @property
    def B(self) -> FloatArray:
        return self.bread.dense()

    def _variances(self) -> FloatArray:
        loadings = np.tensordot(self.bread.regressor_inverse, self.root, 1)
        return np.asarray((loadings**2).sum(axis=2))

    def _covariance(self, rows: FloatArray) -> FloatArray:
        loadings = np.tensordot(rows @ self.bread.regressor_inverse, self.root, 1)
        stacked = loadings.reshape(-1, self.root.shape[2])
        return np.asarray(stacked @ stacked.T)

    def _loadings(self, rows: FloatArray) -> Iterator[FloatArray]:
        for row in rows @ self.bread.regressor_inverse:
            yield np.tensordot(row, self.root, 1)


def without_data(fit: Fit) -> Fit:
    if fit.remains is not None:
        return fit
    origins = {choice: choose_origin(fit, choice) for choice in ORIGINS}
    # A view would keep the whole sample alive.
    origins = {c: replace(o, values=o.values.copy()) for c, o in origins.items()}
    estimate, dataset = fit.estimate, _empty_dataset(fit.dataset, fit.specification)
    arrays: dict[str, Any] = {
        name: Removed(getattr(estimate, name).shape) for name in _OVER_TIME
    }
    return replace(
        fit,
        dataset=dataset,
        design=empty_design(dataset, fit.specification),
        estimate=replace(estimate, sandwich=_compact(estimate.sandwich), **arrays),
        remains=Remains(origins, origin_warning(fit), sample_facts(fit)),
    )


def empty_design(dataset: Dataset, specification: Specification) -> Design:
    length = len(dataset.index)
    width = specification.k_trend + len(specification.exog_terms)
    arrays: dict[str, Any] = {
        "endog": dataset.endog,
        "fixed": Removed((length, width)),
        "usable": Removed((length,)),
    }
    return Design(
        lags=specification.lags,
        k_trend=specification.k_trend,
        series_names=dataset.series_names,
        regressor_names=regressor_names(dataset, specification),
        **arrays,
    )


def _empty_dataset(dataset: Dataset, specification: Specification) -> Dataset:
    """Only what the regressors of a forecast are made from is kept."""
    terms = specification.exog_terms + specification.zero_terms
    first = max(len(dataset.index) - max((lag for _, lag in terms), default=0), 0)
    changes: dict[str, Any] = {
        "endog": Removed(dataset.endog.shape),
        "exog": Removed(dataset.exog.shape, dataset.exog[first:].copy()),
    }
    if (formula := dataset.formula) is not None:
        history, training = formula.history.copy(), formula.training
        if formula.is_elementwise:
            history, training = history.astype(np.float64), None
            history.iloc[:first] = np.nan
        else:
            # Its transforms learn from the variables again, and are checked on exog.
            del changes["exog"]
            training = None if training is None else training[list(history)].copy()
        changes["formula"] = replace(formula, variables=history, training=training)
    return replace(dataset, **changes)


def _compact(sandwich: Sandwich) -> Sandwich:
    """The smaller of the sandwich's rows and their sum."""
    if isinstance(sandwich, OuterProductSandwich):
        present = sandwich.instruments.nbytes + sandwich.scores.nbytes
    elif isinstance(sandwich, PairwiseSandwich):
        present = sandwich.observed.nbytes
    else:
        return sandwich
    bread = sandwich.bread
    m, k = len(bread.basis), len(bread.scales)
    if not 0 < 16 * (m * k) ** 2 < present:
        return sandwich
    # In the bread's coordinates, a large mean or a trend costs no accuracy.
    cov = sandwich._covariance(bread.regressors @ invert(bread.basis))
    return SummedSandwich(bread, sandwich.A, square_root(cov).reshape(m, k, m * k))
