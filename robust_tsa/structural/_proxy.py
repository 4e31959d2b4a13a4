"""A shock that is identified by an external instrument."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._estimators.cleaning.leverage import dominant
from robust_tsa._forecasting.pools import proxy_cov, real_shocks
from robust_tsa._inputs.arguments import locate
from robust_tsa._inputs.read.foreign import as_column
from robust_tsa._inputs.read.frames import with_dates_as_index
from robust_tsa._inputs.read.paths import as_dated, by_position, find_rows, in_order
from robust_tsa._inputs.read.tables import is_pandas, label_text, read_table
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._inputs.time.indexes import is_default
from robust_tsa._saving.placeholder import required
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import OutlierWarning, warn
from robust_tsa.structural._base import Fitted, Identification, Identified, ReducedForm

_WEAK = 10
_FEWEST_EVENTS = 3


@record("structural.proxy")
@dataclass(frozen=True, eq=False, repr=False)
class Proxy(Identification):
    """One shock, from an instrument that moves with it and with no other.

    This is the method of Stock and Watson (2012) and Mertens and Ravn (2013). Rows
    that hold an error in the data are left out. The shock has one standard deviation.
    It warns if the instrument is weak. Bands come from the block bootstrap of Jentsch
    and Lunsford (2019), whatever ``residuals`` is.

    Parameters
    ----------
    series : Series or array_like
        The instrument. A Series is matched by date, and may cover part of the sample.
        An array needs one value for each row of the data, or of the residuals. NaN is
        a date without a reading; 0 is a reading of no surprise.
    target : str or int, optional
        The series that the shock raises at once, and on which the strength of the
        instrument is measured. The default is the one that it predicts best.
    name : str, optional
        That of the shock. The default is the instrument's.

    Examples
    --------
    >>> import numpy as np
    >>> from robust_tsa import RobustVARX, structural
    >>> shocks = np.random.default_rng(0).standard_normal((400, 3))
    >>> res = RobustVARX(shocks[:, :2] @ [[1, -1], [2, 1]]).fit(1)
    >>> scheme = structural.Proxy(shocks[:, 0] + shocks[:, 2] / 2, target="y1")
    >>> res.irf(identification=scheme).orth_irfs[0].round().ravel().tolist()
    [1.0, -1.0]
    """

    __module__ = "robust_tsa.structural"
    series: Any
    target: str | int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.series, str | Mapping) or not np.iterable(self.series):
            raise TypeError(
                "The instrument must be a Series or an array of its values, as in "
                f"Proxy(data['surprise']); got {type(self.series).__name__}."
            )

    def __repr__(self) -> str:
        return f"Proxy(<{len(self.series)} values>, target={self.target!r})"

    def _apply(self, fit: Fitted) -> "ProxyShock":
        names, name = fit.dataset.series_names, self.name
        target = None if self.target is None else locate(self.target, names, "target")
        if name is None and (name := getattr(self.series, "name", None)) is None:
            name = "proxy"
        return ProxyShock(fit, _read_instrument(self.series, fit), target, name)


@record("structural.proxy shock")
class ProxyShock(Identified):
    """The shock that :class:`~robust_tsa.structural.Proxy` finds.

    Attributes
    ----------
    target : str
        The series that the shock raises.
    first_stage_f : float
        The F statistic (HC3) of that series' errors on the instrument. Below 10, the
        instrument is weak.
    nobs : int
        The rows that have both an ordinary error and a reading of the instrument.
    """

    _title, _is_smooth = "external instrument", False

    def __init__(
        self, fit: Fitted, instrument: FloatArray, target: int | None, name: Any
    ) -> None:
        shocks, rows = real_shocks(fit.review)
        seen = ~np.isnan(instrument[rows])
        values, self._proxy = instrument[rows][seen], instrument
        if (
            len(values) - np.unique(values, return_counts=True)[1].max(initial=0)
            < _FEWEST_EVENTS
        ):
            raise ValueError(
                f"The instrument has {len(values)} values on the rows of the fit, of "
                f"which fewer than {_FEWEST_EVENTS} differ from the rest. Check its "
                f"dates against the sample, {fit.dataset.describe(rows[0])} to "
                f"{fit.dataset.describe(rows[-1])}."
            )
        _warn_of_extreme(fit, values, rows[seen])
        strengths = _first_stages(values, shocks[seen])
        target = int(strengths.argmax()) if target is None else target
        self.target, self.nobs = fit.dataset.series_names[target], len(values)
        self.first_stage_f = float(strengths[target])
        if self.first_stage_f < _WEAK:
            warn(
                f"The instrument is weak: its first-stage F on {self.target!r} is "
                f"{self.first_stage_f:.1f}, below {_WEAK}. The responses may be far "
                "off, and their bands too narrow. Check its dates and the target, or "
                "find a stronger instrument."
            )
        moments = proxy_cov(shocks, instrument[rows])
        self._sign = 1.0 if moments[target] > 0 else -1.0
        impact = self._scaled(moments, fit.estimate.errors.shock_cov)
        super().__init__(fit, [label_text(name)], impact)

    def __repr__(self) -> str:
        return (
            f"{super().__repr__()}\nFirst-stage F on {self.target}: "
            f"{self.first_stage_f:.1f}, from {self.nobs} rows"
        )

    def _impacts(self, form: ReducedForm) -> FloatArray:
        if form.proxied is None:
            return self._impact[None]
        if not form.proxied.any():  # It drew none of the events.
            return self._impact[None][:0]
        return self._scaled(form.proxied, form.cov)[None]

    def _scaled(self, moments: FloatArray, cov: FloatArray) -> FloatArray:
        size = np.linalg.norm(np.linalg.solve(np.linalg.cholesky(cov), moments))
        return np.asarray(self._sign * moments[:, None] / size)


def _read_instrument(series: Any, fit: Fitted) -> FloatArray:
    """(T,), with NaN on the dates that it lacks."""
    length, name = len(required(fit.dataset.endog)), "the instrument"
    # An array may start with the residuals. Labels would have to say so.
    lengths, axis = (length, length - fit.specification.longest_lag), fit.dataset.index
    if labelled := is_pandas(series):
        series = with_dates_as_index(series, name)
        rows = _by_row_number(series, axis, lengths)
    else:
        series, rows = as_column(as_dated(series, name), name), None
    if rows is None:
        rows = find_rows(series, axis, range(length), name)
    table = read_table(in_order(series, name) if rows is None else series, name).values
    if table.shape[1] != 1 or np.isinf(table).any():
        raise ValueError("The instrument must be one series, with no infinite value.")
    if rows is not None:
        return np.append(table, np.nan)[rows]
    if len(table) not in lengths[: 1 if labelled else 2]:
        raise ValueError(
            f"The instrument has {len(table)} values and no dates that match the "
            f"model's. Give it such dates, or one value for each of the {length} rows, "
            f"with NaN where it has none. {by_position('series')}"
        )
    return np.append(np.full(length - len(table), np.nan), table)


def _by_row_number(
    series: Any, axis: TimeAxis, lengths: tuple[int, int]
) -> IntArray | None:
    """Labels that count from 0 are dates too, if the model's rows are among them."""
    if not (isinstance(axis, pd.RangeIndex) and is_default(series.index)):
        return None
    rows = np.asarray(series.index.get_indexer(axis))
    if (rows < 0).all():
        return None
    if len(series) in lengths and not axis.equals(series.index):
        raise ValueError(
            f"The instrument is labelled 0 to {len(series) - 1} and the data {axis[0]} "
            f"to {axis[-1]}, so it could be matched by label or by position. To go by "
            f"label, pass series.reindex(data.index). {by_position('series')}"
        )
    return rows


def _first_stages(instrument: FloatArray, shocks: FloatArray) -> FloatArray:
    """(k,): the squared t-values of simple regressions, by HC3."""
    centred = instrument - instrument.mean()
    centred /= np.linalg.norm(centred)
    slopes, leverage = centred @ shocks, 1 / len(centred) + centred**2
    resid = shocks - shocks.mean(axis=0) - np.outer(centred, slopes)
    variances = (centred / np.maximum(1 - leverage, 1e-8)) ** 2 @ resid**2
    return np.asarray(slopes**2 / np.maximum(variances, 1e-300))


def _warn_of_extreme(fit: Fitted, values: FloatArray, rows: Any) -> None:
    events = np.flatnonzero(values)
    if (found := dominant(values[events, None])).any():
        row = events[found.argmax()]
        warn(
            f"The instrument's value {values[row]:.6g} at "
            f"{fit.dataset.describe(rows[row])} outweighs all its others together. If "
            "it is an error or a code for missing data, set it to NaN.",
            OutlierWarning,
        )
