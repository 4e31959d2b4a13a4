"""The level shifts that a fit leaves out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from robust_tsa._diagnostics.shifts import Shift, find_shifts
from robust_tsa._diagnostics.steps import Sample
from robust_tsa._estimators.options import Options
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.record import Fit, fit_dataset


def shift_table(fit: Fit, alpha: float) -> pd.DataFrame:
    cells = [
        (shift.date, fit.design.series_names[j], shift.sizes[j], pvalue)
        for shift, pvalue in level_shifts(fit, alpha)
        for j in np.flatnonzero(shift.sizes)
    ]
    dates, series, sizes, pvalues = zip(*cells, strict=True) if cells else [()] * 4
    columns = {
        "series": np.array(series, str),
        "size": np.array(sizes, float),
        "pvalue": np.array(pvalues, float),
    }
    return pd.DataFrame(columns, fit.dataset.index[np.array(dates, int)])


def level_shifts(fit: Fit, alpha: float) -> list[tuple[Shift, float]]:
    pilot = _pilot(fit)
    design, levels = pilot.design, pilot.review.cleaned
    series, units = _standardised(levels)
    fixed = np.column_stack([np.ones(len(series)), _standardised(design.fixed)[0]])
    sample = Sample(series, fixed, np.arange(1, design.lags + 1), np.ones((1, design.k)))
    weights = design.usable * np.maximum(pilot.estimate.weights, 0.1)
    return [
        (replace(shift, sizes=shift.sizes * units), pvalue)
        for shift, pvalue in find_shifts(sample, weights, [], alpha)
    ]


def _pilot(fit: Fit) -> Fit:
    specification = replace(fit.specification, lags=max(fit.specification.lags, 1))
    return fit_dataset(fit.dataset, specification, Options())


def _standardised(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    centred = np.nan_to_num(values - np.nanmedian(values, axis=0))
    units = np.abs(centred).mean(axis=0)
    units[units == 0] = 1
    return centred / units, units
