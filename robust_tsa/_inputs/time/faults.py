"""The causes of dates that lie on no regular axis, and of gaps that recur."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import plain_text
from robust_tsa._inputs.time.axis import TimeAxis, find_grid, label_name
from robust_tsa._inputs.time.dates import looks_like_date, number_readings
from robust_tsa._inputs.time.timeline import describe
from robust_tsa._typing import BoolArray

_DAYS_APART = {
    "hourly": (1 / 24, 1 / 24),
    "daily": (1, 4),
    "weekly": (6, 8),
    "monthly": (27, 33),
    "quarterly": (88, 94),
    "half-yearly": (180, 186),
    "annual": (363, 368),
}
_STRETCH = 4
"""So many equal steps in a row are a frequency, and no accident."""


def annual_rows(labels: pd.Index) -> str | None:
    """Bare years among finer dates, as where a file ends with annual averages."""
    texts = pd.Series([plain_text(str(label)) for label in labels])
    numbers = pd.to_numeric(texts, errors="coerce")
    annual = numbers.between(1500, 2300) & (numbers % 1 == 0)
    finer = texts[~annual & (numbers.notna() | texts.map(looks_like_date))]
    if annual.sum() < 2 or len(finer) <= annual.sum():
        return None
    codes = numbers[finer.index].dropna().to_numpy(dtype=np.float64)
    if len(codes) and not number_readings(codes):
        return None
    first, last, other = (
        text.removesuffix(".0")
        for text in (*texts[annual].iloc[[0, -1]], str(labels[finer.index[0]]).strip())
    )
    return (
        f"mix frequencies: {annual.sum()} annual rows, {first} to {last}, stand among "
        f"dates such as {other}. Drop the annual rows, and any heading above them."
    )


def mixed_frequencies(dates: pd.DatetimeIndex) -> str | None:
    """Two stretches of rows that step at different paces."""
    stretches: dict[str, str] = {}
    row = 0
    for pace, run in groupby(_paces(dates)):
        steps = len(list(run))
        if pace and steps >= (2 if pace == "annual" else _STRETCH):
            first, last = label_name(dates[row]), label_name(dates[row + steps])
            stretches.setdefault(pace, f"{pace} from {first} to {last}")
        row += steps
    if len(stretches) < 2:
        return None
    return (
        f"mix frequencies: they are {', and '.join(stretches.values())}. Keep the rows "
        "of one frequency, or aggregate the finer ones to the coarsest."
    )


def swapped_days(dates: pd.DatetimeIndex, in_any_order: bool) -> str | None:
    """Dates that fall into line once their day and month change places."""
    dates = dates.tz_localize(None)
    parts = {"year": dates.year, "month": dates.day, "day": dates.month}
    swapped = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce"))
    swapped += dates - dates.normalize()
    for suspects in _suspects(dates, swapped):
        wrong = suspects & swapped.notna() & (swapped != dates)
        mended = dates.where(~wrong, swapped)
        ordered = mended.is_monotonic_increasing or mended.is_monotonic_decreasing
        if not (wrong.any() and mended.is_unique and (ordered or in_any_order)):
            continue
        with suppress(ValueError):
            axis = find_grid(mended.sort_values(), None).axis
            # Dates that merely fall into distinct months prove nothing.
            exact = isinstance(axis, pd.DatetimeIndex) or mended.day.nunique() == 1
            if exact and 0.9 * len(axis) <= len(dates):
                row = int(wrong.argmax())
                return (
                    f"have day and month swapped in {wrong.sum()} of {len(dates)} "
                    f"rows: {label_name(dates[row])} should be "
                    f"{label_name(swapped[row])}. Correct them, or read the original "
                    "text with pd.to_datetime(..., format=...)."
                )
    return None


def lower_frequency(observed: BoolArray, axis: TimeAxis) -> str | None:
    """How often a column has values, if it skips rows as a coarser series does."""
    rows = np.flatnonzero(observed)
    if np.count_nonzero(np.diff(rows) > 1) < 2 * _STRETCH:
        return None
    paces = [""] * len(rows)
    if not isinstance(axis, pd.RangeIndex):
        dates = axis.to_timestamp() if isinstance(axis, pd.PeriodIndex) else axis
        paces = _paces(dates[rows])
    steps = np.diff(rows).tolist()
    kinds = (
        "" if step == 1 else pace if pace not in ("", "daily") else f"1 row in {step}"
        for step, pace in zip(steps, paces, strict=False)
    )
    row = 0
    for kind, run in groupby(kinds):
        length = len(list(run))
        if kind and length >= 2 * _STRETCH:
            first, last = (describe(axis, int(rows[r])) for r in (row, row + length))
            return f"a lower frequency ({kind}) from {first} to {last}"
        row += length
    return None


def _paces(dates: pd.DatetimeIndex) -> list[str]:
    """The name of each step's frequency, or an empty string."""
    days = np.abs(np.diff(dates.to_numpy("M8[us]")) / np.timedelta64(1, "D"))
    within = [(low <= days) & (days <= high) for low, high in _DAYS_APART.values()]
    paces: list[str] = np.select(within, list(_DAYS_APART), "").tolist()
    return paces


def _suspects(
    dates: pd.DatetimeIndex, swapped: pd.DatetimeIndex
) -> Iterator[BoolArray]:
    """Those off the usual day of the month, all, or those far from their neighbours."""
    usual = np.bincount(dates.day).argmax()
    yield np.asarray((dates.day != usual) & (dates.month == usual))
    yield np.ones(len(dates), dtype=np.bool_)
    ours, theirs = ((d - dates[0]).total_seconds().to_numpy() for d in (dates, swapped))
    for window in (7, 51):
        near = pd.Series(ours).rolling(window, center=True, min_periods=1).median()
        yield np.asarray(np.abs(theirs - near) < np.abs(ours - near))
