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

_MONTHS = """january januar janvier enero janeiro gennaio januari
february februar février febrero fevereiro febbraio februari
march märz mars marzo março maart mrz mrt
april avril abril aprile
may mai mayo maio maggio mei
june juni juin junio junho giugno
july juli juillet julio julho luglio
august août agosto augustus
september septembre septiembre setembro settembre
october oktober octobre octubre outubro ottobre
november novembre noviembre novembro
december dezember décembre diciembre dezembro dicembre"""
_MONTH_NUMBERS = {
    name[:length]: number
    for number, line in enumerate(_MONTHS.splitlines(), 1)
    for name in line.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_LETTERS = dict.fromkeys(("q", "qtr", "quarter", "t"), "q") | {"m": "m", "w": "w"}
_FISCAL = re.compile(r"(?:fy ?)?(\d{4}) ?[-/] ?(\d\d|\d{4})|fy ?(\d{4}|\d\d)")
_FISCAL_QUARTER = re.compile(r"(.{6,}?)[- ]?(q\d)")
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
    "Ynq": ("yq-",),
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
        text = plain_text(value)
        return _split(text)[0] in _LAYOUTS or _fiscal_year(text) is not None
    return isinstance(value, date | pd.Period | np.datetime64) and not pd.isna(value)


def holds_years(numbers: Any) -> bool:
    return bool(len(numbers) and numbers.min() >= 1500 and numbers.max() <= 2300)


def part_of_year(label: object) -> int | None:
    """The number of Q1, January, M01 or W01, or a whole number as it is."""
    text = plain_text(str(label)).removesuffix(".0")
    layout, numbers, _ = _split(text)
    return max(numbers) if layout in ("n", "N", "qn", "nq", "mn", "wn") else None


def text_readings(labels: Sequence[str]) -> list[pd.Index]:
    """Each valid reading of labels that all look like dates."""
    texts = [plain_text(label) for label in labels]
    fiscal = [_fiscal_year(text) for text in texts]
    layouts, numbers, times = zip(*map(_split, texts), strict=True)
    # On its own, 2011-12 is a month.
    month = set(layouts) == {"Yn"} and len(set(texts)) == 1 and 0 < numbers[0][1] < 13
    if None not in fiscal and not month:
        return [pd.Index(_with_century(np.array(fiscal)))]
    if not set(layouts) <= _LAYOUTS.keys():
        return []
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


def number_readings(numbers: FloatArray, weekly: bool = False) -> list[pd.Index]:
    """Dates written as 202001, 20200131, 20201 or 2020.25; none for plain counts.

    202001 is a week if ``weekly``, or if many of the others cannot be months.
    """
    if not len(numbers) or not (np.abs(numbers) < 1e15).all():
        return []
    whole = np.floor(numbers).astype(np.int64)
    if (numbers != whole).any():
        return _fraction_readings(whole, numbers - whole) if holds_years(whole) else []
    with suppress(ValueError):
        for layout in ("%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"):
            # Before 1900, ten digits are more likely Unix time.
            if (
                holds_years(years := whole // 10 ** (len(layout) - 2))
                and years.min() > 1899
            ):
                return [pd.to_datetime(whole.astype(str), format=layout)]
        if holds_years(whole // 10_000):
            return [_days(whole // 10_000, whole // 100 % 100, whole % 100)]
        if holds_years(whole // 100):
            if weekly or np.mean(whole % 100 > 12) > 0.2:
                return [_weeks(whole // 100, whole % 100)]
            return list(_parts_of_years(whole // 100, whole % 100, monthly=True))
        if holds_years(whole // 10) and np.ptp(whole // 10):
            return [periods(whole // 10, whole % 10, 4)]
    return []


def elapsed_dates(numbers: FloatArray) -> pd.DatetimeIndex | None:
    """A spreadsheet's day numbers, or Unix time in seconds down to nanoseconds."""
    if not len(numbers):
        return None
    low, high = numbers.min(), numbers.max()
    if low > 2300 and high < 80_000:
        seconds = np.rint((numbers - 25_569) * 86_400)
        return pd.to_datetime(seconds.astype(np.int64), unit="s").as_unit("us")
    for scale in (1, 1e3, 1e6, 1e9):
        if 1e8 < max(high, -low) / scale < 4e9:
            milliseconds = np.rint(numbers / scale * 1e3).astype(np.int64)
            dates = pd.to_datetime(milliseconds, unit="ms").as_unit("us")
            # East of Greenwich, a month starts on the eve of its first day.
            days = dates.round("D")
            return days if days.is_month_start.all() and days.is_unique else dates
    return None


def periods(years: IntArray, parts: IntArray, per_year: int) -> pd.PeriodIndex:
    if parts.min() < 1 or parts.max() > per_year:
        raise ValueError(f"A year has {per_year} parts.")
    ordinals = (years - 1970) * per_year + parts - 1
    freq = {1: "Y", 4: "Q", 12: "M"}[per_year]
    return pd.PeriodIndex.from_ordinals(ordinals, freq=freq)  # type: ignore[attr-defined,no-any-return,unused-ignore]


def _fiscal_year(text: str) -> int | None:
    """The first year that 2019-20, 2019/2020 or FY2019 names."""
    if (found := _FISCAL.fullmatch(text)) is None:
        return None
    if found[3]:
        return int(found[3])
    year = int(found[1])
    return year if str(year + 1).endswith(found[2]) else None


def _split(text: str) -> tuple[str, list[int], tuple[Any, ...] | None]:
    """The layout of a date, the number in each token, and the time of day."""
    time = _TIME.search(text)
    text = _WEEKDAY.sub("", text[: time.start()] if time else text)
    if not text.replace("-", "").isdigit():
        fiscal = _FISCAL_QUARTER.fullmatch(text)
        if fiscal and (year := _fiscal_year(fiscal[1])):
            text = f"{year}{fiscal[2]}"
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
            layout += _LETTERS.get(token, "?")
            numbers.append(0)
    return layout, numbers, time.groups() if time else None


def _assemble(
    fields: dict[str, IntArray], times: Sequence[Any], example: str
) -> list[pd.Index]:
    years = _with_century(fields["y"])
    if "d" in fields:
        return [_with_times(_days(years, fields["m"], fields["d"]), times)]
    if "w" in fields:
        return [_weeks(years, fields["w"])]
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
    rules: list[tuple[float, float, Callable[[IntArray], pd.Index]]] = [
        (4, 1, lambda parts: periods(years, parts, 4)),
        (12, 1, lambda parts: periods(years, parts, 12)),
        (10, 0, lambda parts: periods(years, parts, 4)),
        (100, 0, lambda parts: periods(years, parts, 12)),
        (4, 0.5, lambda parts: periods(years, parts, 4)),
        (12, 0.5, lambda parts: periods(years, parts, 12)),
    ]
    for scale, first, build in rules:
        parts = np.rint(fractions * scale + first)
        if np.abs(fractions * scale + first - parts).max() < 0.045:
            with suppress(ValueError):
                return [build(parts.astype(np.int64))]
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


def _weeks(years: IntArray, weeks: IntArray) -> pd.DatetimeIndex:
    pairs = zip(years.tolist(), weeks.tolist(), strict=True)
    return pd.DatetimeIndex([date.fromisocalendar(y, w, 1) for y, w in pairs])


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
