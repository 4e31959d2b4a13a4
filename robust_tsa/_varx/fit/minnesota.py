"""The Minnesota prior, as users give and read it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import (
    check_choice,
    check_integer,
    check_number,
    check_positive,
)
from robust_tsa._estimators.prior import BY_SERIES, Prior
from robust_tsa._inputs.arguments import locate
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.tables import label_text
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

_SHORTEST = 5


@record("minnesota")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minnesota:
    r"""A prior that draws a VAR towards random walks and white noise.

    Pass it to :meth:`RobustVARX.fit` as ``prior``. The data choose whatever is left
    out, so ``prior="minnesota"`` is ``Minnesota()``. The results' ``prior`` is one of
    these with every value filled in.

    Each argument but ``half_life`` is one number for all series, or a mapping or
    Series for those that it names.

    Parameters
    ----------
    own : float or mapping, optional
        The tightness of an equation's own lags: lag *l* has the prior standard
        deviation ``own / l``. Smaller values shrink more.
    cross : float or mapping, optional
        The same for the lags of the other series, times the ratio of the equation's
        ``scale`` to theirs. 0 leaves them out.
    persistent : bool, list of names or mapping, optional
        The series that are drawn towards a random walk; the others are drawn towards
        white noise. A mapping gives degrees from 0 to 1. By default the degree rises
        as a series' AR(1) slope goes from 0.5 to 0.95.
    seasonality : float or mapping, optional
        From 0 to 1: how far a series is expected to repeat its last cycle. By default
        it follows the autocorrelation at ``period``, unless exog has that cycle.
    period : int or mapping, optional
        The length of that cycle, from 2 to ``maxlags``. By default, the lag at which
        the series repeats itself most closely.
    exog : float or mapping, optional
        The prior standard deviation of the effect of one robust standard deviation of
        a column of exog, in the equation's ``scale``. If ``own`` is given, the default
        is 100 times that. Trend terms and dummies are never shrunk.
    scale : float or mapping, optional
        The size of a series' one-step errors. The default is from a robust AR(1).
    half_life : float, optional
        The age, of 5 rows or more, at which a row counts half. Infinity is allowed.
        That is the default, except that ``method="auto"`` takes a third of the sample
        where the variance clearly moves, since the coefficients then tend to drift.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import Minnesota, RobustVARX
    >>> data = sm.datasets.macrodata.load_pandas().data[["infl", "unemp"]]
    >>> res = RobustVARX(data).fit(8, prior=Minnesota(own=0.2, persistent=["unemp"]))
    >>> res.prior.persistent.tolist()
    [0.0, 1.0]
    """

    __module__ = "robust_tsa"

    own: Any = None
    cross: Any = None
    persistent: Any = None
    seasonality: Any = None
    period: Any = None
    exog: Any = None
    scale: Any = None
    half_life: float | None = None

    def __post_init__(self) -> None:
        for name in BY_SERIES:
            value = as_keyed(getattr(self, name), name)
            object.__setattr__(self, name, value)
            if isinstance(value, Mapping | pd.Series):
                for _, each in value.items():
                    _checked(each, name)
            elif value is not None and not (
                name == "persistent" and np.iterable(value)
            ):
                _checked(value, name)
        age = self.half_life
        if age not in (None, math.inf) and check_number(age, "half_life") < _SHORTEST:
            raise ValueError(
                f"half_life is a number of rows, and must be at least {_SHORTEST}; got "
                f"{age!r}. A forgetting factor f has the half-life log(0.5) / log(f)."
            )

    def __repr__(self) -> str:
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        given = {name: value for name, value in given.items() if value is not None}
        if columns := {n: v for n, v in given.items() if isinstance(v, pd.Series)}:
            rest = "".join(
                f", {n}={v:.4g}" if isinstance(v, float) else f", {n}={v!r}"
                for n, v in given.items()
                if n not in columns
            )
            table = pd.DataFrame(columns).to_string(float_format="{:.3g}".format)
            return f"Minnesota prior{rest}\n{table}"
        return f"Minnesota({', '.join(f'{n}={v!r}' for n, v in given.items())})"


def read_prior(prior: object, names: Sequence[str]) -> Prior:
    if isinstance(prior, Prior):
        return prior
    if isinstance(prior, str):
        check_choice(prior, "prior", ("minnesota",))
        prior = Minnesota()
    if not isinstance(prior, Minnesota):
        raise TypeError(
            f"prior must be 'minnesota' or a Minnesota(...) object; got {prior!r}."
        )
    arrays = {name: _by_series(getattr(prior, name), name, names) for name in BY_SERIES}
    return Prior(**arrays, half_life=prior.half_life)


def labelled(prior: Prior, dataset: Dataset) -> Minnesota:
    """Without the values that play no part in the model, which are NaN."""
    index = list(dataset.series_names) if dataset.columns is None else dataset.columns
    arrays = {name: getattr(prior, name) for name in BY_SERIES}
    series = {
        name: pd.Series(values.copy(), index, name=name)
        for name, values in arrays.items()
        if not np.isnan(values).all()
    }
    return Minnesota(**series, half_life=prior.half_life)


def _by_series(value: Any, name: str, names: Sequence[str]) -> FloatArray:
    found = np.full(len(names), math.nan)
    if value is None:
        return found
    if isinstance(value, Real | np.bool_):
        return np.full(len(names), _checked(value, name))
    if not isinstance(value, Mapping | pd.Series):
        keys = [value] if isinstance(value, str) else list(value)
        if len(set(keys)) < len(keys) or any(
            isinstance(key, bool | np.bool_) for key in keys
        ):
            raise TypeError(
                "persistent takes the series' names, not a flag for each. List the "
                "persistent ones, or map names to flags."
            )
        found[:], value = 0, dict.fromkeys(keys, 1)
    for key, each in value.items():
        # A label comes first, or integer column names would be read as positions.
        key = label_text(key) if label_text(key) in names else key
        found[locate(key, names, f"A series in Minnesota's {name}")] = _checked(
            each, name
        )
    return found


def _checked(value: Any, name: str) -> float:
    if name == "scale":
        return check_positive(value, name)
    is_degree = name in ("persistent", "seasonality")
    if is_degree and isinstance(value, bool | np.bool_):
        return float(value)
    if name == "period":
        # The results have NaN for a series without a season.
        is_whole = isinstance(value, float) and (
            math.isnan(value) or value.is_integer()
        )
        return value if is_whole and not value < 2 else check_integer(value, name, 2)
    number = check_number(value, name)
    if number < 0 or (is_degree and number > 1):
        allowed = "lie from 0 to 1" if is_degree else "not be negative"
        raise ValueError(f"{name} must {allowed}; got {value!r}.")
    return number
