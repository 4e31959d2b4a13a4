"""xarray's Datasets and DataArrays as tables, whichever dimension holds time."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from robust_tsa._inputs.numerals import is_number
from robust_tsa._inputs.time.dates import holds_years, looks_like_date


def from_xarray(data: Any, argument: str, coordinates: bool) -> Any:
    """A frame or a series; an array, if nothing is labelled."""
    is_dataset = hasattr(data, "data_vars")
    if is_dataset:
        # Leave out the dimensions that only coordinates have.
        data = data[list(data.data_vars)]
    data = _with_date_dimension(data)
    if not data.sizes:
        if not is_dataset:
            return data.to_numpy()
        return pd.DataFrame({name: [value.item()] for name, value in data.items()})
    time = max(data.sizes, key=lambda dimension: _likeness_to_time(data, dimension))
    if is_dataset or data.ndim > 2:
        if not is_dataset and not data.indexes:
            return data.to_numpy()
        data = data.squeeze([d for d, n in data.sizes.items() if n == 1 and d != time])
    if is_dataset and len(data.sizes) == 1:
        # Constants, such as a map's projection, are no series.
        columns = {name: _column(v) for name, v in data.items() if v.ndim}
        if coordinates:
            columns |= {name: _column(c) for name, c in data.coords.items() if c.ndim}
        return pd.DataFrame(columns)
    if len(data.sizes) > 2 or (is_dataset and len(data) > 1):
        other = next(d for d in data.sizes if d != time)
        raise ValueError(
            f"{argument} has the dimensions {dict(data.sizes)}, but must have one "
            "value for each date and series. Choose along the others, as with "
            f".isel({{{other!r}: 0}})."
        )
    array = (data[next(iter(data))] if is_dataset else data).transpose(time, ...)
    if array.ndim == 2:
        return array.to_pandas() if array.indexes else array.to_numpy()
    series = _column(array)
    return series if array.indexes or series.name is not None else series.to_numpy()


def _with_date_dimension(data: Any) -> Any:
    """Index by dates that are a mere coordinate, as after ``isel(time=-1)``."""
    if any(len(index) and _holds_dates(index) for index in data.indexes.values()):
        return data
    dated = [c for c in data.coords.values() if c.ndim < 2 and _holds_dates(_flat(c))]
    if len(dated) != 1:
        return data
    name, dimensions = dated[0].name, dated[0].dims
    if dimensions:
        return data.swap_dims({dimensions[0]: name})
    is_row = all(_likeness_to_time(data, dimension) < 0 for dimension in data.sizes)
    return data.expand_dims(name) if is_row else data


def _flat(coordinate: Any) -> pd.Index:
    labels: pd.Index = pd.Index(coordinate.to_numpy().ravel()[:1])
    return labels


def _holds_dates(index: pd.Index) -> bool:
    return any(looks_like_date(x) and not is_number(x) for x in index[:1])


def _likeness_to_time(data: Any, dimension: Hashable) -> int:
    """Dates count most, then the name. Other text labels the series."""
    named = str(dimension).lower() in ("time", "date", "t", "period", "year")
    index = data.indexes.get(dimension)
    if index is None or not len(index):
        return 2 * named
    if _holds_dates(index):
        return 4 + named
    if index.dtype.kind in "iuf":
        return 2 * named + holds_years(index)
    return 2 if named else -1


def _column(array: Any) -> pd.Series:
    # to_series() would drop time zones and the order of categories.
    extended = isinstance(array.data, pd.api.extensions.ExtensionArray)
    values = array.data if extended else array.to_numpy()
    series = pd.Series(values, array.indexes.get(array.dims[0]), name=array.name)
    # After sel(series="gdp"), the name is a coordinate.
    labels = [c.item() for c in array.coords.values() if not c.ndim]
    names = [label for label in labels if isinstance(label, str)]
    return series.rename(names[0]) if array.name is None and len(names) == 1 else series
