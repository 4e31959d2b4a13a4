"""The choice of regressors, and the design that follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from robust_tsa._estimators.design import Design
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.dummies import (
    Season,
    Slope,
    Step,
)
from robust_tsa._inputs.terms import (
    Term,
)
from robust_tsa._process.form import PLAIN, Cointegration, Form, difference_filter
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray

TREND_NAMES = {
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
    dummies: tuple[Season | Step | Slope, ...] = ()
    idle_breaks: tuple[int, ...] = ()
    """The breaks left out because the rows used do not show them."""
    excluded: tuple[tuple[str, str], ...] = ()
    """(equation, regressor): the coefficients that the user fixed at zero."""
    relations: Cointegration | None = None

    @property
    def k_trend(self) -> int:
        return len(TREND_NAMES[self.trend])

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
    names: list[str] = [*TREND_NAMES[specification.trend]]
    names += [dummy.name for dummy in specification.dummies]
    names += [term_name(dataset, term) for term in specification.exog_terms]
    return (*names, *_lag_names(dataset.series_names, specification.taken))


@lru_cache(maxsize=8)
def _lag_names(series: tuple[str, ...], lags: tuple[int, ...]) -> tuple[str, ...]:
    return tuple(f"L{lag}.{name}" for lag in lags for name in series)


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
    if specification.relations is not None:
        return Form(relations=specification.relations)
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
        usable=usable_rows(dataset, specification),
        k_trend=specification.k_trend,
        series_names=dataset.series_names,
        regressor_names=regressor_names(dataset, specification),
        form=form_of(dataset, specification),
    )


def usable_rows(dataset: Dataset, specification: Specification) -> BoolArray:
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


def _complete_rows(values: FloatArray) -> BoolArray:
    # Much faster than any(axis=1) on a tall, narrow array.
    complete = np.ones(len(values), dtype=np.bool_)
    if values.size:
        complete[np.flatnonzero(np.isnan(values)) // values.shape[1]] = False
    return complete
