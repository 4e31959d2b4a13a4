"""A fit with its series in another order."""

from dataclasses import replace

import numpy as np

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.specification import assemble_design
from robust_tsa._saving.placeholder import required
from robust_tsa._typing import IntArray
from robust_tsa._varx.fit.record import Fit


def reordered(fit: Fit, order: IntArray) -> Fit:
    dataset = _reordered_dataset(fit.dataset, order)
    design = assemble_design(dataset, fit.specification)
    estimate = fit.estimate.reordered(order)
    prior = fit.options.prior and fit.options.prior.reordered(order)
    return replace(
        fit,
        options=replace(fit.options, prior=prior),
        dataset=dataset,
        design=design,
        estimate=estimate,
    )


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
