"""The object that ``get_forecast`` returns."""

import math
from collections import namedtuple
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd
from statsmodels.tsa.base.prediction import PredictionResults
from statsmodels.tsa.vector_ar import hypothesis_test_results

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    check_probability,
)
from robust_tsa._figures.fan import fan_figure
from robust_tsa._figures.series import Marked
from robust_tsa._forecasting.bootstrap import SampledLaw
from robust_tsa._forecasting.laws import Law, standard_errors
from robust_tsa._inputs.arguments import locate
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.tables import label_text, quoted, read_table
from robust_tsa._inputs.time.axis import label_name
from robust_tsa._prediction.future_values import read_future_values
from robust_tsa._prediction.regions import Cube, Ellipsoid, Region
from robust_tsa._prediction.scenario import Scenario
from robust_tsa._saving.registry import record
from robust_tsa._typing import Figure, FloatArray


class Past(Protocol):
    """What a fan chart draws before the forecast."""

    @property
    def origin(self) -> FloatArray: ...

    def combine(self, weights: FloatArray) -> "Past": ...

    def last(self, rows: int) -> Marked: ...


@record("forecast")
class Forecast(PredictionResults):
    """Forecasts with their intervals and joint regions.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import RobustVARX
    >>> data = sm.datasets.macrodata.load_pandas().data[:160]
    >>> forecast = RobustVARX(data[["infl", "tbilrate"]]).fit(2).get_forecast(4)
    >>> real_rate = forecast.combine({"tbilrate": 1, "infl": -1})
    >>> list(real_rate.summary_frame().columns)
    ['mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
    """

    _scenario: Scenario | None = None
    """Files of format 1 lack it."""

    def __init__(
        self,
        law: Law,
        labels: Labels,
        history: Past | None = None,
        scenario: Scenario | None = None,
    ) -> None:
        df = getattr(law, "df", math.inf)
        dist, df = ("norm", None) if math.isinf(df) else ("t", df)
        index = None if labels.columns is None else labels.index
        super().__init__(law.mean, law.cov, dist, df, index)
        self._law, self._labels, self._history = law, labels, history
        self._scenario = scenario

    @property
    def predicted_mean(self) -> Any:
        """The point forecasts, of shape (steps, k)."""
        return self._labels.frame(self._law.mean)

    @property
    def se_mean(self) -> Any:
        """Their root mean squared errors."""
        return self._labels.frame(standard_errors(self._law.cov))

    @property
    def var_pred_mean(self) -> FloatArray:
        """Their mean squared error matrices, of shape (steps, k, k)."""
        return self._law.cov.copy()

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Each series' interval: all the ``lower`` columns, then the ``upper``."""
        limits = np.hstack(self._law.limits(check_probability(alpha, "alpha")))
        if self._labels.columns is None:
            return limits
        names = self._labels.names
        columns = [f"{side} {name}" for side in ("lower", "upper") for name in names]
        return pd.DataFrame(limits, self._labels.index, columns)

    def summary_frame(self, endog: Any = 0, alpha: float = 0.05) -> pd.DataFrame:
        """Tabulate one series' forecasts, errors and intervals.

        Parameters
        ----------
        endog : int or str
            The position or name of the series.
        alpha : float
            0.05 gives 95% intervals.
        """
        j = locate(endog, self._labels.names, "endog")
        lower, upper = self._law.limits(check_probability(alpha, "alpha"))
        columns = {
            "mean": self._law.mean[:, j],
            "mean_se": standard_errors(self._law.cov)[:, j],
            "mean_ci_lower": lower[:, j],
            "mean_ci_upper": upper[:, j],
        }
        table = pd.DataFrame(columns, self._labels.index)
        return table.rename_axis(columns=self._labels.names[j])

    def combine(self, weights: Any) -> Self:
        """Forecast linear combinations of the series.

        Parameters
        ----------
        weights : array_like, mapping, Series or DataFrame
            k weights, or a matrix with one combination per row. Labelled weights
            are matched by name, and the series they leave out get 0.
        """
        matrix, names = self._read_weights(weights)
        columns = None if self._labels.columns is None else pd.Index(names)
        labels = replace(self._labels, names=names, columns=columns)
        law, history, scenario = self._law.combine(matrix), None, None
        if self._history is not None:
            history = self._history.combine(matrix)
        if self._scenario is not None:
            scenario = self._scenario.combine(matrix)
            law = scenario.pinned(law)
        return type(self)(law, labels, history, scenario)

    def given(self, values: Any) -> Self:
        """Forecast on the condition that some series take these future values.

        All series respond at all steps, also before the conditions, as in the
        Gaussian conditional law of the whole path (Waggoner and Zha, 1999). This says
        what tends to go with such values, and not what setting them would cause.

        Parameters
        ----------
        values : mapping, DataFrame, Series or array_like
            For each series named: one number, which is held at every step; a list
            with an entry for every step; or a Series or mapping of some of the
            forecast's dates. An array has shape (steps, k). NaN leaves a value free.

        Returns
        -------
        Forecast
            Of the same kind. The imposed values have intervals of no width.

        Warns
        -----
        UserWarning
            If a value is over six standard errors from its forecast.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> forecast = RobustVARX(data[["infl", "tbilrate"]]).fit(2).get_forecast(4)
        >>> held = forecast.given({"tbilrate": [5, 5, None, None]})
        >>> held.se_mean["tbilrate"].gt(0).tolist()
        [False, False, True, True]
        """
        scenario = self._scenario
        if scenario is None and isinstance(self._law, SampledLaw):
            scenario = Scenario.of(self._law, self._law)
        if scenario is None:
            raise ValueError(
                "given needs the joint law of all the steps, which regression "
                "forecasts, predictions that start within the sample and forecasts "
                "saved by earlier releases do not hold. Call get_forecast on the "
                "results of RobustVARX."
            )
        table = read_future_values(values, self._labels)
        scenario, law = scenario.given(table, self._labels, self._law)
        return type(self)(law, self._labels, self._history, scenario)

    def region(self, alpha: float = 0.05, kind: str = "bonferroni") -> Region:
        """A region for each horizon that holds all series with chance 1 - alpha.

        Parameters
        ----------
        alpha : float
            0.05 gives 95% regions.
        kind : {"bonferroni", "ellipsoid"}
            A box with ``lower`` and ``upper``, or an ellipsoid. Both have
            ``contains(y)`` and ``volume``. Where :meth:`given` imposed a value, the
            box is flat, and there is no ellipsoid.
        """
        shapes = {"bonferroni": Cube, "ellipsoid": Ellipsoid}
        shape = shapes[check_choice(kind, "kind", shapes)]
        if shape is Ellipsoid and (scenario := self._scenario) is not None:
            step = scenario.conditions.first_tied(scenario.weights)
            if step is not None:
                raise ValueError(
                    f"At {label_name(self._labels.index[step])} the conditions fix a "
                    "series or a combination of them, so they fill no ellipsoid. "
                    "Select the free series with combine, or use kind='bonferroni'."
                )
        return shape(self._law, self._labels, check_probability(alpha, "alpha"))

    def plot(
        self,
        alpha: float = 0.05,
        plot_stderr: bool = True,
        *,
        history: int | None = None,
    ) -> Figure:
        """Draw a fan chart of each series, after its recent values and outliers.

        Parameters
        ----------
        alpha : float
            0.05 makes the widest band a 95% interval. The 80% and 50% intervals
            are shaded within it.
        plot_stderr : bool
            False leaves out the bands.
        history : int, optional
            How many past periods to show. The default is four times the number
            of steps, and at least 40.

        Returns
        -------
        matplotlib.figure.Figure
        """
        alpha = check_probability(alpha, "alpha")
        widest = alpha if check_flag(plot_stderr, "plot_stderr") else None
        if history is None:
            history = max(40, 4 * len(self._law.mean))
        rows, past, joined = check_integer(history, "history"), None, False
        if rows and self._history is not None:
            past, joined = self._history.last(rows), len(self._history.origin) > 0
        scenario, steps = self._scenario, len(self._law.mean)
        imposed = None if scenario is None else scenario.imposed(steps)
        return fan_figure(self._law, self._labels, past, widest, joined, imposed)

    def __repr__(self) -> str:
        index, names = self._labels.index, self._labels.names
        count = 0 if self._scenario is None else len(self._scenario.conditions)
        given = f", given {count} value{'s' * (count > 1)}" if count else ""
        return f"<Forecast of {quoted(names)} from {index[0]} to {index[-1]}{given}>"

    def _read_weights(self, weights: Any) -> tuple[FloatArray, tuple[str, ...]]:
        series, weights = self._labels.names, as_keyed(weights, "weights")
        if isinstance(weights, Mapping):
            weights = pd.Series(list(weights.values()), list(map(label_text, weights)))
        if isinstance(weights, pd.Series):
            name = "combination" if weights.name is None else weights.name
            weights = weights.to_frame(name).T
        values, named, rows = read_table(weights, "weights")
        if named is not None and rows is not None:
            if unknown := [name for name in named if name not in series]:
                raise ValueError(
                    f"weights names {quoted(unknown)}, but the series are "
                    f"{quoted(series)}."
                )
            values = values @ np.eye(len(series))[[series.index(n) for n in named]]
            names = tuple(map(label_text, rows))
        elif np.ndim(weights) == 1:
            values, names = values.T, ("combination",)
        else:
            names = tuple(f"combination{i + 1}" for i in range(len(values)))
        complete = values.size and np.isfinite(values).all()
        if values.shape[1] != len(series) or not complete:
            raise ValueError(
                f"weights needs {len(series)} finite numbers per combination, for "
                f"{quoted(series)}."
            )
        return values, names

    def _to_record(self) -> dict[str, Any]:
        parts = {"law": self._law, "labels": self._labels, "history": self._history}
        return parts | {"scenario": self._scenario}


# statsmodels has this class from 0.15 on.
_Interval: Any = getattr(
    hypothesis_test_results,
    "ForecastInterval",
    namedtuple("_Interval", "point_forecast forc_lower forc_upper"),
)


@record("forecast interval")
class ForecastInterval(_Interval):
    __slots__ = ()


@record("bootstrap forecast")
class BootstrapForecast(Forecast):
    """A :class:`Forecast` whose intervals and regions come from simulated futures.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import RobustVARX
    >>> data = sm.datasets.macrodata.load_pandas().data[:160]
    >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2, "wle")
    >>> res.bootstrap_forecast(4, reps=199, rng=0).paths.shape
    (199, 4, 2)
    """

    _law: SampledLaw

    @property
    def paths(self) -> FloatArray:
        """The simulated futures, of shape (reps, steps, k). Read-only."""
        paths = self._law.paths.view()
        paths.setflags(write=False)
        return paths

    @property
    def n_failed(self) -> int:
        """How many samples could not be refitted, and were drawn again."""
        return self._law.failed

    @property
    def n_explosive(self) -> int:
        """How many refits were explosive. Their paths are kept."""
        return self._law.explosive

    def __repr__(self) -> str:
        return (
            f"{super().__repr__()[:-1]}: {len(self.paths)} paths, {self.n_failed} "
            f"failed and {self.n_explosive} explosive refits>"
        )
