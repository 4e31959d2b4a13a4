"""Forecasts from rolling or expanding origins, scored against what followed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import (
    check_choice,
    check_integer,
    check_probability,
    make_generator,
)
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.forecast.window import head, look_ahead, sequel
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._parallel import run_tasks
from robust_tsa._tables import Table, make_summary
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.origins import ORIGINS
from robust_tsa._varx.model import RobustVARX
from robust_tsa._warnings import collected, warn

_TASK_ORIGINS, _TASK_VALUES = 16, 50_000


@dataclass(frozen=True)
class _Plan:
    dataset: Dataset
    steps: int
    window: int | None
    alpha: float
    origin: str
    fit_kwargs: dict[str, Any]


@dataclass(frozen=True)
class _Outcome:
    values: FloatArray
    """(4, steps, k): the forecast, its two limits and what happened."""
    method: str | None = None
    converged: bool = False
    messages: str = ""


class BacktestResults:
    """Out-of-sample forecasts and their scores.

    Attributes
    ----------
    forecasts, lower, upper, actual, errors : DataFrame
        One column per series, indexed by the ``date`` forecast and the
        ``horizon``. An error is actual minus forecast.
    scores : DataFrame
        By series and horizon: ``rmse``, ``mae``, ``coverage``, ``width``, the
        ``interval_score`` of Gneiting and Raftery (2007), for which lower is
        better, and the ``count`` of forecasts behind them.
    fits : DataFrame
        By the last date of each window: the ``method`` used, whether it
        ``converged``, and the ``messages`` of any warning or error.
    """

    def __init__(self, plan: _Plan, stops: range, outcomes: Sequence[_Outcome]) -> None:
        self._plan, self._stops, dataset = plan, stops, plan.dataset
        counts = [outcome.values.shape[1] for outcome in outcomes]
        horizons = np.concatenate([np.arange(1, count + 1) for count in counts])
        targets = np.repeat(stops, counts) + horizons - 1
        index = pd.MultiIndex.from_arrays(
            [dataset.index[targets], horizons], names=["date", "horizon"]
        )
        columns = (
            list(dataset.series_names) if dataset.columns is None else dataset.columns
        )
        self.forecasts, self.lower, self.upper, self.actual = (
            pd.DataFrame(values, index, columns).sort_index()
            for values in np.concatenate(
                [outcome.values for outcome in outcomes], axis=1
            )
        )
        self.errors = self.actual - self.forecasts
        self.scores = self._score()
        self.fits = pd.DataFrame(
            [
                (outcome.method, outcome.converged, outcome.messages)
                for outcome in outcomes
            ],
            dataset.index[stops.start - 1 : stops.stop - 1],
            ["method", "converged", "messages"],
        )

    def summary(self) -> Summary:
        """Tabulate the scores, one table per series."""
        plan, dataset = self._plan, self._plan.dataset
        methods = self.fits["method"].value_counts()
        left = [
            ("First forecast:", dataset.describe(self._stops[0])),
            ("Last forecast:", dataset.describe(self._stops[-1])),
            ("Window:", f"{plan.window} rows" if plan.window else "expanding"),
        ]
        right = [
            ("Origins:", str(len(self.fits))),
            (
                "Methods:",
                ", ".join(f"{name} {count}" for name, count in methods.items()),
            ),
            ("Intervals:", f"{100 * (1 - plan.alpha):g}%"),
        ]
        headers = ["RMSE", "MAE", "coverage", "width", "int. score", "count"]
        tables = []
        for name in dataset.series_names:
            scores = self.scores.loc[name]
            rows = [
                [
                    f"{rmse:#.4g}",
                    f"{mae:#.4g}",
                    f"{covered:.1%}",
                    f"{width:#.4g}",
                    f"{score:#.4g}",
                    f"{count:.0f}",
                ]
                for rmse, mae, covered, width, score, count in scores.to_numpy()
            ]
            stubs = [f"horizon {horizon}" for horizon in scores.index]
            tables.append(Table(rows, headers, stubs, f"Scores for {name}"))
        notes = self._caveats()
        if dataset.exog_names:
            notes.append("Forecasts are conditional on the actual values of exog.")
        return make_summary("Backtest Results", left, right, tables, notes)

    def _score(self) -> pd.DataFrame:
        errors = self.errors
        width = (self.upper - self.lower).where(errors.notna())
        miss = (self.lower - self.actual).clip(lower=0) + (
            self.actual - self.upper
        ).clip(lower=0)

        def mean(frame: pd.DataFrame) -> FloatArray:
            return frame.groupby("horizon").mean().to_numpy(dtype=float).T.ravel()

        counts = errors.groupby("horizon").count()
        scores = {
            "rmse": np.sqrt(mean(errors**2)),
            "mae": mean(errors.abs()),
            "coverage": mean((miss == 0).astype(float).where(errors.notna())),
            "width": mean(width),
            "interval_score": mean(width + 2 / self._plan.alpha * miss),
            "count": counts.to_numpy().T.ravel(),
        }
        levels = [list(self._plan.dataset.series_names), counts.index.tolist()]
        return pd.DataFrame(
            scores, pd.MultiIndex.from_product(levels, names=["series", "horizon"])
        )

    def _caveats(self) -> list[str]:
        return [note for note in (self._leak(), self._trouble()) if note]

    def _leak(self) -> str | None:
        leak = look_ahead(self._plan.dataset, self._stops[0], self._plan.steps)
        if leak is None:
            return None
        return (
            f"From horizon {leak[1]} on, the right side of the formula reads values of "
            f"{leak[0]!r} that are being forecast, so the scores are too good. Use "
            "maxlags for a series' own lags, or fewer steps."
        )

    def _trouble(self) -> str | None:
        failed = int(self.fits["method"].isna().sum())
        unconverged = int((~self.fits["converged"]).sum()) - failed
        if not failed and not unconverged:
            return None
        first = int((~self.fits["converged"]).argmax())
        return (
            f"Of {len(self.fits)} origins, {failed} gave no forecast and are left out "
            f"of the scores, and {unconverged} did not converge; see .fits. At "
            f"{self._plan.dataset.describe(self._stops[first] - 1)}: "
            f"{self.fits['messages'].iloc[first]}"
        )


def backtest(
    model: RobustVARX,
    start: Any,
    steps: int = 1,
    *,
    window: int | None = None,
    alpha: float = 0.05,
    origin: str = "auto",
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **fit_kwargs: Any,
) -> BacktestResults:
    """Refit and forecast at each origin, knowing only the rows up to it.

    The fit, the order choice, the filter and a formula's transforms all see the
    window alone. Future exog takes its actual values.

    Parameters
    ----------
    model : RobustVARX
        The model, with the whole sample.
    start : int or date
        The first period to forecast.
    steps : int
        The longest horizon.
    window : int, optional
        The number of rows of a rolling window. By default the window expands.
    alpha : float
        0.05 scores 95% intervals.
    origin : {"auto", "observed", "filtered"}
        See :meth:`RobustVARXResults.forecast`.
    n_jobs : int
        The number of workers; -1 for all cores.
    progress : bool, optional
        Show a bar; by default, for long work in a terminal or notebook.
    **fit_kwargs
        Passed to :meth:`RobustVARX.fit`.

    Returns
    -------
    BacktestResults

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import RobustVARX, backtest
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> model = RobustVARX(data[["infl", "unemp"]])
    >>> backtest(model, start=180, steps=2, maxlags=2).scores["count"].tolist()
    [23, 22, 23, 22]
    """
    if not isinstance(model, RobustVARX):
        raise TypeError(
            f"model must be a RobustVARX; got {type(model).__name__}. For a fit, "
            "pass res.model."
        )
    dataset = model._dataset
    first, length = dataset.position(start, "start"), len(dataset.endog)
    if not 0 < first < length:
        raise ValueError(
            f"start={start!r} must lie after {dataset.describe(0)} and no later than "
            f"{dataset.describe(length - 1)}."
        )
    if window is not None and check_integer(window, "window", 2) > first:
        raise ValueError(
            f"window={window} is longer than the {first} rows before start. "
            "Shorten it, or start later."
        )
    steps = min(check_integer(steps, "steps", 1, MAX_STEPS), length - first)
    check_size(
        4 * (length - first) * steps * model.neqs,
        "The backtest",
        "Use fewer steps, or start later.",
    )
    if isinstance(fit_kwargs.get("rng"), np.random.Generator | np.random.RandomState):
        fit_kwargs["rng"] = int(make_generator(fit_kwargs["rng"]).integers(2**63))
    alpha, origin = (
        check_probability(alpha, "alpha"),
        check_choice(origin, "origin", ORIGINS),
    )
    plan, stops = (
        _Plan(dataset, steps, window, alpha, origin, fit_kwargs),
        range(first, length),
    )

    # A mistake in the arguments should raise at once, not fail at every origin.
    outcomes = [_forecast_from(plan, first)]
    size = int(np.clip(_TASK_VALUES // dataset.endog.size, 1, _TASK_ORIGINS))
    batches = [stops[i : i + size] for i in range(1, len(stops), size)]
    tasks, sizes = (
        [(plan, batch) for batch in batches],
        [len(batch) for batch in batches],
    )
    for part in run_tasks(
        _run_batch, tasks, sizes, "Backtest", n_jobs, progress, "processes"
    ):
        outcomes += part
    results = BacktestResults(plan, stops, outcomes)
    for caveat in results._caveats():
        warn(caveat, UserWarning)
    return results


def _run_batch(plan: _Plan, stops: range) -> list[_Outcome]:
    outcomes = []
    for stop in stops:
        try:
            outcomes.append(_forecast_from(plan, stop))
        except ValueError as error:
            length, k = plan.dataset.endog.shape
            blank = np.full((4, min(plan.steps, length - stop), k), np.nan)
            outcomes.append(_Outcome(blank, messages=str(error)))
    return outcomes


def _forecast_from(plan: _Plan, stop: int) -> _Outcome:
    with collected() as messages:
        known = head(plan.dataset, stop - plan.window if plan.window else 0, stop)
        exog_future, actual = sequel(plan.dataset, known, stop, plan.steps)
        res = RobustVARX(known).fit(**plan.fit_kwargs)
        steps = len(actual)
        # A gap in exog costs only the horizons that reach it.
        if exog_future is not None and (gap := exog_future.isna().any(axis=1).argmax()):
            steps, exog_future = int(gap), exog_future.iloc[:gap]
            messages.append(f"Exog is missing at horizon {steps + 1}.")
        law = res.get_forecast(steps, exog_future, origin=plan.origin)._law
    values = np.full((4, *actual.shape), np.nan)
    values[:3, :steps], values[3] = (law.mean, *law.limits(plan.alpha)), actual
    return _Outcome(values, res.method, res.converged, " ".join(messages))
