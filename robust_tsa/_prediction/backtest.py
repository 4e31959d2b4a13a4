"""The plan of a backtest, its forecasts and their scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.forecast.window import look_ahead
from robust_tsa._saving.registry import record
from robust_tsa._tables import Table, make_summary
from robust_tsa._typing import FloatArray


@record("backtest plan")
@dataclass(frozen=True)
class Plan:
    dataset: Dataset
    steps: int
    window: int | None
    alpha: float
    origin: str
    fit_kwargs: dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    values: FloatArray
    """(4, steps, k): the forecast, its two limits and what happened."""
    method: str | None = None
    converged: bool = False
    messages: str = ""


@record("backtest")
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

    def __init__(self, plan: Plan, stops: range, outcomes: Sequence[Outcome]) -> None:
        self._plan, self._stops, dataset = plan, stops, plan.dataset
        counts = [outcome.values.shape[1] for outcome in outcomes]
        horizons = np.concatenate([np.arange(1, count + 1) for count in counts])
        targets = np.repeat(stops, counts) + horizons - 1
        index = pd.MultiIndex.from_arrays(
            [dataset.index[targets], horizons], names=["date", "horizon"]
        )
        names = list(dataset.series_names)
        columns = names if dataset.columns is None else dataset.columns
        stacked = np.concatenate([outcome.values for outcome in outcomes], axis=1)
        self.forecasts, self.lower, self.upper, self.actual = (
            pd.DataFrame(values, index, columns).sort_index() for values in stacked
        )
        self.errors = self.actual - self.forecasts
        self.scores = self._score()
        self.fits = pd.DataFrame(
            [(each.method, each.converged, each.messages) for each in outcomes],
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
            ("Methods:", ", ".join(f"{name} {n}" for name, n in methods.items())),
            ("Intervals:", f"{100 * (1 - plan.alpha):g}%"),
        ]
        headers = ["RMSE", "MAE", "coverage", "width", "int. score", "count"]
        formats = ["#.4g", "#.4g", ".1%", "#.4g", "#.4g", ".0f"]
        tables = []
        for name in dataset.series_names:
            scores = self.scores.loc[name]
            rows = [list(map(format, row, formats)) for row in scores.to_numpy()]
            stubs = [f"horizon {horizon}" for horizon in scores.index]
            tables.append(Table(rows, headers, stubs, f"Scores for {name}"))
        notes = self._caveats()
        if dataset.exog_names:
            notes.append("Forecasts are conditional on the actual values of exog.")
        return make_summary("Backtest Results", left, right, tables, notes)

    def _score(self) -> pd.DataFrame:
        errors = self.errors
        width = (self.upper - self.lower).where(errors.notna())
        below, above = self.lower - self.actual, self.actual - self.upper
        miss = below.clip(lower=0) + above.clip(lower=0)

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
