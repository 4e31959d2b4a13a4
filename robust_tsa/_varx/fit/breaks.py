"""The level shifts that a specification leaves out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from robust_tsa._diagnostics.shifts import PATCH, SPARE_ROWS, Shift, find_shifts
from robust_tsa._diagnostics.steps import Sample
from robust_tsa._estimators.options import Options
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.dummies import Season
from robust_tsa._inputs.specification import Specification, assemble_design
from robust_tsa._saving.placeholder import required
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.record import Fit, fit_dataset

_FAR = 3.0
"""Beyond this distance per series, a row starts with less weight."""
_NEIGHBOURS = 13
_LOST = 100.0
"""A fit that misses a run of rows by this multiple of far, squared, spoils them."""


def shift_table(fit: Fit, alpha: float) -> pd.DataFrame:
    pilot = pilot_fit(fit.dataset, fit.specification, fit)
    cells = [
        (shift.date, fit.dataset.series_names[j], shift.sizes[j], pvalue)
        for shift, pvalue in level_shifts(pilot, alpha)
        for j in np.flatnonzero(shift.sizes)
    ]
    dates, series, sizes, pvalues = zip(*cells, strict=True) if cells else [()] * 4
    columns = {
        "series": np.array(series, str),
        "size": np.array(sizes, float),
        "pvalue": np.array(pvalues, float),
    }
    return pd.DataFrame(columns, fit.dataset.index[np.array(dates, int)])


def level_shifts(pilot: Fit, alpha: float = 0.05) -> list[tuple[Shift, float]]:
    design, form = pilot.design, pilot.design.form
    excess = np.maximum(pilot.estimate.distances**2 / (design.k * _FAR**2), 1)
    # The pilot may have rejected every row on one side of a shift.
    usual = ndimage.median_filter(excess, _NEIGHBOURS)
    weights = np.where(design.usable, np.minimum(usual / excess, 1), 0.0)
    weights[list(pilot.outliers.wrong_inputs)] = 0
    cleaner = _in_differences(pilot) if usual.max() > _LOST else pilot
    levels = _without_false_patches(design.endog, cleaner.review.cleaned)
    series, units = _standardised(form.differenced(levels))
    sample = Sample(
        series,
        np.column_stack([np.ones(len(series)), _standardised(design.fixed)[0]]),
        np.array(design.taken),
        np.ones((1, design.k)) if form.filters is None else form.filters.T,
    )
    known = {*pilot.specification.breaks, *_steps_among(design.fixed)}
    inside = sorted(row for row in known if 0 < row < len(series))
    return [
        (replace(shift, sizes=shift.sizes * units), pvalue)
        for shift, pvalue in find_shifts(sample, weights, inside, alpha)
    ]


def pilot_fit(
    dataset: Dataset, specification: Specification, known: Fit | None = None
) -> Fit:
    """The default fit, which cleans the series whatever the user's method.

    Without a lag, any persistence would pass for shifts.
    """
    required(dataset.endog)
    specification = replace(
        specification, lags=max(specification.lags, 1), excluded=(), relations=None
    )
    # After apply, a break may lie outside the sample.
    span = specification.longest_lag, len(dataset.endog)
    dummies = [d for d in specification.dummies if np.diff(d.values(*span)).any()]
    specification = replace(specification, dummies=tuple(dummies))
    design = assemble_design(dataset, specification)
    needed = design.n_regressors + design.k + SPARE_ROWS
    if design.nobs < needed:
        raise ValueError(
            f"Too few rows to search for breaks: {design.nobs} are complete, and "
            f"{design.n_regressors} regressors need {needed}, as the search uses no "
            "prior. Find the dates with fewer lags or series, and pass them as breaks."
        )
    if known is not None and is_fit_of(known, specification, Options()):
        return known
    return fit_dataset(dataset, specification, Options())


def is_fit_of(fit: Fit, specification: Specification, options: Options) -> bool:
    """Whether fitting these to its sample would only repeat it."""
    fresh = fit.estimated_on is None and not fit.from_format1
    return fresh and fit.specification == specification and fit.options == options


def _in_differences(pilot: Fit) -> Fit:
    """The fit to which even a vast shift is one outlier."""
    names, old = pilot.dataset.series_names, pilot.specification
    differences = tuple((name, 1, 0) for name in names)
    seasons = tuple(each for each in old.dummies if isinstance(each, Season))
    new = replace(old, differences=differences, dummies=seasons)
    try:
        return fit_dataset(pilot.dataset, new, Options())
    except ValueError:  # Such as a user's dummy that only the first row shows.
        return pilot


def _without_false_patches(observed: FloatArray, cleaned: FloatArray) -> FloatArray:
    """Restore the runs that are too long, or whose cleaning only moves a jump."""
    levels = cleaned.copy()
    for raw, clean in zip(observed.T, levels.T, strict=True):
        edges = np.flatnonzero(np.diff(np.r_[False, np.abs(raw - clean) > 0, False]))
        rougher = np.r_[False, np.abs(np.diff(clean)) > np.abs(np.diff(raw)), False]
        for start, stop in edges.reshape(-1, 2):
            if stop - start > (1 if rougher[start] or rougher[stop] else PATCH):
                clean[start:stop] = raw[start:stop]
    return levels


def _steps_among(columns: FloatArray) -> list[int]:
    """The dates of the columns that change just once, such as a user's own dummy."""
    changes = np.abs(np.diff(columns, axis=0)) > 0
    return [int(column.argmax()) + 1 for column in changes.T if column.sum() == 1]


def _standardised(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    centred = np.nan_to_num(values - np.nanmedian(values, axis=0))
    units = np.abs(centred).mean(axis=0)
    units[units == 0] = 1
    return centred / units, units
