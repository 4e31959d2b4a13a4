"""The forecasts of a backtest, and their scores."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_choice, check_integer
from robust_tsa._diagnostics.accuracy import diebold_mariano
from robust_tsa._figures.backtest import Track, backtest_figure
from robust_tsa._forecasting.scoring import interval_score, quantile_loss
from robust_tsa._inputs.arguments import locate_all
from robust_tsa._inputs.forecast.window import look_ahead
from robust_tsa._prediction import score_tables
from robust_tsa._prediction.plan import INTERVALS, LEVELS, Outcome, Plan
from robust_tsa._saving.registry import record
from robust_tsa._tables import make_summary
from robust_tsa._typing import Figure, FloatArray, IntArray

_LOSSES = {
    "rmse": "squared error",
    "mae": "absolute error",
    "quantile_loss": "quantile loss",
    "crps": "CRPS",
    "interval_score": "interval score",
}
"""What each score averages."""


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
        ``interval_score`` of Gneiting and Raftery (2007), the ``count`` of forecasts,
        the ``quantile_loss`` and the ``crps``. The quantile loss is the mean pinball
        loss at the levels 0.025, 0.1, 0.25, 0.5, 0.75, 0.9 and 0.975. For all three
        scoring rules, lower is better.
    fits : DataFrame
        By the last date of each window: the ``method`` used, whether it
        ``converged``, and the ``messages`` of any warning or error.
    benchmark : BacktestResults or None
        The benchmark's own results.
    """

    # Older files hold none of these three.
    benchmark: "BacktestResults | None" = None
    _crps: FloatArray
    _quantiles: FloatArray | None = None

    def __init__(
        self,
        plan: Plan,
        stops: range,
        outcomes: Sequence[Outcome],
        benchmark: "BacktestResults | None" = None,
    ) -> None:
        self._plan, self._stops, dataset = plan, stops, plan.dataset
        counts = [outcome.values.shape[1] for outcome in outcomes]
        horizons = np.concatenate([np.arange(1, count + 1) for count in counts])
        targets = np.repeat(stops, counts) + horizons - 1
        order = np.lexsort([horizons, targets])
        index = pd.MultiIndex.from_arrays(
            [dataset.index[targets[order]], horizons[order]], names=["date", "horizon"]
        )
        names = list(dataset.series_names)
        columns = names if dataset.columns is None else dataset.columns
        stacked = np.concatenate([each.values for each in outcomes], axis=1)[:, order]
        self.actual, self.forecasts, self.lower, self.upper = (
            pd.DataFrame(values, index, columns) for values in stacked[:4]
        )
        self._crps, self._quantiles = stacked[4], stacked[5:]
        self.errors = self.actual - self.forecasts
        self.scores = self._score()
        self.fits = pd.DataFrame(
            [(each.method, each.converged, each.messages) for each in outcomes],
            dataset.index[stops.start - 1 : stops.stop - 1],
            ["method", "converged", "messages"],
        )
        self.benchmark = benchmark

    @cached_property
    def relative(self) -> pd.DataFrame:
        """Scores over the benchmark's, by series and horizon. Below 1 is better.

        The ratios ``rmse``, ``mae``, ``quantile_loss``, ``crps`` and
        ``interval_score`` use the ``count`` forecasts that both made. Each has a
        Diebold-Mariano statistic, such as ``crps_dm``, which is negative where the
        model is better, and a two-sided p-value, such as ``crps_pvalue``. The test is
        NaN for fewer forecasts than twice the horizon. It is unreliable for nested
        models, and where a few dates hold most of the loss.
        """
        if self.benchmark is None:
            raise AttributeError(
                "relative needs a benchmark. Run backtest with benchmark='ols' or "
                "benchmark='random_walk'."
            )
        ours, theirs = self._losses(), self.benchmark._losses()
        both = ~np.isnan(ours["mae"] + theirs["mae"])
        ratios, tests = {}, {}
        for score in _LOSSES:
            own, rival = (
                np.where(both, each[score], np.nan) for each in (ours, theirs)
            )
            ratios[score] = self._mean(own) / self._mean(rival)
            tests[f"{score}_dm"], tests[f"{score}_pvalue"] = self._test(own, rival)
        ratios["rmse"] **= 0.5
        return pd.DataFrame(ratios | tests | {"count": self._count(both)})

    @cached_property
    def calibration(self) -> pd.DataFrame:
        """How the 50%, 80% and 95% intervals fared, by series and horizon.

        ``coverage_80`` is the share of the ``count`` outcomes that fell within the 80%
        interval. ``below_80`` and ``above_80`` are the shares that fell outside it, and
        should be near 0.1 each. The other two intervals have the same columns.
        """
        if self._quantiles is None:
            raise AttributeError(
                "calibration needs the forecasts' quantiles, which the version that "
                "saved this backtest did not keep. Run backtest again."
            )
        actual, point = self.actual.to_numpy(), self.forecasts.to_numpy()
        inside, outside = {}, {}
        for percent, ends in INTERVALS.items():
            lower, upper = self._quantiles[ends]
            # As in conf_int, an interval always holds the point forecast.
            below = actual < np.minimum(lower, point)
            above = actual > np.maximum(upper, point)
            inside[f"coverage_{percent}"] = ~(below | above)
            outside[f"below_{percent}"], outside[f"above_{percent}"] = below, above
        shares = {name: self._mean(hits) for name, hits in (inside | outside).items()}
        return pd.DataFrame(shares | {"count": self.scores["count"]})

    def summary(self) -> Summary:
        """Tabulate the scores, the calibration and the ratios to any benchmark."""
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
        names, notes = dataset.series_names, self._caveats()
        tables = [score_tables.score_table(self.scores, name) for name in names]
        if self._quantiles is not None:
            tables.append(
                score_tables.distribution_table(self.scores, self.calibration)
            )
        if (prior := plan.fit_kwargs.get("prior")) is not None:
            notes.append(f"The model is fitted with prior={prior!r}.")
        if self.benchmark is not None:
            tables += [score_tables.relative_table(self.relative, n) for n in names]
            notes.append(
                f"The benchmark is {self.benchmark._plan.describe()}. A ratio below 1 "
                "favours the model. The p-values are Diebold and Mariano's, and say "
                "little where a few dates hold most of the loss; see .plot()."
            )
        if dataset.exog_names and not plan.random_walk:
            notes.append("Forecasts are conditional on the actual values of exog.")
        return make_summary("Backtest Results", left, right, tables, notes)

    def plot(
        self, series: Any = None, horizon: int = 1, *, loss: str = "crps"
    ) -> Figure:
        """Draw the forecasts against the outcomes, and any benchmark's loss.

        The second panel of each series sums the model's loss less the benchmark's
        over time. It falls while the model forecasts better.

        Parameters
        ----------
        series : str, int or list, optional
            The names or positions of the series. The default is all of them.
        horizon : int
            Show the forecasts that were made this many periods ahead.
        loss : {"crps", "quantile_loss", "interval_score", "rmse", "mae"}
            The score whose losses are summed: for ``"rmse"``, squared errors.

        Returns
        -------
        matplotlib.figure.Figure
        """
        plan, names = self._plan, self._plan.dataset.series_names
        chosen = locate_all(names if series is None else series, names, "series")
        if check_integer(horizon, "horizon", 1) > plan.steps:
            raise ValueError(
                f"horizon must be at most the backtest's {plan.steps} steps; got "
                f"{horizon}."
            )
        check_choice(loss, "loss", _LOSSES)
        rows, excess = self._horizons == horizon, None
        if self.benchmark is not None:
            excess = (self._losses()[loss] - self.benchmark._losses()[loss])[rows]
        frames = (self.actual, self.forecasts, self.lower, self.upper)
        values = np.array([frame.to_numpy()[rows] for frame in frames])
        tracks = {
            names[j]: Track(values[..., j], None if excess is None else excess[:, j])
            for j in chosen
        }
        dates = plan.dataset.index[self._stops[horizon - 1] : self._stops.stop]
        return backtest_figure(dates, tracks, horizon, plan.alpha, _LOSSES[loss])

    @property
    def _horizons(self) -> IntArray:
        return self.errors.index.get_level_values("horizon").to_numpy()

    def _losses(self) -> dict[str, FloatArray]:
        """By score, the loss of each forecast, laid out as ``errors``."""
        assert self._quantiles is not None
        errors, lower, upper, actual = (
            frame.to_numpy()
            for frame in (self.errors, self.lower, self.upper, self.actual)
        )
        return {
            "rmse": errors**2,
            "mae": np.abs(errors),
            "quantile_loss": quantile_loss(self._quantiles, LEVELS, actual),
            "crps": self._crps,
            "interval_score": interval_score(lower, upper, actual, self._plan.alpha),
        }

    def _score(self) -> pd.DataFrame:
        means = {score: self._mean(losses) for score, losses in self._losses().items()}
        inside = (self.lower <= self.actual) & (self.actual <= self.upper)
        scores = {
            "rmse": means["rmse"] ** 0.5,
            "mae": means["mae"],
            "coverage": self._mean(inside),
            "width": self._mean(self.upper - self.lower),
            "interval_score": means["interval_score"],
            "count": self._count(self.errors.notna()),
            "quantile_loss": means["quantile_loss"],
            "crps": means["crps"],
        }
        return pd.DataFrame(scores)

    def _mean(self, values: Any) -> pd.Series:
        """By series and horizon, over the forecasts that have an outcome."""
        scored = pd.DataFrame(np.where(self.errors.notna(), values, np.nan))
        return self._by_series(scored.groupby(self._horizons).mean())

    def _count(self, chosen: Any) -> pd.Series:
        return self._by_series(pd.DataFrame(chosen).groupby(self._horizons).sum())

    def _by_series(self, by_horizon: pd.DataFrame) -> pd.Series:
        levels = [list(self._plan.dataset.series_names), by_horizon.index.tolist()]
        index = pd.MultiIndex.from_product(levels, names=["series", "horizon"])
        return pd.Series(by_horizon.to_numpy().T.ravel(), index)

    def _test(self, losses: FloatArray, rival: FloatArray) -> FloatArray:
        """The statistics and the p-values, by series and horizon."""
        horizons = self._horizons
        tests = [
            diebold_mariano(own[horizons == h], other[horizons == h], h)
            for own, other in zip(losses.T, rival.T, strict=True)
            for h in range(1, self._plan.steps + 1)
        ]
        return np.transpose(tests)

    def _caveats(self) -> list[str]:
        notes = [self._leak(), self._trouble(".fits")]
        if self.benchmark and (note := self.benchmark._trouble(".benchmark.fits")):
            notes.append(f"The benchmark needs a look. {note}")
        return [note for note in notes if note]

    def _leak(self) -> str | None:
        if self._plan.random_walk:
            return None
        leak = look_ahead(self._plan.dataset, self._stops[0], self._plan.steps)
        if leak is None:
            return None
        return (
            f"From horizon {leak[1]} on, the right side of the formula reads values of "
            f"{leak[0]!r} that are being forecast, so the scores are too good. Use "
            "maxlags for a series' own lags, or fewer steps."
        )

    def _trouble(self, attribute: str) -> str | None:
        failed = int(self.fits["method"].isna().sum())
        unconverged = int((~self.fits["converged"]).sum()) - failed
        if not failed and not unconverged:
            return None
        first = int((~self.fits["converged"]).argmax())
        counts = {
            "gave no forecast and are left out of the scores": failed,
            "did not converge": unconverged,
        }
        listed = ", and ".join(f"{n} {what}" for what, n in counts.items() if n)
        return (
            f"Of {len(self.fits)} origins, {listed}; see {attribute}. "
            f"At {self._plan.dataset.describe(self._stops[first] - 1)}: "
            f"{self.fits['messages'].iloc[first]}"
        )
