"""A design that has enough rows, and series that vary."""

from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from robust_tsa._estimators.design import Design
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.specification import Specification, assemble_design
from robust_tsa._inputs.time.faults import lower_frequency
from robust_tsa._typing import BoolArray, FloatArray
from robust_tsa._warnings import warn

_SPARE_ROWS = 5
"""What a fit under a prior needs to measure the errors by."""


def build_design(
    dataset: Dataset, specification: Specification, shrunk: bool = False
) -> Design:
    """The regression, checked for enough rows and for constant series."""
    design = assemble_design(dataset, specification)
    needed = design.k + (
        specification.first_exog + _SPARE_ROWS if shrunk else design.n_regressors
    )
    coarse = None if dataset.complete else _coarse_column(dataset, specification)
    if design.nobs < needed:
        if coarse:
            raise ValueError(f"Too few rows: {design.nobs} are usable. {coarse}")
        _refuse_short_sample(dataset, design, needed)
    if coarse:
        warn(f"Only {design.nobs} of the {len(dataset.endog)} rows are used. {coarse}")
    column = constant_column(design.working.endog, range(design.k), design.usable)
    if column is not None:
        name, once = dataset.series_names[column], ""
        if any(specification.differences_of([name])[0]):
            once = ", once differenced"
        raise ValueError(
            f"Series {name!r} is constant over the rows used{once}, so there is "
            "nothing to explain. Remove it from endog."
        )
    return design


def constant_column(
    values: FloatArray, columns: Iterable[int], rows: BoolArray | None = None
) -> int | None:
    """The first of ``columns`` with a single value in ``rows``, NaN aside."""
    first = 0 if rows is None else int(rows.argmax())
    last = -1 if rows is None or rows[-1] else len(rows) - 1 - int(rows[::-1].argmax())
    for column in columns:
        # Two values that differ settle nearly every column without a pass over it.
        if abs(values.item(first, column) - values.item(last, column)) > 0:
            continue
        used = values[:, column] if rows is None else values[rows, column]
        if np.fmin.reduce(used) == np.fmax.reduce(used):
            return column
    return None


def _coarse_column(dataset: Dataset, specification: Specification) -> str | None:
    """The message for values that come less often than the rows do."""
    used = sorted({column for column, _ in specification.exog_terms})
    names = dataset.series_names + tuple(dataset.exog_names[j] for j in used)
    observed = ~np.isnan(np.hstack([dataset.endog, dataset.exog[:, used]]))
    if found := lower_frequency(observed.any(axis=1), dataset.index):
        return (
            f"The rows mix frequencies: they have {found}. Keep the rows of one "
            "frequency, or aggregate the finer ones to the coarsest."
        )
    for name, column in zip(names, observed.T, strict=True):
        if found := lower_frequency(column, dataset.index):
            return (
                f"Column {name!r} has values at {found}. Drop the column, or aggregate "
                "all the data to its frequency."
            )
    return None


def _refuse_short_sample(dataset: Dataset, design: Design, needed: int) -> NoReturn:
    regressors = f"with {design.n_regressors} regressors each"
    if needed != design.n_regressors + design.k:
        regressors = "under a prior"
    message = (
        f"Too few rows: {design.nobs} of the {len(dataset.endog)} rows of endog are "
        f"usable, but {design.k} series {regressors} "
        f"need at least {needed}. Use fewer lags or more data."
    )
    enough = design.nobs >= design.k + design.k_trend + _SPARE_ROWS
    if enough and design.form.relations is None:
        message += " With prior='minnesota', these rows are enough."
    if not dataset.complete:
        gaps = np.isnan(np.hstack([dataset.endog, dataset.exog])).sum(axis=0)
        name = (dataset.series_names + dataset.exog_names)[gaps.argmax()]
        message += f" Column {name!r} has the most missing values ({gaps.max()})."
    if design.k > len(dataset.endog):
        message += " If the series are in rows, transpose endog."
    raise ValueError(message)
