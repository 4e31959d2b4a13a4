"""The choice of regressors, and the design that follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np

from robust_tsa._arguments import check_choice, check_flag
from robust_tsa._estimators.design import Design
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.dummies import (
    Season,
    Step,
    read_breaks,
    read_period,
    seasons,
    steps,
)
from robust_tsa._inputs.exclusions import read_exclusions
from robust_tsa._inputs.read.tables import first_repeated, quoted
from robust_tsa._inputs.terms import (
    Term,
    exog_terms,
    read_differences,
    read_lag,
    read_lags,
)
from robust_tsa._inputs.time.faults import lower_frequency
from robust_tsa._limits import MAX_PARAMETERS, MAX_REGRESSORS, check_size
from robust_tsa._process.form import PLAIN, Form, difference_filter
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray
from robust_tsa._warnings import warn

_SPARE_ROWS = 5
"""What a fit under a prior needs to measure the errors by."""
_TREND_NAMES = {
    "n": (),
    "c": ("const",),
    "ct": ("const", "trend"),
    "ctt": ("const", "trend", "trend**2"),
}


@record("specification")
@dataclass(frozen=True)
class Specification:
    """Which regressors enter each equation."""

    lags: int
    """The longest lag of the series, after any differencing."""
    trend: str
    exog_terms: tuple[Term, ...]
    """(exog column, lag) in the order of ``params``: by lag, then by column."""
    zero_terms: tuple[Term, ...] = ()
    """The terms left out because they are zero on every row used."""
    ones_columns: tuple[int, ...] = ()
    """The columns of exog left out because the trend has a constant."""
    subset: tuple[int, ...] | None = None
    """The lags of the series, if some are skipped."""
    period: int = 0
    differences: tuple[tuple[str, int, int], ...] = ()
    """The series that are differenced: how often, and how often over a period."""
    dummies: tuple[Season | Step, ...] = ()
    idle_breaks: tuple[int, ...] = ()
    """The breaks left out because the rows used do not show them."""
    excluded: tuple[tuple[str, str], ...] = ()
    """(equation, regressor): the coefficients that the user fixed at zero."""

    @property
    def k_trend(self) -> int:
        return len(_TREND_NAMES[self.trend])

    @property
    def first_exog(self) -> int:
        """Its place among the regressors, after the trend terms and the dummies."""
        return self.k_trend + len(self.dummies)

    @property
    def taken(self) -> tuple[int, ...]:
        return self.subset or tuple(range(1, self.lags + 1))

    @property
    def order(self) -> int:
        """That of the VAR in levels."""
        depths = (plain + over * self.period for _, plain, over in self.differences)
        return self.lags + max(depths, default=0)

    @property
    def longest_lag(self) -> int:
        return max([self.order, *(lag for _, lag in self.exog_terms)])

    @property
    def seasonal(self) -> bool:
        return any(isinstance(each, Season) for each in self.dummies)

    @property
    def breaks(self) -> tuple[int, ...]:
        """The positions of those that have a dummy."""
        return tuple(sorted({d.row for d in self.dummies if isinstance(d, Step)}))

    def differences_of(self, names: Iterable[str]) -> list[tuple[int, int]]:
        found = {name: (plain, over) for name, plain, over in self.differences}
        return [found.get(name, (0, 0)) for name in names]

    def moved(self, rows: int) -> Self:
        """For an axis on which each date lies so many rows later."""
        return replace(
            self,
            dummies=tuple(each.moved(rows) for each in self.dummies),
            idle_breaks=tuple(row + rows for row in self.idle_breaks),
        )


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
    """Validate the arguments of ``fit`` that choose the regressors."""
    longest, subset = read_lags(dataset, lags)
    trend = dataset.default_trend if trend is None else trend
    trend = check_choice(trend, "trend", _TREND_NAMES)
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
        name = first_repeated(regressor_names(dataset, specification))
        if name is not None:
            raise ValueError(
                f"Two regressors would be named {name!r}. Rename the column of exog."
            )
    if exclude is not None:
        names, series = regressor_names(dataset, specification), dataset.series_names
        mask = read_exclusions(exclude, names, series, specification.taken)
        pairs = tuple((series[j], names[i]) for i, j in np.argwhere(mask).tolist())
        specification = replace(specification, excluded=pairs)
    return specification


def unknown_effects(
    specification: Specification, exog: FloatArray, start: int
) -> BoolArray:
    """From ``start`` on: where a term that was zero in the fit no longer is."""
    alone = Specification(0, "n", specification.zero_terms)
    return np.abs(fixed_regressors(alone, exog, start, len(exog))) > 0


def term_name(dataset: Dataset, term: Term) -> str:
    name, lag = dataset.exog_names[term[0]], term[1]
    return f"L{lag}.{name}" if lag else name


def regressor_names(dataset: Dataset, specification: Specification) -> tuple[str, ...]:
    names: list[str] = [*_TREND_NAMES[specification.trend]]
    names += [dummy.name for dummy in specification.dummies]
    names += [term_name(dataset, term) for term in specification.exog_terms]
    for lag in specification.taken:
        names += [f"L{lag}.{name}" for name in dataset.series_names]
    return tuple(names)


def fixed_regressors(
    specification: Specification, exog: FloatArray, start: int, stop: int
) -> FloatArray:
    """Trend terms, dummies and lagged exog for positions ``start`` to ``stop - 1``."""
    k_trend, first = specification.k_trend, specification.first_exog
    fixed = np.empty((stop - start, first + len(specification.exog_terms)))
    if k_trend:
        fixed[:, 0] = 1.0
    for power in range(1, k_trend):
        fixed[:, power] = np.arange(start + 1.0, stop + 1.0) ** power
    for j, dummy in enumerate(specification.dummies, k_trend):
        fixed[:, j] = dummy.values(start, stop)
    for j, (column, lag) in enumerate(specification.exog_terms, first):
        unavailable = max(lag - start, 0)
        if unavailable:
            fixed[:unavailable, j] = np.nan
        if lag < stop:
            fixed[unavailable:, j] = exog[max(start - lag, 0) : stop - lag, column]
    return fixed


def form_of(dataset: Dataset, specification: Specification) -> Form:
    if not (
        specification.subset or specification.differences or specification.excluded
    ):
        return PLAIN
    series, filters = dataset.series_names, None
    differences = specification.differences_of(series)
    if specification.differences:
        filters = np.zeros((len(series), specification.order - specification.lags + 1))
        for row, orders in zip(filters, differences, strict=True):
            polynomial = difference_filter(*orders, specification.period)
            row[: len(polynomial)] = polynomial
    rows = {name: i for i, name in enumerate(regressor_names(dataset, specification))}
    kept = np.ones((len(rows), len(series)), dtype=bool)
    for equation, regressor in specification.excluded:
        kept[rows[regressor], series.index(equation)] = False
    for dummy in specification.dummies:
        if isinstance(dummy, Step):
            kept[rows[dummy.name]] &= [d == dummy.differences for d in differences]
    return Form(specification.subset, filters, None if kept.all() else kept)


def assemble_design(dataset: Dataset, specification: Specification) -> Design:
    """The regression, whether or not it can be estimated."""
    return Design(
        endog=dataset.endog,
        fixed=fixed_regressors(specification, dataset.exog, 0, len(dataset.endog)),
        lags=specification.order,
        usable=_usable_rows(dataset, specification),
        k_trend=specification.k_trend,
        series_names=dataset.series_names,
        regressor_names=regressor_names(dataset, specification),
        form=form_of(dataset, specification),
    )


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
    column = _constant_column(design.working.endog, range(design.k), design.usable)
    if column is not None:
        name, once = dataset.series_names[column], ""
        if any(specification.differences_of([name])[0]):
            once = ", once differenced"
        raise ValueError(
            f"Series {name!r} is constant over the rows used{once}, so there is "
            "nothing to explain. Remove it from endog."
        )
    return design


def _usable_rows(dataset: Dataset, specification: Specification) -> BoolArray:
    if dataset.complete:
        usable = np.ones(len(dataset.endog), dtype=np.bool_)
    else:
        form = form_of(dataset, specification)
        observed = _complete_rows(form.differenced(dataset.endog))
        usable = observed.copy()
        for lag in specification.taken:
            usable[lag:] &= observed[:-lag]
        for column, lag in specification.exog_terms:
            usable[lag:] &= ~np.isnan(dataset.exog[: len(usable) - lag, column])
    usable[: specification.longest_lag] = False
    return usable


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
    usable, rows = _usable_rows(dataset, specification), read_breaks(dataset, breaks)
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
    while (column := _constant_column(dataset.exog, columns)) is not None:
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
        rows = np.flatnonzero(_usable_rows(dataset, kept))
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


def _constant_column(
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


def _complete_rows(values: FloatArray) -> BoolArray:
    # Much faster than any(axis=1) on a tall, narrow array.
    complete = np.ones(len(values), dtype=np.bool_)
    if values.size:
        complete[np.flatnonzero(np.isnan(values)) // values.shape[1]] = False
    return complete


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
    if design.nobs >= design.k + design.k_trend + _SPARE_ROWS:
        message += " With prior='minnesota', these rows are enough."
    if not dataset.complete:
        gaps = np.isnan(np.hstack([dataset.endog, dataset.exog])).sum(axis=0)
        name = (dataset.series_names + dataset.exog_names)[gaps.argmax()]
        message += f" Column {name!r} has the most missing values ({gaps.max()})."
    if design.k > len(dataset.endog):
        message += " If the series are in rows, transpose endog."
    raise ValueError(message)
