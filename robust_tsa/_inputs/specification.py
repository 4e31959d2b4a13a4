"""The choice of regressors, and the design that follows from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from robust_tsa._arguments import check_choice, check_integer
from robust_tsa._estimators.design import Design
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.tables import first_repeated, label_text, quoted
from robust_tsa._typing import BoolArray, FloatArray

_TREND_NAMES = {
    "n": (),
    "c": ("const",),
    "ct": ("const", "trend"),
    "ctt": ("const", "trend", "trend**2"),
}


@dataclass(frozen=True)
class Specification:
    """Which regressors enter each equation."""

    lags: int
    trend: str
    exog_terms: tuple[tuple[int, int], ...]
    """(exog column, lag) in the order of ``params``: by lag, then by column."""

    @property
    def k_trend(self) -> int:
        return len(_TREND_NAMES[self.trend])

    @property
    def longest_lag(self) -> int:
        return max([self.lags, *(lag for _, lag in self.exog_terms)])


def specify(
    dataset: Dataset, lags: object, trend: object, exog_lags: object
) -> Specification:
    """Validate the arguments of ``fit`` that choose the regressors."""
    if trend is None:
        trend = dataset.default_trend
    specification = Specification(
        _check_lag(dataset, lags, "maxlags"),
        check_choice(trend, "trend", _TREND_NAMES),
        _exog_terms(dataset, exog_lags),
    )
    if specification.exog_terms:
        _check_exog(dataset, specification)
    return specification


def regressor_names(dataset: Dataset, specification: Specification) -> tuple[str, ...]:
    names: list[str] = [*_TREND_NAMES[specification.trend]]
    for column, lag in specification.exog_terms:
        name = dataset.exog_names[column]
        names.append(f"L{lag}.{name}" if lag else name)
    for lag in range(1, specification.lags + 1):
        names += [f"L{lag}.{name}" for name in dataset.series_names]
    return tuple(names)


def fixed_regressors(
    specification: Specification, exog: FloatArray, start: int, stop: int
) -> FloatArray:
    """Trend terms and lagged ``exog`` for positions ``start`` to ``stop - 1``."""
    k_trend = specification.k_trend
    fixed = np.empty((stop - start, k_trend + len(specification.exog_terms)))
    if k_trend:
        fixed[:, 0] = 1.0
    for power in range(1, k_trend):
        fixed[:, power] = np.arange(start + 1.0, stop + 1.0) ** power
    for j, (column, lag) in enumerate(specification.exog_terms, k_trend):
        unavailable = max(lag - start, 0)
        if unavailable:
            fixed[:unavailable, j] = np.nan
        if lag < stop:
            fixed[unavailable:, j] = exog[max(start - lag, 0) : stop - lag, column]
    return fixed


def assemble_design(
    dataset: Dataset, specification: Specification, first_row: int = 0
) -> Design:
    """The regression, whether or not it can be estimated."""
    n_rows = len(dataset.endog)
    fixed = fixed_regressors(specification, dataset.exog, 0, n_rows)
    if dataset.complete:
        usable = np.ones(n_rows, dtype=np.bool_)
    else:
        observed = _complete_rows(dataset.endog)
        usable = observed & _complete_rows(fixed[:, specification.k_trend :])
        for lag in range(1, specification.lags + 1):
            usable[lag:] &= observed[:-lag]
    usable[: max(first_row, specification.longest_lag)] = False
    return Design(
        endog=dataset.endog,
        fixed=fixed,
        lags=specification.lags,
        usable=usable,
        k_trend=specification.k_trend,
        series_names=dataset.series_names,
        regressor_names=regressor_names(dataset, specification),
    )


def build_design(
    dataset: Dataset, specification: Specification, first_row: int = 0
) -> Design:
    """The regression, checked for enough rows and for constant series."""
    design = assemble_design(dataset, specification, first_row)
    if design.nobs < design.n_regressors + design.k:
        _refuse_short_sample(dataset, design)
    column = _constant_column(design.endog, range(design.k), design.usable)
    if column is not None:
        raise ValueError(
            f"Series {dataset.series_names[column]!r} is constant over the rows "
            "used, so there is nothing to explain. Remove it from endog."
        )
    return design


def _check_lag(dataset: Dataset, lag: object, name: str) -> int:
    number = check_integer(lag, name)
    if number >= len(dataset.endog):
        raise ValueError(
            f"Too few rows: {name}={number} leaves none of the {len(dataset.endog)} "
            "rows of endog. Use fewer lags or more data."
        )
    return number


def _exog_terms(dataset: Dataset, exog_lags: object) -> tuple[tuple[int, int], ...]:
    columns = range(len(dataset.exog_names))
    if not isinstance(exog_lags, Mapping):
        longest = _check_lag(dataset, exog_lags, "exog_lags")
        if longest and not columns:
            raise ValueError(f"exog_lags={longest} needs exog, and the model has none.")
        return tuple([(j, lag) for lag in range(longest + 1) for j in columns])
    chosen: dict[int, Iterable[int]] = {}
    for key, value in exog_lags.items():
        lags = _listed_lags(dataset, value, f"exog_lags[{key!r}]")
        for j in _columns_called(dataset, label_text(key)):
            if j in chosen:
                raise ValueError(
                    f"exog_lags covers {dataset.exog_names[j]!r} twice. Keep one entry."
                )
            chosen[j] = lags
    terms = sorted((lag, j) for j in columns for lag in chosen.get(j, (0,)))
    return tuple((j, lag) for lag, j in terms)


def _listed_lags(dataset: Dataset, value: Any, name: str) -> Iterable[int]:
    if isinstance(value, str) or not np.iterable(value):
        return range(_check_lag(dataset, value, name) + 1)
    return {_check_lag(dataset, lag, name) for lag in value}


def _columns_called(dataset: Dataset, name: str) -> Iterable[int]:
    if name in dataset.exog_names:
        return (dataset.exog_names.index(name),)
    if dataset.formula is not None and (columns := dataset.formula.columns_of(name)):
        return columns
    raise ValueError(
        f"exog_lags names {name!r}, which is not in exog. "
        f"The model has {quoted(dataset.exog_names) or 'no exog'}."
    )


def _check_exog(dataset: Dataset, specification: Specification) -> None:
    if specification.k_trend and len(dataset.exog) > 1:
        columns = {column for column, _ in specification.exog_terms}
        column = _constant_column(dataset.exog, columns)
        if column is not None:
            raise ValueError(
                f"Column {dataset.exog_names[column]!r} of exog is constant, and "
                f"trend={specification.trend!r} already has a constant. Remove the "
                "column, or pass trend='n'."
            )
    name = first_repeated(regressor_names(dataset, specification))
    if name is not None:
        raise ValueError(
            f"Two regressors would be named {name!r}. Rename the column of exog."
        )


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


def _refuse_short_sample(dataset: Dataset, design: Design) -> NoReturn:
    message = (
        f"Too few rows: {design.nobs} of the {len(dataset.endog)} rows of endog are "
        f"usable, but {design.k} series with {design.n_regressors} regressors each "
        f"need at least {design.n_regressors + design.k}. Use fewer lags or more data."
    )
    if not dataset.complete:
        gaps = np.isnan(np.hstack([dataset.endog, dataset.exog])).sum(axis=0)
        name = (dataset.series_names + dataset.exog_names)[gaps.argmax()]
        message += f" Column {name!r} has the most missing values ({gaps.max()})."
    if design.k > len(dataset.endog):
        message += " If the series are in rows, transpose endog."
    raise ValueError(message)
