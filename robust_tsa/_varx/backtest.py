"""Forecasts from rolling or expanding origins, scored against what followed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from robust_tsa._arguments import (
    check_choice,
    check_integer,
    check_probability,
    make_generator,
)
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw
from robust_tsa._forecasting.origin import ORIGINS
from robust_tsa._forecasting.random_walk import random_walk_law
from robust_tsa._inputs.dummies import read_breaks
from robust_tsa._inputs.forecast.window import head, sequel
from robust_tsa._inputs.model import DatasetModel
from robust_tsa._inputs.specify import specify
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._parallel import run_tasks
from robust_tsa._prediction.backtest import BacktestResults
from robust_tsa._prediction.plan import LAYERS, RANDOM_WALK, Outcome, Plan
from robust_tsa._varx.benchmark import (
    benchmark_failure,
    benchmark_plan,
    check_arguments,
)
from robust_tsa._varx.model import TERMS, RobustVARX
from robust_tsa._warnings import collected, warn

_TASK_ORIGINS, _TASK_VALUES = 16, 50_000


def backtest(
    model: DatasetModel,
    start: Any,
    steps: int = 1,
    *,
    benchmark: str | Mapping[str, Any] | None = None,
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
    model : RobustVARX or RobustVECM
        The model, with the whole sample.
    start : int or date
        The first period to forecast.
    steps : int
        The longest horizon.
    benchmark : mapping or str, optional
        A rival that forecasts from the same windows. A mapping holds arguments of
        :meth:`RobustVARX.fit`. Unless it overrides them, it inherits those that choose
        the regressors, such as ``maxlags``, ``ic`` and ``trend``, but none of the
        estimator's. A method's name is short for ``{"method": name}``.
        ``"random_walk"`` forecasts no change from each series' last observed value.
        The rival of a VECM is that same model, under :meth:`RobustVECM.fit`.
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
        Passed to the model's ``fit``.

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
    >>> results = backtest(model, start=180, maxlags=2, benchmark="random_walk")
    >>> bool(results.relative.loc[("unemp", 1), "rmse"] < 1)
    True
    """
    if not getattr(model, "_is_autoregression", False):
        raise TypeError(
            f"model must be a RobustVARX or a RobustVECM; got {type(model).__name__}. "
            "For a fit, pass res.model."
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
    values = LAYERS * (length - first) * steps * len(dataset.series_names)
    check_size(values, "The backtest", "Use fewer steps, or start later.")
    alpha = check_probability(alpha, "alpha")
    check_choice(origin, "origin", ORIGINS)
    other = None if isinstance(model, RobustVARX) else model
    plan = _seeded(Plan(dataset, steps, window, alpha, origin, fit_kwargs, model=other))
    if other is not None:
        check_arguments(plan, fit_kwargs, "The call")
    rival = None if benchmark is None else _seeded(benchmark_plan(plan, benchmark))
    stops = range(first, length)

    # A mistake in the arguments should raise at once, not fail at every origin.
    opening, rival_results = _forecast_from(plan, first), None
    if rival is not None:
        try:
            rival_opening = _forecast_from(rival, first)
        except (TypeError, ValueError) as error:
            raise benchmark_failure(rival, first, error) from error
        rest = _forecast_all(rival, stops[1:], "Benchmark", n_jobs, progress)
        rival_results = BacktestResults(rival, stops, [rival_opening, *rest])
    rest = _forecast_all(plan, stops[1:], "Backtest", n_jobs, progress)
    results = BacktestResults(plan, stops, [opening, *rest], rival_results)
    for caveat in results._caveats():
        warn(caveat)
    return results


def _seeded(plan: Plan) -> Plan:
    """A generator would be in another state on each worker; a seed is not."""
    rng = plan.fit_kwargs.get("rng")
    if not isinstance(rng, np.random.Generator | np.random.RandomState):
        return plan
    seed = int(make_generator(rng).integers(2**63))
    return replace(plan, fit_kwargs=plan.fit_kwargs | {"rng": seed})


def _forecast_all(
    plan: Plan, stops: range, title: str, n_jobs: int | None, progress: bool | None
) -> list[Outcome]:
    size = int(np.clip(_TASK_VALUES // plan.dataset.endog.size, 1, _TASK_ORIGINS))
    batches = [stops[i : i + size] for i in range(0, len(stops), size)]
    tasks, sizes = [(plan, batch) for batch in batches], list(map(len, batches))
    parts = run_tasks(_run_batch, tasks, sizes, title, n_jobs, progress, "processes")
    return [outcome for part in parts for outcome in part]


def _run_batch(plan: Plan, stops: range) -> list[Outcome]:
    outcomes = []
    for stop in stops:
        try:
            outcomes.append(_forecast_from(plan, stop))
        except ValueError as error:
            length, k = plan.dataset.endog.shape
            blank = np.full((LAYERS, min(plan.steps, length - stop), k), np.nan)
            outcomes.append(Outcome(blank, messages=str(error)))
    return outcomes


def _forecast_from(plan: Plan, stop: int) -> Outcome:
    with collected() as messages:
        start = stop - plan.window if plan.window else 0
        known = head(plan.dataset, start, stop)
        exog_future, actual = sequel(plan.dataset, known, stop, plan.steps)
        steps = len(actual)
        if plan.random_walk:
            walk = random_walk_law(known.endog, steps, known.series_names)
            return Outcome(plan.read(walk, actual), RANDOM_WALK, True)
        model = plan.model._over(known, start) if plan.model else RobustVARX(known)
        res = model.fit(**_arguments_for(plan, start, stop))
        # A gap in exog costs only the horizons that reach it.
        if exog_future is not None and (gap := exog_future.isna().any(axis=1).argmax()):
            steps, exog_future = int(gap), exog_future.iloc[:gap]
            messages.append(f"Exog is missing at horizon {steps + 1}.")
        law = res.get_forecast(steps, exog_future, origin=plan.origin)._law
    values = plan.read(cast("EllipticalLaw | MixtureLaw", law), actual)
    return Outcome(values, res.method, res.converged, " ".join(messages))


def _arguments_for(plan: Plan, start: int, stop: int) -> dict[str, Any]:
    """A window knows only of the breaks inside it, and keeps the sample's seasons."""
    given = dict(plan.fit_kwargs)
    terms = {name: given[name] for name in (*TERMS, "exclude") if name in given}
    if isinstance(breaks := terms.get("breaks"), str) and breaks == "auto":
        terms["breaks"] = breaks = None
    if breaks is not None:
        rows = read_breaks(plan.dataset, breaks)
        given["breaks"] = [row - start for row in rows if start < row < stop]
    has_dummies = breaks is not None or terms.get("seasonal")
    if has_dummies and terms.get("exclude") is not None:
        lags = 1 if given.get("maxlags") is None else given["maxlags"]
        trend, exog_lags = given.get("trend"), given.get("exog_lags", 0)
        # What does not suit the whole sample is for the window's fit to judge.
        with collected(), suppress(ValueError):
            whole = specify(plan.dataset, lags, trend, exog_lags, **terms)
            given["exclude"] = whole.moved(-start)
    return given
