"""The arguments of ``fit`` that choose the regressors, read into a specification."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from robust_tsa._arguments import check_choice, check_flag
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.dummies import (
    Season,
    Step,
    read_breaks,
    read_period,
    seasons,
    steps,
)
from robust_tsa._inputs.estimable import constant_column
from robust_tsa._inputs.exclusions import read_exclusions
from robust_tsa._inputs.read.tables import first_repeated, quoted
from robust_tsa._inputs.specification import (
    TREND_NAMES,
    Specification,
    regressor_names,
    term_name,
    usable_rows,
)
from robust_tsa._inputs.terms import (
    Term,
    exog_terms,
    read_differences,
    read_lag,
    read_lags,
)
from robust_tsa._limits import MAX_PARAMETERS, MAX_REGRESSORS, check_size
from robust_tsa._warnings import warn


def specify(
    dataset: Dataset,
    lags: object,
    trend: object,
    exog_lags: object,
    *,
    seasonal: object = False,
    period: object = None,
    diff: object = 0,
    seasonal_diff: object = 0,
    breaks: object = None,
    exclude: object = None,
) -> Specification:
    """Validate the arguments of ``fit`` that choose the regressors.

    A refit passes the earlier specification, on this time axis, as ``exclude``.
    """
    longest, subset = read_lags(dataset, lags)
    trend = dataset.default_trend if trend is None else trend
    trend = check_choice(trend, "trend", TREND_NAMES)
    seasonal = check_flag(seasonal, "seasonal")
    plain = read_differences(dataset, diff, "diff")
    over = read_differences(dataset, seasonal_diff, "seasonal_diff")
    needed_by = "seasonal" if seasonal else "seasonal_diff" if any(over) else None
    period = read_period(dataset, period, needed_by)
    differences = zip(dataset.series_names, plain, over, strict=True)
    specification = Specification(
        longest,
        trend,
        exog_terms(dataset, exog_lags),
        subset=subset,
        period=period,
        differences=tuple(each for each in differences if any(each[1:])),
        dummies=tuple(seasons(period, trend != "n")) if seasonal else (),
    )
    if specification.differences:
        read_lag(dataset, specification.order, "maxlags + differences")
    _check_limits(dataset, specification)
    if specification.exog_terms:
        specification = _without_constants(dataset, specification)
        specification = _without_zeros(dataset, specification)
    if breaks is not None:
        specification = _with_breaks(dataset, specification, breaks)
    if specification.exog_terms:
        check_names(dataset, specification)
    if isinstance(exclude, Specification):
        return _restricted_like(dataset, specification, exclude)
    if exclude is not None:
        names, series = regressor_names(dataset, specification), dataset.series_names
        mask = read_exclusions(exclude, names, series, specification.taken)
        pairs = tuple((series[j], names[i]) for i, j in np.argwhere(mask).tolist())
        specification = replace(specification, excluded=pairs)
    return specification


def check_names(dataset: Dataset, specification: Specification) -> None:
    if (name := first_repeated(regressor_names(dataset, specification))) is not None:
        raise ValueError(
            f"Two regressors would be named {name!r}. Rename the column of exog."
        )


def _restricted_like(
    dataset: Dataset, new: Specification, old: Specification
) -> Specification:
    """Keep the zeros of the regressors that remain, at the same seasons and dates."""
    if old.seasonal and old.period == new.period:
        first = next(d.row - d.number + 1 for d in old.dummies if isinstance(d, Season))
        dummies = [d.moved(first) if isinstance(d, Season) else d for d in new.dummies]
        new = replace(new, dummies=tuple(dummies))
    # The name of a break may be its position, which another sample changes.
    now = {(d.row, d.differences): d.name for d in new.dummies if isinstance(d, Step)}
    renamed = {
        d.name: now.get((d.row, d.differences), "")
        for d in old.dummies
        if isinstance(d, Step)
    }
    names = regressor_names(dataset, new)
    pairs = [(equation, renamed.get(name, name)) for equation, name in old.excluded]
    return replace(new, excluded=tuple(pair for pair in pairs if pair[1] in names))


def _check_limits(dataset: Dataset, specification: Specification) -> None:
    n_rows, k = dataset.endog.shape
    columns = len(specification.dummies) + len(specification.exog_terms)
    count = specification.k_trend + columns + k * specification.order
    remedy = "Use fewer lags, series or columns of exog."
    if k > n_rows:
        remedy += " If the series are in rows, transpose endog."
    for number, limit, what in (
        (count, MAX_REGRESSORS, "regressors in each equation"),
        (count * k, MAX_PARAMETERS, "parameters"),
    ):
        if number > limit:
            raise ValueError(
                f"{k:,} series with maxlags={specification.lags} and "
                f"{len(specification.exog_terms):,} exog terms make {number:,} {what}, "
                f"above the limit of {limit:,}. {remedy}"
            )
    check_size(n_rows * columns, "The lags of exog", remedy)


def _with_breaks(
    dataset: Dataset, specification: Specification, breaks: Any
) -> Specification:
    """Leave out the dummies that do not vary over the rows used."""
    usable, rows = usable_rows(dataset, specification), read_breaks(dataset, breaks)
    differences = set(specification.differences_of(dataset.series_names))
    found = [
        step
        for step in steps(dataset, rows, differences, specification.period)
        if len(np.unique(step.values(0, len(usable))[usable])) > 1
    ]
    if idle := sorted(set(rows) - {step.row for step in found}):
        warn(
            f"Left out of the breaks: {', '.join(map(dataset.describe, idle))}. The "
            "rows used do not show both sides of it, so its size is unknown, and "
            "forecasts ignore it."
        )
    dummies = (*specification.dummies, *found)
    specification = replace(specification, dummies=dummies, idle_breaks=tuple(idle))
    _check_limits(dataset, specification)
    return specification


def _without_constants(dataset: Dataset, specification: Specification) -> Specification:
    """Leave out the column of ``add_constant``, and refuse other constants."""
    if not specification.k_trend or len(dataset.exog) < 2:
        return specification
    columns = iter(sorted({column for column, _ in specification.exog_terms}))
    ones = []
    while (column := constant_column(dataset.exog, columns)) is not None:
        name, value = dataset.exog_names[column], np.nanmax(dataset.exog[:, column])
        fault = f"trend={specification.trend!r} already has a constant"
        by_name = name.lower() in ("const", "constant", "intercept")
        if value == 1 and (by_name or not dataset.exog_named):
            ones.append(column)
            warn(
                f"Column {name!r} of exog is all ones, and {fault}, so the column is "
                "left out. Remove it to silence this warning."
            )
        elif value != 0:
            raise ValueError(
                f"Column {name!r} of exog is constant, and {fault}. Remove the "
                "column, or pass trend='n'."
            )
    if not ones:
        return specification
    terms = tuple(term for term in specification.exog_terms if term[0] not in ones)
    return replace(specification, exog_terms=terms, ones_columns=tuple(ones))


def _without_zeros(dataset: Dataset, specification: Specification) -> Specification:
    """Leave out the terms that are zero on every row used."""
    exog, terms = dataset.exog, specification.exog_terms
    # The last row settles nearly every term without a pass over it.
    if dataset.complete and all(exog.item(-1 - lag, column) for column, lag in terms):
        return specification

    def zero_among(candidates: Iterable[Term], kept: Specification) -> list[Term]:
        rows = np.flatnonzero(usable_rows(dataset, kept))
        return [
            (column, lag)
            for column, lag in candidates
            if rows.size > 1
            and not (np.abs(exog[rows[rows >= lag] - lag, column]) > 0).any()
        ]

    zeros = zero_among(terms, specification)
    # Leaving a term out can free rows, on which another is no longer zero.
    while zeros:
        kept = tuple(sorted(set(terms) - set(zeros), key=lambda term: term[::-1]))
        reduced = replace(specification, exog_terms=kept, zero_terms=tuple(zeros))
        if (still := zero_among(zeros, reduced)) == zeros:
            warn(
                f"Left out of the regressors: "
                f"{quoted([term_name(dataset, term) for term in zeros])}. A term of "
                "exog that is zero on every row used has no effect to estimate."
            )
            return reduced
        zeros = still
    return specification
