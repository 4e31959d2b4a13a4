"""Labels, dates and columns as plain values, so that files outlive pandas versions.

A value that is not plain becomes a dictionary whose ``"type"`` says what it was.
"""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._saving.code import decode_object, encode_object

Record = dict[str, Any]
PLAIN = (type(None), bool, int, float, str, bytes, range)
VALUE_TAGS = {"NA", "NaT", "time", "interval", "index", "series", "frame"}
VALUE_TAGS |= {"dict", "table", "module", "patsy", "object"}


def encode_value(value: Any, name: str = "a label") -> Any:
    if type(value) in PLAIN or isinstance(value, np.generic):
        return value
    if type(value) in (list, tuple):
        return type(value)(encode_value(item, name) for item in value)
    if type(value) in (np.ndarray, np.memmap) and value.dtype.kind != "O":
        return np.asarray(value)
    if type(value) is dict:
        return {"type": "dict", "items": encode_value(list(value.items()), name)}
    if value is pd.NA or value is pd.NaT:
        return {"type": "NA" if value is pd.NA else "NaT"}
    match value:
        case pd.Timestamp() | pd.Timedelta() | pd.Period():
            return {"type": "time", "column": encode_column(pd.Index([value]))}
        case pd.Interval():
            ends = encode_value((value.left, value.right))
            return {"type": "interval", "ends": ends, "closed": value.closed}
        case pd.Index():
            return {"type": "index", "index": encode_index(value)}
        case pd.Series():
            parts = (encode_value(value.index), encode_value(value.name))
            return {"type": "series", "column": encode_column(value), "labels": parts}
        case pd.DataFrame():
            return _encode_frame(value)
    return encode_object(value, name)


def decode_value(saved: Any) -> Any:
    if isinstance(saved, list | tuple):
        return type(saved)(map(decode_value, saved))
    if not isinstance(saved, dict):
        return saved
    match saved["type"]:
        case "dict":
            return dict(decode_value(saved["items"]))
        case "NA" | "NaT":
            return getattr(pd, saved["type"])
        case "time":
            return decode_column(saved["column"])[0]
        case "interval":
            left, right = decode_value(saved["ends"])
            return pd.Interval(left, right, saved["closed"])
        case "index":
            return decode_index(saved["index"])
        case "series":
            index, name = decode_value(saved["labels"])
            return decode_column(saved["column"]).set_axis(index).rename(name)
        case "frame":
            return _decode_frame(saved)
    return decode_object(saved)


def encode_column(column: Any) -> Record:
    """The values of a Series or an Index."""
    dtype, values = column.dtype, column.array
    if isinstance(dtype, pd.CategoricalDtype):
        return {
            "type": "categorical",
            "codes": np.array(values.codes),
            "categories": encode_index(dtype.categories),
            "ordered": bool(dtype.ordered),
        }
    if isinstance(dtype, pd.DatetimeTZDtype):
        utc = np.array(values.tz_convert(None))
        return {"type": "zoned", "utc": utc, "zone": _encode_zone(dtype.tz)}
    if isinstance(dtype, pd.PeriodDtype):
        freq = _encode_offset(values.freq)
        return {"type": "periods", "ordinals": np.array(values.asi8), "freq": freq}
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return {"type": "array", "values": np.array(values)}
    return {"type": "list", "values": encode_value(list(values)), "dtype": str(dtype)}


def decode_column(saved: Record) -> pd.Series:
    match saved["type"]:
        case "categorical":
            dtype = pd.CategoricalDtype(
                decode_index(saved["categories"]), saved["ordered"]
            )
            return pd.Series(pd.Categorical.from_codes(saved["codes"], dtype=dtype))
        case "zoned":
            dates = pd.DatetimeIndex(saved["utc"]).tz_localize("UTC")
            return pd.Series(dates.tz_convert(_decode_zone(saved["zone"])))
        case "periods":
            periods = pd.PeriodDtype(_decode_offset(saved["freq"]))
            return pd.Series(pd.arrays.PeriodArray(saved["ordinals"], periods))  # type: ignore[arg-type,unused-ignore]
        case "array":
            return pd.Series(saved["values"])
    return pd.Series(decode_value(saved["values"]), dtype=saved["dtype"])


def encode_index(index: pd.Index) -> Record:
    """A regular index is saved as its start, step and length."""
    record: Record = {"names": encode_value(list(index.names))}
    if isinstance(index, pd.RangeIndex):
        return record | {"type": "range", "span": (index.start, index.stop, index.step)}
    if isinstance(index, pd.MultiIndex):
        levels = [
            encode_column(index.get_level_values(j)) for j in range(index.nlevels)
        ]
        return record | {"type": "levels", "levels": levels}
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and len(index):
        freq = index.freq
        if freq is not None and _regular(index[:1], len(index), freq).equals(index):
            return record | {
                "type": "regular",
                "first": encode_column(index[:1]),
                "length": len(index),
                "freq": _encode_offset(freq),
            }
        if freq is not None and isinstance(index, pd.DatetimeIndex):
            record["freq"] = _encode_offset(freq)
    return record | {"type": "column", "column": encode_column(index)}


def decode_index(saved: Record) -> pd.Index:
    index: pd.Index
    match saved["type"]:
        case "range":
            index = pd.RangeIndex(*saved["span"])
        case "levels":
            index = pd.MultiIndex.from_arrays(list(map(decode_column, saved["levels"])))
        case "regular":
            first = pd.Index(decode_column(saved["first"]))
            index = _regular(first, saved["length"], _decode_offset(saved["freq"]))
        case _:
            column = decode_column(saved["column"])
            index = pd.Index(column, dtype=column.dtype)
            if "freq" in saved:
                index = pd.DatetimeIndex(index, freq=_decode_offset(saved["freq"]))
    return index.set_names(decode_value(saved["names"]))


def _encode_frame(frame: pd.DataFrame) -> Record:
    """Leading rows of NaN, which is what ``remove_data`` leaves, are not stored."""
    labels = {
        "index": encode_index(frame.index),
        "columns": encode_index(frame.columns),
    }
    values: Any
    if all(dtype == np.float64 for dtype in frame.dtypes):
        array = frame.to_numpy()
        first = int(np.append(~np.isnan(array).all(axis=1), True).argmax())
        values = array[first:].copy()
    else:
        first, values = 0, [encode_column(column) for _, column in frame.items()]
    return {"type": "frame", "first": first, "values": values} | labels


def _decode_frame(saved: Record) -> pd.DataFrame:
    index, first, values = decode_index(saved["index"]), saved["first"], saved["values"]
    if isinstance(values, list):
        values = dict(enumerate(map(decode_column, values)))
    frame = pd.DataFrame(values, pd.RangeIndex(len(index) - first))
    frame = frame.reindex(range(-first, len(frame))) if first else frame
    return frame.set_axis(index).set_axis(decode_index(saved["columns"]), axis=1)


def _regular(first: Any, length: int, freq: Any) -> pd.Index:
    if isinstance(first, pd.PeriodIndex):
        return pd.period_range(first[0], periods=length)
    return pd.date_range(first[0], periods=length, freq=freq, unit=first.unit)


def _encode_offset(offset: Any) -> Record:
    """By class and arguments, as aliases change and omit holidays."""
    name = type(offset).__name__
    if getattr(pd.offsets, name, None) is not type(offset):
        return encode_object(offset, "the frequency")
    arguments = {key: value for key, value in offset.kwds.items() if key != "calendar"}
    if "holidays" in arguments:
        arguments["holidays"] = list(map(str, arguments["holidays"] or ()))
    if not arguments.get("offset", True):
        del arguments["offset"]
    arguments |= {"n": offset.n, "normalize": offset.normalize}
    return {"type": "offset", "name": name, "arguments": encode_value(arguments)}


def _decode_offset(saved: Record) -> Any:
    if saved["type"] != "offset":
        return decode_object(saved)
    return getattr(pd.offsets, saved["name"])(**decode_value(saved["arguments"]))


def _encode_zone(zone: dt.tzinfo) -> Any:
    """Its name, or its seconds east of Greenwich."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    if (east := zone.utcoffset(None)) is not None:
        return east.total_seconds()
    return encode_object(zone, "the time zone")


def _decode_zone(saved: Any) -> Any:
    if isinstance(saved, float):
        return dt.timezone(dt.timedelta(seconds=saved)) if saved else dt.UTC
    return decode_value(saved)
