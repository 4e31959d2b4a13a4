"""The lags and differences that the arguments of ``fit`` ask for."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_integer
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._limits import MAX_LAGS, MAX_REGRESSORS

Term: TypeAlias = tuple[int, int]
"""A column of exog and its lag."""
_MOST_DIFFERENCES = 3


def read_lag(dataset: Dataset, lag: object, name: str) -> int:
    number = check_integer(lag, name, limit=MAX_LAGS)
    if number >= len(dataset.endog):
        raise ValueError(
            f"Too few rows: {name}={number} leaves none of the {len(dataset.endog)} "
            "rows of endog. Use fewer lags or more data."
        )
    return number


def read_lags(dataset: Dataset, lags: Any) -> tuple[int, tuple[int, ...] | None]:
    """The longest lag of endog, and the list of them if it skips some."""
    if isinstance(lags, str) or not np.iterable(lags):
        return read_lag(dataset, lags, "maxlags"), None
    listed = sorted(_listed_lags(dataset, lags, "A lag in maxlags"))
    if 0 in listed:
        raise ValueError("The lags in maxlags start at 1. For none, pass maxlags=0.")
    longest = max(listed, default=0)
    return longest, tuple(listed) if len(listed) < longest else None


def read_differences(dataset: Dataset, orders: Any, name: str) -> list[int]:
    """For each series, from one order for all, a mapping, or a list of names."""
    names = dataset.series_names
    if isinstance(orders, str | list | tuple | set):
        keys = [orders] if isinstance(orders, str) else orders
        if not all(isinstance(key, str) for key in keys):
            raise TypeError(
                f"{name} must be an integer, names of series, or a mapping such as "
                f"{{{names[0]!r}: 1}}; got {orders!r}."
            )
        orders = dict.fromkeys(keys, 1)
    elif not isinstance(orders, Mapping | pd.Series):
        return [_read_order(orders, name)] * len(names)
    found = dict.fromkeys(names, 0)
    for key, order in orders.items():
        if label_text(key) not in found:
            raise ValueError(
                f"{name} names {key!r}, which is not among the series: {quoted(names)}."
            )
        found[label_text(key)] = _read_order(order, f"{name}[{key!r}]")
    return list(found.values())


def _read_order(order: object, name: str) -> int:
    if order is None or isinstance(order, bool | np.bool_):
        return int(bool(order))
    if (count := check_integer(order, name)) > _MOST_DIFFERENCES:
        raise ValueError(
            f"{name}={count} is above the limit of {_MOST_DIFFERENCES}: it counts how "
            f"often to difference. For the change over {count} rows, pass "
            f"seasonal_diff=1 and period={count}."
        )
    return count


def exog_terms(dataset: Dataset, exog_lags: object) -> tuple[Term, ...]:
    """Sorted by lag, then by column."""
    columns = range(len(dataset.exog_names))
    if not isinstance(exog_lags, Mapping):
        longest = read_lag(dataset, exog_lags, "exog_lags")
        if longest and not columns:
            raise ValueError(f"exog_lags={longest} needs exog, and the model has none.")
        _check_count((longest + 1) * len(columns))
        return tuple([(j, lag) for lag in range(longest + 1) for j in columns])
    chosen: dict[int, Collection[int]] = {}
    for key, value in exog_lags.items():
        lags = _listed_lags(dataset, value, f"exog_lags[{key!r}]")
        for j in _columns_called(dataset, label_text(key)):
            if j in chosen:
                raise ValueError(
                    f"exog_lags covers {dataset.exog_names[j]!r} twice. Keep one entry."
                )
            chosen[j] = lags
    _check_count(sum(len(chosen.get(j, (0,))) for j in columns))
    terms = sorted((lag, j) for j in columns for lag in chosen.get(j, (0,)))
    return tuple((j, lag) for lag, j in terms)


def as_exog_lags(dataset: Dataset, terms: Iterable[Term]) -> dict[str, list[int]]:
    """An ``exog_lags`` that asks for ``terms``.

    It names a formula's whole terms where it can, to cover levels yet to come.
    """
    lags: list[list[int]] = [[] for _ in dataset.exog_names]
    for column, lag in sorted(terms):
        lags[column].append(lag)
    keys = list(dataset.exog_names)
    if dataset.formula is not None:
        for term in dataset.formula.description.rhs_termlist:
            columns = dataset.formula.columns_of(term.name())
            if all(lags[j] == lags[columns[0]] for j in columns):
                keys[columns.start : columns.stop] = [term.name()] * len(columns)
    return dict(zip(keys, lags, strict=True))


def _check_count(count: int) -> None:
    if count > MAX_REGRESSORS:
        raise ValueError(
            f"exog and exog_lags make {count:,} regressors in each equation, above the "
            f"limit of {MAX_REGRESSORS:,}. Use fewer columns or lags."
        )


def _listed_lags(dataset: Dataset, value: Any, name: str) -> Collection[int]:
    if isinstance(value, str) or not np.iterable(value):
        return range(read_lag(dataset, value, name) + 1)
    return {read_lag(dataset, lag, name) for lag in value}


def _columns_called(dataset: Dataset, name: str) -> Iterable[int]:
    if name in dataset.exog_names:
        return (dataset.exog_names.index(name),)
    if dataset.formula is not None and (columns := dataset.formula.columns_of(name)):
        return columns
    raise ValueError(
        f"exog_lags names {name!r}, which is not in exog. "
        f"The model has {quoted(dataset.exog_names) or 'no exog'}."
    )
