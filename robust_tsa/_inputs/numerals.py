"""Numbers held as text, as spreadsheets and statistical offices write them."""

import re
import unicodedata
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from robust_tsa._typing import FloatArray

_MARKS = r""". .. ... - -- --- : ? na n/a n.a. n.a #n/a #na <na> (na) nan nat nd n.d.
null none missing #value! #div/0! #ref! #num! #null! #nv \n"""
_MISSING = frozenset(["", *_MARKS.split()])
_PLAIN = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | {"\u2019": "'"}
)
_UNIT = re.compile(r" ?(%|r\$|us\$|[$€£¥₹]) ?")


def _numeral(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+)?|inf(?:inity)?)")


_POINT, _COMMA = _numeral(".", ","), _numeral(",", ".")
_FROM_POINT = str.maketrans("", "", ", '")
_FROM_COMMA = str.maketrans(",", ".", ". '")


def plain_text(text: str) -> str:
    """Lower case, without padding, quotes or typographic characters."""
    if not text.isascii():
        # Normalising would turn a footnote's superscript into one more digit.
        text = "".join(
            c if c.isdigit() and not c.isdecimal() else unicodedata.normalize("NFKC", c)
            for c in text.translate(_PLAIN)
        )
    return " ".join(text.split()).lstrip("=").strip("\"' ").lower()


def is_blank(value: object) -> bool:
    """Whether a cell holds nothing, or a mark for a missing value."""
    if isinstance(value, str):
        return plain_text(value) in _MISSING
    return pd.isna(value) is True


def is_number(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Real | Decimal | np.bool_)
    digits, _ = _split_unit(plain_text(value))
    return bool(_POINT.fullmatch(digits) or _COMMA.fullmatch(digits))


def mostly_numbers(column: pd.Series) -> bool:
    """Whether text is meant as numbers, so that any other entry is a mistake."""
    cells = [cell for cell in column.tolist() if not is_blank(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells) or not cells


def parse_numbers(column: pd.Series, subject: str) -> FloatArray:
    """The numbers of a column of text or objects; 3.5% is 3.5."""
    cells = column.tolist()
    values = np.full(len(cells), np.nan)
    texts: dict[int, str] = {}
    units: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if is_blank(cell):
            continue
        if not isinstance(cell, str):
            if not is_number(cell):
                raise _not_a_number(column, row, subject)
            values[row], unit = float(cell), ""
        elif (text := plain_text(cell)) in ("true", "false"):
            values[row], unit = text == "true", ""
        else:
            texts[row], unit = _split_unit(text)
            if not (_POINT.fullmatch(texts[row]) or _COMMA.fullmatch(texts[row])):
                raise _not_a_number(column, row, subject)
        if values[row] != 0 and texts.get(row) != "0":
            units.setdefault(unit, row)
    if len(units) > 1 and ("%" in units or len(units.keys() - {""}) > 1):
        first, second = (cells[row] for row in list(units.values())[:2])
        raise ValueError(
            f"{subject} mixes units, as in {first!r} and {second!r}. Write all its "
            "values in one unit."
        )
    marks = _decimal_convention(texts, column, subject)
    values[list(texts)] = [float(text.translate(marks)) for text in texts.values()]
    return values


def _split_unit(text: str) -> tuple[str, str]:
    """The signed digits of a number, and its percent or currency sign."""
    unit = ""
    if found := _UNIT.search(text):
        before, after = text[: found.start()], text[found.end() :]
        if not (before.strip("+-(") and after.strip("-)")):
            text, unit = before + after, found[1]
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    elif text[-1:] == "-":
        text = "-" + text[:-1]
    return text, unit


def _decimal_convention(
    texts: dict[int, str], column: pd.Series, subject: str
) -> dict[int, int | None]:
    """The translation of every text to Python's syntax."""
    not_point = next((r for r, t in texts.items() if not _POINT.fullmatch(t)), None)
    not_comma = next((r for r, t in texts.items() if not _COMMA.fullmatch(t)), None)
    remedy = "Read the file with decimal= and thousands=, as in read_csv"
    if not_point is not None and not_comma is not None:
        raise ValueError(
            f"{subject} mixes decimal marks: {_cell(column, not_point)} and "
            f"{_cell(column, not_comma)}. Write all its values in one way."
        )
    if not_point is not None:
        return _FROM_COMMA
    with_comma = next((row for row, text in texts.items() if "," in text), None)
    if not_comma is None and with_comma is not None:
        raise ValueError(
            f"{subject} is ambiguous: the comma of {_cell(column, with_comma)} may "
            f"mark decimals or thousands. {remedy}(path, thousands=',')."
        )
    return _FROM_POINT


def _cell(column: pd.Series, row: int) -> str:
    label = str(column.index[row]).removesuffix(" 00:00:00")
    place = f"in row {label}" if column.index.dtype.kind in "iu" else f"at {label}"
    return f"{column.iloc[row]!r} {place}"


def _not_a_number(column: pd.Series, row: int, subject: str) -> TypeError:
    cell = column.iloc[row]
    if isinstance(cell, str) and re.search(r"\d[;\t|]", cell):
        remedy = "Read the file with its own separator, as in read_csv(path, sep=';')."
    elif mostly_numbers(column) and all(map(is_blank, column.iloc[:row])) and row < 5:
        remedy = "Correct it; if it is a heading, read the file with skiprows=."
    elif mostly_numbers(column):
        remedy = "Correct it, or make it missing with pd.to_numeric(errors='coerce')."
    else:
        remedy = (
            "Drop the column or convert it with pd.to_numeric, make dates the index, "
            "and use from_formula for categories."
        )
    return TypeError(
        f"{subject} must hold numbers, but has {_cell(column, row)}. {remedy}"
    )
