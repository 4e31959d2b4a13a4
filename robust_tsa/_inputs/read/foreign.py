"""Polars, Arrow, Dask, xarray and record arrays, as pandas objects.

None of those libraries is imported here: an object of theirs shows that the user has.
"""

import json
import sys
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._inputs.read.cubes import from_xarray
from robust_tsa._inputs.time.indexes import counts_rows, is_default

_NATIVE = (pd.DataFrame, pd.Series, pd.Index, type(None), dict, list, tuple, str, float)
_SAVED_INDEX = "__index_level_0__"
"""The column in which Parquet files keep an unnamed pandas index."""


def as_pandas(data: Any, argument: str, coordinates: bool = False) -> Any:
    """Another library's data, with time down the rows. Anything else is returned as is.

    Arrays with no labels at all become NumPy's. ``coordinates`` makes columns of a
    Dataset's coordinates too, for a formula to name.
    """
    if isinstance(data, _NATIVE):
        return data
    if isinstance(data, np.ndarray | np.void):
        return data if data.dtype.names is None else _from_records(data, argument)
    if _is_xarray(data):
        return from_xarray(data, argument, coordinates)
    if hasattr(data, "__dask_graph__"):
        return as_pandas(_computed(data), argument)
    if type(data).__module__.startswith("pyarrow"):
        return _from_arrow(data)
    is_container = hasattr(type(data), "__getitem__") or hasattr(type(data), "columns")
    return _through_narwhals(data) if is_container else data


def as_keyed(data: Any, argument: str) -> Any:
    """``as_pandas`` for weights, matrices and other values that do not run over time.

    A leading column of text labels the rows. What has no labels stays positional.
    """
    if _is_xarray(data) and hasattr(data, "ndim"):
        labelled = data.indexes and data.ndim <= 2
        return data.to_pandas() if labelled else data.to_numpy()
    table = as_pandas(data, argument)
    if table is data or not isinstance(table, pd.Series | pd.DataFrame):
        return table
    if not is_default(table.index):
        return table
    if isinstance(table, pd.Series):
        return table.array if table.dtype == "category" else table.to_numpy()
    if list(table) == [f"column_{j}" for j in range(table.shape[1])]:
        return table.to_numpy()  # Polars' names for the columns of an array
    if table.shape[1] > 1 and table.dtypes.iloc[0].kind == "O":
        return table.set_index(table.columns[0]).rename_axis(None)
    return table


def as_column(data: Any, argument: str) -> Any:
    """``as_pandas`` for one column, which may come as a frame."""
    table = as_pandas(data, argument)
    is_column = isinstance(table, pd.DataFrame) and table.shape[1] == 1
    return table.iloc[:, 0] if is_column else table


def _is_xarray(data: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset)


def _computed(lazy: Any) -> Any:
    data = lazy.compute()
    if isinstance(data, pd.DataFrame | pd.Series):
        index = data.index
        if index.name is None and not index.is_unique and counts_rows(index):
            # Dask numbers the rows of each partition afresh.
            return data.reset_index(drop=True)
    return data


def _from_arrow(data: Any) -> Any:
    """By Arrow's own conversion, which restores the index of a table from pandas."""
    for read in ("read_all", "to_table"):  # streams and datasets
        if hasattr(data, read):
            data = getattr(data, read)()
    if not hasattr(data, "to_pandas"):
        return data
    return data.to_pandas(date_as_object=False)


def _from_records(records: Any, argument: str) -> pd.DataFrame:
    records = np.atleast_1d(records)
    fields = records.dtype.names
    nested = any(records.dtype[name].kind == "V" for name in fields)
    if nested or records.size != len(records):
        raise ValueError(
            f"{argument} must have one record per date and one value per field; got "
            f"shape {records.shape} and dtype {records.dtype}. Give each series a "
            "field of its own."
        )
    columns = {}
    for name in fields:
        field = records[name].ravel()
        dtype = str if field.dtype.kind == "S" else field.dtype.newbyteorder("=")
        column = pd.Series(np.asarray(field).astype(dtype))
        columns[name] = column.mask(field.mask) if np.ma.is_masked(field) else column
    frame = pd.DataFrame(columns)
    # DataFrame.to_records() writes the row numbers as a first field.
    if fields[:1] == ("index",) and frame["index"].dtype.kind == "i":
        numbers = frame["index"].to_numpy()
        if (np.diff(numbers) > 0).all() and isinstance(records, np.recarray):
            return frame.set_index("index").rename_axis(None)
    return frame


def _through_narwhals(data: Any) -> Any:
    import narwhals.stable.v2 as nw  # here, to spare pandas users its import

    table = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    if not isinstance(table, nw.DataFrame | nw.Series):
        return data
    if not table.implementation.is_polars():
        return table.to_pandas()
    # Polars' own to_pandas needs pyarrow.
    if isinstance(table, nw.Series):
        return _from_polars(table).rename(table.name or None)
    frame = pd.DataFrame({c.name: _from_polars(c) for c in table.iter_columns()})
    if _SAVED_INDEX in frame:
        return frame.set_index(_SAVED_INDEX).rename_axis(None)
    return frame


def _from_polars(column: Any) -> pd.Series:
    import narwhals.stable.v2 as nw

    dtype, native = column.dtype, column.to_native()
    if hasattr(native.dtype, "ext_name") and native.dtype.ext_name() == "pandas.period":
        # From a Parquet file that pandas wrote. The bare numbers would pass for data.
        freq = json.loads(native.dtype.ext_metadata())["freq"]
        ordinals = native.ext.storage().fill_null(pd.NaT.value).to_numpy()
        return pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=freq))
    if isinstance(dtype, nw.Enum):
        levels = list(dtype.categories)
        return pd.Series(pd.Categorical(column.to_list(), levels, ordered=True))
    if dtype == nw.Categorical:
        return pd.Series(pd.Categorical(column.to_list()))
    if isinstance(dtype, nw.Datetime) and dtype.time_zone is not None:
        utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        dates = pd.DatetimeIndex(utc.to_numpy(), tz="UTC")
        return pd.Series(dates.tz_convert(dtype.time_zone))
    if dtype in (nw.Decimal, nw.Int128, nw.UInt128):
        column = column.cast(nw.Float64)
    elif dtype.is_integer() and column.null_count():
        column = column.cast(nw.Float64)  # NumPy would get float32 from small integers
    plain = dtype.is_numeric() or dtype in (nw.Date, nw.Datetime, nw.Duration)
    values: pd.Series = pd.Series(column.to_numpy() if plain else column.to_list())
    return values
