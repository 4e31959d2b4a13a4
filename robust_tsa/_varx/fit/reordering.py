"""A fit with its series in another order."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from robust_tsa._estimators.covariance.pairwise import PairwiseSandwich
from robust_tsa._estimators.covariance.sandwich import (
    KroneckerSandwich,
    OuterProductSandwich,
    Sandwich,
)
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._inputs.specification import assemble_design
from robust_tsa._saving.placeholder import required
from robust_tsa._typing import IntArray
from robust_tsa._varx.fit.record import Fit
from robust_tsa._varx.fit.removal import SummedSandwich


def read_order(order: Any, names: tuple[str, ...]) -> IntArray:
    keys = list(order) if np.iterable(order) and not isinstance(order, str) else []
    by_position = all(isinstance(key, Integral) for key in keys)
    if by_position and sorted(keys) == list(range(len(names))):
        return np.array(keys, dtype=np.intp)
    if sorted(texts := list(map(label_text, keys))) == sorted(names):
        return np.array([names.index(text) for text in texts], dtype=np.intp)
    raise ValueError(
        f"order must list each of {quoted(names)} once, by name or by position; "
        f"got {order!r}."
    )


def reordered(fit: Fit, order: IntArray) -> Fit:
    estimate, k = fit.estimate, fit.design.k
    dataset = _reordered_dataset(fit.dataset, order)
    q = len(estimate.fixed_params)
    lagged = (k * np.arange(estimate.lags)[:, None] + order).ravel()
    rows = np.concatenate([np.arange(q), q + lagged])
    estimate = replace(
        estimate,
        params=estimate.params[np.ix_(rows, order)],
        sigma_u=estimate.sigma_u[np.ix_(order, order)],
        sandwich=_reordered_sandwich(estimate.sandwich, rows, lagged, order),
        resid=estimate.resid.take(order, axis=1),
        instrument=estimate.instrument.take(order, axis=1),
        sensitivity=estimate.sensitivity.take(order, axis=1),
    )
    design = assemble_design(dataset, fit.specification)
    design = replace(design, usable=fit.design.usable)
    return replace(fit, dataset=dataset, design=design, estimate=estimate)


def _reordered_dataset(dataset: Dataset, order: IntArray) -> Dataset:
    endog = required(dataset.endog).take(order, axis=1)
    endog.setflags(write=False)
    formula = dataset.formula
    if formula is not None:
        left = formula.ordered(np.arange(len(order)))[order]
        formula = replace(formula, order=tuple(left.tolist()))
    return replace(
        dataset,
        endog=endog,
        series_names=tuple(dataset.series_names[j] for j in order.tolist()),
        columns=None if dataset.columns is None else dataset.columns[order],
        formula=formula,
    )


def _reordered_sandwich(
    sandwich: Sandwich, rows: IntArray, lagged: IntArray, order: IntArray
) -> Sandwich:
    """``rows`` permutes the regressors, and ``lagged`` the lags among them."""
    assert isinstance(
        sandwich,
        KroneckerSandwich | OuterProductSandwich | PairwiseSandwich | SummedSandwich,
    )
    by_regressor, by_equation = np.ix_(rows, rows), np.ix_(order, order)
    bread = replace(
        sandwich.bread,
        regressors=sandwich.bread.regressors[by_regressor],
        equations=sandwich.bread.equations[by_equation],
        basis=sandwich.bread.basis[by_regressor],
        scales=sandwich.bread.scales[order],
    )
    if isinstance(sandwich, KroneckerSandwich):
        return replace(
            sandwich,
            bread=bread,
            regressors=sandwich.regressors[by_regressor],
            equations=sandwich.equations[by_equation],
        )
    if isinstance(sandwich, OuterProductSandwich):
        return replace(
            sandwich,
            bread=bread,
            instruments=sandwich.instruments.take(rows, axis=1),
            scores=sandwich.scores.take(order, axis=1),
        )
    if isinstance(sandwich, SummedSandwich):
        flat = (len(order) * rows[:, None] + order).ravel()
        return replace(
            sandwich,
            bread=bread,
            middle=sandwich.middle[np.ix_(flat, flat)],
            root=sandwich.root[np.ix_(rows, order)],
        )
    return replace(
        sandwich,
        bread=bread,
        observed=sandwich.observed.take(order, axis=1),
        moments=sandwich.moments.take(order, axis=1).take(order, axis=2),
        slopes=sandwich.slopes[np.ix_(lagged, order)],
    )
