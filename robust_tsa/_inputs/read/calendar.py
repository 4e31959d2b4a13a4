"""The columns of numbers that date the rows: 199001, 32874, or 1990 beside Q1."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import is_blank, plain_text
from robust_tsa._inputs.time import dates, faults, indexes
from robust_tsa._inputs.time.numbers import (
    FEWEST,
    counts_time,
    follows_calendar,
    mostly_ordered,
)
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn


def calendar_columns(
    data: pd.DataFrame,
    names: tuple[str, ...],
    variables: Collection[str],
    argument: str,
    kept: bool,
    dated_by: Collection[Any] = (),
) -> list[int]:
    """The columns that date the rows, the year first. ``kept`` if they stay in data.

    A name such as "year" settles what the values leave open.
    """
    free = [j for j, name in enumerate(names) if name not in variables]
    named = [
        j
        for j in free
        if plain_text(names[j]) in indexes.DATE_NAMES or names[j] in dated_by
    ]
    numbers = {
        j: values
        for j in (named if len(names) == 1 else [*named, *free])
        if (values := _large_numbers(data.iloc[:, j])) is not None
    }
    for j, values in numbers.items():
        years = dates.holds_years(values) and not (values % 1).any()
        if years and (parts := _parts_of_year(data, names, j, free, named, kept)):
            return [j, *parts]
        elapsed = plain_text(names[j]) in indexes.ELAPSED_NAMES or names[j] in dated_by
        certain = (
            (j in named and (years or dates.number_readings(values)))
            or (elapsed and dates.elapsed_dates(values) is not None)
            or follows_calendar(values)
        )
        steps = np.diff(values)
        # A year that many rows share describes them, but does not date them. One
        # that goes back is a stacked panel's, whose repeats will be refused.
        distinct = 3 * len(np.unique(values)) > 2 * len(values)
        stacked = (steps < 0).any() and (j in named or not kept)
        if certain and (distinct or stacked):
            return [j]
        if not certain and (j in named or _partly_calendar(values)):
            _refuse_mistyped(data.iloc[:, j], values, names[j], argument)
    for j, values in numbers.items():
        if not counts_time(values):
            continue
        steps = np.diff(values)
        if kept and 0 < steps.max() < 1.5 * steps.min():
            continue  # As dates they would change nothing.
        warn(
            f"Column {names[j]!r} of {argument} steps evenly from {values[0]:.15g} to "
            f"{values[-1]:.15g}, so it is taken for the dates of the rows. Rename it "
            "'date' to silence this warning. If it is data, such as a trend, subtract "
            "its first value."
        )
        return [j]
    return []


def date_labels(column: pd.Series) -> pd.Index:
    """A column of dates as an index, which would take days elapsed for row numbers."""
    labels: pd.Index = pd.Index(column)
    values = _large_numbers(column)
    if values is None or len(values) < column.count() or dates.number_readings(values):
        return labels
    years, quarters = np.divmod(values.astype(np.intp), 10)
    found: pd.Index | None = dates.elapsed_dates(values)
    if dates.holds_years(years) and np.isin(values % 10, (1, 2, 3, 4)).all():
        found = dates.periods(years, quarters, 4)
    elif found is not None:
        indexes.warn_of_origin(values, found, column.name)
    if found is not None:
        present = pd.Series(found, np.flatnonzero(column.notna()))
        labels = pd.Index(present.reindex(range(len(column))))
    return labels


def _large_numbers(column: pd.Series) -> FloatArray | None:
    """The numbers of a column, if they are most of it and large enough for dates."""
    if column.dtype.kind not in "iufOU":
        return None
    numbers = pd.to_numeric(column, errors="coerce")
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    values = values[np.isfinite(values)]
    return (
        values
        if 2 * np.count_nonzero(np.abs(values) >= 1500) > column.count()
        else None
    )


def _partly_calendar(values: FloatArray) -> bool:
    size = max(len(values) // 3, 2 * FEWEST)
    ends = (values[:size], values[-size:])
    return mostly_ordered(values) and any(map(follows_calendar, ends))


def _parts_of_year(
    data: pd.DataFrame,
    names: tuple[str, ...],
    year: int,
    free: list[int],
    named: list[int],
    kept: bool,
) -> list[int]:
    """The quarter, month, week, or month and day that complete a column of years."""
    years = pd.to_numeric(data.iloc[:, year], errors="coerce").ffill()
    parts = {j: _small_numbers(data.iloc[:, j]) for j in free if j != year}
    parts = {j: part for j, part in parts.items() if part.between(1, 31).any()}
    roles = {j: plain_text(names[j]) for j in parts}
    known = [j for j in parts if year in named and j in named]
    days = [j for j in parts if roles[j] == "day" or 28 <= parts[j].nunique() <= 31]
    choices = [[j, d] for j in parts for d in days if d != j] + [[j] for j in parts]
    for columns in sorted(choices, key=lambda columns: columns[0] not in known):
        j, part = columns[0], parts[columns[0]]
        most = 53 if part.nunique() >= 52 else indexes.PARTS_PER_YEAR.get(roles[j], 12)
        if part.max() > most or roles[j] == "day":
            continue
        code = years * 10_000 + part * 100 + sum(parts[d] for d in columns[1:])
        steps = np.diff(code.dropna())
        stacked = (np.diff(years) < 0).any()
        distinct = 3 * code.dropna().duplicated().sum() < len(data)
        spelled = pd.to_numeric(data.iloc[:, j], errors="coerce").isna().all()
        # Beside years that do not repeat, I and II are categories.
        spelled &= len(data) <= 2 or years.nunique() < years.count()
        if set(columns) <= set(known) and roles[j] in indexes.PARTS_PER_YEAR:
            if distinct or stacked:
                return columns
        elif spelled and not kept and (distinct or stacked):
            return columns
        elif (steps > 0).all() or (steps < 0).all():
            cycles = part.nunique() == part.max() and part.max() in (4, 12, 52, 53)
            filled = len(steps) >= max(FEWEST, 0.6 * np.ptp(years) * part.max())
            if spelled or (cycles and filled):
                return columns
    return []


def _small_numbers(column: pd.Series) -> pd.Series:
    """Whole numbers, or those of quarters and months by name; else nothing."""
    labels = column.unique()
    if len(labels) <= 60:
        parts = {x: dates.part_of_year(x) for x in labels if not is_blank(x)}
        if None not in parts.values():
            return column.astype(object).map(parts).astype(np.float64)
    return pd.Series(np.nan, column.index)


def _refuse_mistyped(
    column: pd.Series, values: FloatArray, name: str, argument: str
) -> None:
    """A few values that are no dates must not demote a column of dates to data."""
    if fault := faults.annual_rows(pd.Index(column)):
        raise ValueError(f"The dates {name!r} of {argument} {fault}")

    def is_date(value: float) -> bool:
        number = np.array([value])
        return dates.holds_years(number) or any(
            value > 1e7 or isinstance(reading, pd.PeriodIndex)
            for reading in dates.number_readings(number)
        )

    if not is_date(np.sort(values)[len(values) // 2]):
        return
    odd = [value for value in np.unique(values).tolist() if not is_date(value)]
    if odd and 10 * np.isin(values, odd).sum() <= len(values):
        raise ValueError(
            f"Column {name!r} of {argument} holds dates, but {odd[0]:.10g} is not one. "
            "Correct it or drop its row; drop the column if it does not date the rows."
        )
