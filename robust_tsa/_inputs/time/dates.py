"""The ways in which text and numbers can be read as dates."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.numerals import plain_text
from robust_tsa._typing import FloatArray, IntArray

_MONTHS = """january february march april may june july august september october
november december"""
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, 4, 9)
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_TIME = re.compile(
    r"(?:,? |t)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?"
    r"(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+|[^-\s/.,:_']")
_ROMAN = {"i": "q1", "ii": "q2", "iii": "q3", "iv": "q4"}

# A layout has Y for four digits, n for one or two, N for a month's name, and
# literal letters. Each reading names the role of every token: a year, month, day,
# quarter, week, or s for a part of the year that the numbers must reveal.
_LAYOUTS = {
    "Ynn": ("ymd",),
    "nnY": ("mdy", "dmy"),
    "nnn": ("mdy", "dmy", "ymd"),
    "nNY": ("dmy",),
    "nNn": ("dmy",),
    "NnY": ("mdy",),
    "Nnn": ("mdy",),
    "YNn": ("ymd",),
    "NY": ("my",),
    "Nn": ("my",),
    "YN": ("ym",),
    "nN": ("ym",),
    "Ymn": ("y-m",),
    "Yqn": ("y-q",),
    "qnY": ("-qy",),
    "qnn": ("-qy",),
    "nqY": ("q-y",),
    "nqn": ("q-y", "y-q"),
    "Ywn": ("y-w",),
    "Yn": ("ys",),
    "nY": ("sy",),
}


def looks_like_date(value: object) -> bool:
    if isinstance(value, str):
        return _split(plain_text(value))[0] in _LAYOUTS
    return isinstance(value, date | pd.Period | np.datetime64) and not pd.isna(value)


def holds_years(numbers: Any) -> bool:
    return bool(len(numbers) and numbers.min() >= 1500 and numbers.max() <= 2300)


def text_readings(labels: Sequence[str]) -> list[pd.Index]:
    """Each valid reading of labels that all look like dates."""
    texts = [plain_text(label) for label in labels]
    layouts, numbers, times = zip(*map(_split, texts), strict=True)
    readings: list[pd.Index] = []
    for choice in range(max(len(_LAYOUTS[layout]) for layout in set(layouts))):
        # A year that comes first is written with both its digits.
        if choice == 2 and not all(text[:2].isdigit() for text in texts):
            continue
        roles = {k: _LAYOUTS[k][min(choice, len(_LAYOUTS[k]) - 1)] for k in layouts}
        if len({frozenset(role) - {"-"} for role in roles.values()}) > 1:
            break
        fields = {
            name: np.array(
                [n[roles[k].index(name)] for k, n in zip(layouts, numbers, strict=True)]
            )
            for name in roles[layouts[0]]
        }
        with suppress(ValueError, OverflowError):
            readings += _assemble(fields, times, texts[0])
    if len(readings) > 1 and re.match(r"\d+\.\d+\.\d{4}", texts[0]):
        return readings[1:]  # Nobody who writes dots puts the month first.
    return [
        reading
        for i, reading in enumerate(readings)
        if not any(reading.equals(other) for other in readings[:i])
    ]


def number_readings(numbers: FloatArray, named: bool) -> list[pd.Index]:
    """Dates written as 202001, 20200131, 20201 or 2020.25; none for plain counts.

    A spreadsheet's day numbers are read only if they are ``named`` as dates.
    """
    if not len(numbers) or not (np.abs(numbers) < 1e15).all():
        return []
    whole = np.floor(numbers).astype(np.int64)
    if (numbers != whole).any():
        return _fraction_readings(whole, numbers - whole) if holds_years(whole) else []
    with suppress(ValueError):
        if holds_years(whole // 10_000):
            return [_days(whole // 10_000, whole // 100 % 100, whole % 100)]
        if holds_years(whole // 100):
            return list(_parts_of_years(whole // 100, whole % 100, monthly=True))
        if holds_years(whole // 10) and np.ptp(whole // 10):
            return [periods(whole // 10, whole % 10, 4)]
    if named and whole.min() > 2300 and whole.max() < 80_000:
        return [pd.to_datetime(whole, unit="D", origin="1899-12-30")]
    return []


def periods(years: IntArray, parts: IntArray, per_year: int) -> pd.PeriodIndex:
    if parts.min() < 1 or parts.max() > per_year:
        raise ValueError(f"A year has {per_year} parts.")
    ordinals = (years - 1970) * per_year + parts - 1
    freq = {1: "Y", 4: "Q", 12: "M"}[per_year]
    return pd.PeriodIndex.from_ordinals(ordinals, freq=freq)  # type: ignore[attr-defined,no-any-return,unused-ignore]


def _split(text: str) -> tuple[str, list[int], tuple[Any, ...] | None]:
    """The layout of a date, the number in each token, and the time of day."""
    time = _TIME.search(text)
    text = _WEEKDAY.sub("", text[: time.start()] if time else text)
    if not text.replace("-", "").isdigit():
        text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|^\d{4}-\d\d-\d\d/", "", text)
        text = re.sub(r"\b(i{1,3}|iv)$", lambda found: _ROMAN[found[0]], text)
    layout, numbers = "", []
    for token in _TOKEN.findall(text):
        if token.isdecimal() and len(token) in (1, 2, 4):
            layout += "Y" if len(token) == 4 else "n"
            numbers.append(int(token))
        elif token in _MONTH_NUMBERS:
            layout += "N"
            numbers.append(_MONTH_NUMBERS[token])
        else:
            layout += token if token in ("q", "m", "w") else "?"
            numbers.append(0)
    return layout, numbers, time.groups() if time else None


def _assemble(
    fields: dict[str, IntArray], times: Sequence[Any], example: str
) -> list[pd.Index]:
    years = _with_century(fields["y"])
    if "d" in fields:
        return [_with_times(_days(years, fields["m"], fields["d"]), times)]
    if "w" in fields:
        weeks = zip(years.tolist(), fields["w"].tolist(), strict=True)
        return [pd.DatetimeIndex([date.fromisocalendar(y, w, 1) for y, w in weeks])]
    if "s" in fields:
        monthly = bool(re.fullmatch(r"\d{4}[-/]\d\d|\d\d[-/.]\d{4}", example))
        return list(_parts_of_years(years, fields["s"], monthly))
    if "q" in fields:
        return [periods(years, fields["q"], 4)]
    return [periods(years, fields["m"], 12)]


def _parts_of_years(
    years: IntArray, parts: IntArray, monthly: bool
) -> Iterator[pd.Index]:
    """2020:3 is a month or a quarter; ``monthly`` if it is written like a month."""
    yield periods(years, parts, 12)
    if np.ptp(years) > 1:
        quarterly = len(np.unique(parts)) > 2
    else:
        quarterly = not monthly or bool(np.ptp(years))
    if quarterly and parts.max() <= 4:
        yield periods(years, parts, 4)


def _fraction_readings(years: IntArray, fractions: FloatArray) -> list[pd.Index]:
    rules: list[tuple[float, int, Callable[[IntArray], pd.Index]]] = [
        (4, 1, lambda parts: periods(years, parts, 4)),
        (12, 1, lambda parts: periods(years, parts, 12)),
        (10, 0, lambda parts: periods(years, parts, 4)),
        (100, 0, lambda parts: periods(years, parts, 12)),
    ]
    for scale, first, build in rules:
        parts = np.rint(fractions * scale)
        if np.abs(fractions * scale - parts).max() < 0.045:
            with suppress(ValueError):
                return [build(parts.astype(np.int64) + first)]
    return []


def _with_century(years: IntArray) -> IntArray:
    """Two-digit years form the shortest span that ends at most ten years from now."""
    short = years < 100
    if not short.any():
        return years
    seen = np.unique(years % 100)
    last = int(seen[np.diff(seen, append=seen[0] + 100).argmax()])
    horizon = date.today().year + 10
    end = horizon - (horizon - last) % 100
    return np.where(short, end - (end - years) % 100, years)


def _days(years: IntArray, months: IntArray, days: IntArray) -> pd.DatetimeIndex:
    first = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = first.astype("datetime64[D]") + (days - 1)
    if months.min() < 1 or months.max() > 12 or (dates.astype("M8[M]") != first).any():
        raise ValueError("There is no such day.")
    return pd.DatetimeIndex(dates.astype("datetime64[us]"))


def _with_times(days: pd.DatetimeIndex, times: Sequence[Any]) -> pd.DatetimeIndex:
    if not any(times):
        return days
    seconds: list[float] = []
    zones: list[Any] = []
    for time in times:
        hour, minute, second, half, zone = time or (0, 0, None, None, None)
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        seconds.append(3600 * hours + 60 * int(minute) + float(second or 0))
        zones.append(zone)
    local = days + (np.array(seconds) * 1e6).round().astype("timedelta64[us]")
    # Daily data keep their local date, whatever the clocks did.
    if not any(zones) or (len(set(seconds)) == 1 and len(set(zones)) > 1):
        return pd.DatetimeIndex(local)
    if not all(zones):
        raise ValueError("Only some dates have a time zone.")
    east = {zone: _minutes_east(zone) for zone in zones}
    shifts = np.array([east[zone] for zone in zones], dtype="timedelta64[m]")
    universal = pd.DatetimeIndex(local - shifts).tz_localize("UTC")
    fixed = len(set(east.values())) == 1
    return universal.tz_convert(60 * east[zones[0]]) if fixed else universal


def _minutes_east(zone: str) -> int:
    if zone[0] not in "+-":
        return 0
    minutes = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
    return -minutes if zone[0] == "-" else minutes
